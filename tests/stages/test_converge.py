"""`converge` on small synthetic flows, which stand in for a user's own solved cases."""

import json

import h5py
import numpy as np
import pytest

from pfplace.assembly.sampling.draw import growing_studies
from pfplace.stages.converge import coverage_vectors
from pfplace.stages.job import open_job
from pfplace.stages.sample import sample
from tests.support.cases import Box, write_case
from tests.support.studies import BOXES, dense_detects, write_study

VARIABLE = "speed: {distribution: {name: uniform, min: 0.1, max: 0.5}"
STUDY = f"""
uncertainty:
  variables: {{{VARIABLE}, count: 3}}}}
  cases: cases
detection: {{horizon: 5 s, threshold: 0.01}}
"""


@pytest.fixture
def study(tmp_path):
    for speed in (0.1, 0.2, 0.3, 0.4, 0.5):
        write_case(tmp_path / "cases" / f"speed={speed}", Box(speed=speed))
    (tmp_path / "study.yaml").write_text(STUDY)
    return tmp_path / "study.yaml"


@pytest.mark.parametrize("zoned", [False, True])
def test_coverage_vectors_are_what_each_sensor_covers_alone(cli, tmp_path, zoned):
    zones = {"left": {"box": {"min": [0, 0, 0], "max": [1.5, 2, 1]}}}
    placement = {"watch": ["left"], "exclude": ["left"]} if zoned else {}
    job = open_job(study := write_study(tmp_path, zones=zones, placement=placement))
    scenarios = sample(job).scenarios
    cli("build-markov", study)
    left = BOXES[0].centres[:, 0] < 1.5
    watched, allowed = left | (not zoned), ~left | (not zoned)
    expected = [np.average(dense_detects(box), 0, box.volumes * watched)[allowed] for box in BOXES]
    np.testing.assert_allclose(coverage_vectors(job, scenarios), expected, atol=1e-12)


def test_the_errors_are_those_of_the_trapezoidal_rule(cli, study):
    result = json.loads(cli("converge", study, "--json").stdout)
    job = open_job(study, overrides=("uncertainty.variables.speed.count=5",))
    coverage = coverage_vectors(job, sample(job).scenarios)
    means = [np.trapezoid(coverage[::step], dx=step / 4, axis=0) for step in (4, 2, 1)]
    expected = [np.linalg.norm(mean - means[-1]) / np.linalg.norm(means[-1]) for mean in means]
    assert expected[1] > 0
    assert [row["count"] for row in result["sets"]] == [2, 3, 5]
    assert [row["error"] for row in result["sets"]] == pytest.approx(expected)
    with h5py.File(study.parent / "out/convergence.h5") as file:
        assert file["errors"][()] == pytest.approx(expected)
    for factor, verdict in ((1.01, "is met"), (0.99, "is not met")):
        tolerance = f"uncertainty.converge.tolerance={factor * expected[1]}"
        assert verdict in cli("converge", study, "--set", tolerance).stdout


@pytest.mark.parametrize(
    ("keys", "labels"),
    [
        ("method: sobol, count: 8", ["count 2", "count 4", "count 8", "count 16"]),
        ("method: sparse_grid", ["level 0", "level 1", "level 2"]),
        ("converge: {sets: [[0.5], [1, 0.5]]}", ["speed at CDF 0.5", "speed at CDF 0.5, 1"]),
    ],
)
def test_each_method_grows_in_its_own_way(tmp_path, keys, labels):
    (tmp_path / "study.yaml").write_text(f"uncertainty: {{variables: {{{VARIABLE}}}}}, {keys}}}")
    job = open_job(tmp_path / "study.yaml")
    assert list(growing_studies(job.study.uncertainty)) == labels


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["uncertainty.cases=null"], "no flows"),
        (["uncertainty.variables.speed={choices: [0.1]}"], "all choices"),
        (["uncertainty=null", "scenarios=[{case: a}]"], "no points to add"),
        (["detection.threshold=1"], "nothing to compare"),
    ],
)
def test_what_cannot_be_compared_is_refused(cli, study, overrides, message):
    options = [f"--set={override}" for override in overrides]
    assert message in cli("converge", study, *options, code=2).stderr

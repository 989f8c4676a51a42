"""A search that begins on merged cells, against the dense solution on the full mesh."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from tests.support.cases import Box, write_case
from tests.support.studies import (
    WEIGHTS,
    dense_coverage,
    in_a_hurry,
    output_of,
    placed,
    positions_of,
    settings,
    write_study,
)

BOXES = tuple(Box(shape=(24, 16, 1), seed=seed, grading=1.5) for seed in (1, 2))
ZONES = {"left": {"box": {"min": [0, 0, 0], "max": [1.5, 2, 1]}}}
REQUESTS = {
    "plain": {"count": 3},
    "greedy": {"count": 3, "method": "greedy"},
    "exact": {"count": 2, "method": "exact"},
    "worst": {"count": 3, "objective": "worst"},
    "rules": {"count": 4, "spacing": 0.9, "per_zone": {"left": {"min": 3}}},
    "installed": {"count": 2, "installed": [{"position": [2.5, 0.4, 0.5]}], "exclude": "left"},
    "budget": {"budget": 5, "types": {"a": {"cost": 2}, "b": {"cost": 3}}},
    "target": {"target_coverage": 0.7},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REQUESTS)
def test_the_figures_are_of_the_full_mesh(cli, tmp_path, monkeypatch, name):
    study = write_study(tmp_path, BOXES, zones=ZONES, placement=REQUESTS[name])
    whole = placed(cli, study, "--output", tmp_path / "whole")
    merged = placed(
        cli, study, "--output", tmp_path / "merged", *settings(transport__max_states=96)
    )
    in_a_hurry(monkeypatch, merging=True)
    summary = placed(cli, study)
    assert (whole["bound_mesh"], summary["bound_mesh"]) == ("full", "merged")
    assert summary["bound_cells"] < 100
    positions = positions_of(summary)
    coverage = dense_coverage(positions, BOXES)
    assert [one["coverage"] for one in summary["scenarios"]] == pytest.approx(coverage, abs=1e-9)
    assert WEIGHTS @ coverage <= summary["upper_bound"]
    if name == "target":
        assert WEIGHTS @ coverage >= 0.7
        assert len(positions) <= len(whole["sensors"]) + 1
        return
    assert len(positions) == len(whole["sensors"])
    unmoved = dense_coverage(positions_of(merged), BOXES)
    least = unmoved.min() if name == "worst" else WEIGHTS @ unmoved
    assert least - 1e-9 <= summary["objective"]["value"] <= whole["objective"]["bound"] + 1e-9
    if name == "rules":
        assert pdist(positions).min() >= 0.9
        assert (positions[:, 0] < 1.5).sum() >= 3
    if name == "installed":
        assert (positions[:, 0] > 1.5).all()


def test_scenarios_on_other_meshes_are_searched_together(cli, tmp_path, monkeypatch):
    boxes = BOXES[0], Box(shape=(6, 4, 1), seed=2)
    in_a_hurry(monkeypatch, merging=True)
    summary = output_of(cli("run", write_study(tmp_path, boxes), "--json"))
    coverage = dense_coverage(positions_of(summary), boxes)
    assert [one["coverage"] for one in summary["scenarios"]] == pytest.approx(coverage, abs=1e-9)


def test_a_mesh_is_stored_once_and_rebuilt_if_lost(cli, tmp_path):
    study = write_study(tmp_path, BOXES)
    cli("sample", study)
    cli("build-markov", study)
    (mesh,) = tmp_path.glob("out/markov/meshes/*")
    mesh.unlink()
    assert "build-markov" in cli("track", study, code=2).stderr
    assert "built 2 of 2" in cli("build-markov", study).stderr
    for number in range(2):
        write_case(tmp_path / f"other{number}", Box(seed=number))
    other = [{"name": f"s{number}", "case": f"other{number}"} for number in range(2)]
    placed(cli, study, *settings(scenarios=other))
    assert [one != mesh for one in tmp_path.glob("out/markov/meshes/*")] == [True]


@pytest.mark.slow
def test_a_sampled_bound_holds_over_many_seeds(cli, tmp_path):
    study = write_study(tmp_path, BOXES[:1], placement={"count": 2, "method": "exact"})
    best = placed(cli, study)["expected_coverage"]
    bounds = []
    for seed in range(20):
        screened = {"matrix": "screened", "samples": 64, "shortlist": 8}
        options = settings(seed=seed, compute=screened, placement={"count": 2})
        bounds.append(placed(cli, study, *options)["upper_bound"])
    assert np.mean(np.array(bounds) >= best) >= 0.95
    assert np.median(bounds) < best + 0.15

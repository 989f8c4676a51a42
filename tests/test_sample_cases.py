"""The studies in configs/, and the templates and solved cases that they rest on."""

import json
from pathlib import Path

import numpy as np
import pytest

from pfplace.assembly.sampling.recipes import State
from pfplace.foam.running.solving import check_patches, prepare
from pfplace.stages.freshness import doubtful_outcomes, recipes_of
from pfplace.stages.job import open_job
from pfplace.stages.sample import sample

ROOT = Path(__file__).parents[1]
CONFIGS = ROOT / "configs"


def shipped_files():
    return {path: path.lstat().st_mtime_ns for path in (ROOT / "sample_cases").rglob("*")}


def test_the_demo_is_the_papers_table_and_needs_no_solver(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    before, job = shipped_files(), open_job(CONFIGS / "annex20.yaml", tmp_path)
    scenarios = sample(job).scenarios
    table = [[one.values["T_wall"], one.values["T_inlet"], one.weight] for one in scenarios]
    walls = [255, 267.3, 276.4, 285.3, 297.2, 302.9, 307.5]
    weights = [0.05, 0.15, 0.2, 0.2, 0.2, 0.15, 0.05]
    np.testing.assert_allclose(np.transpose(table), [walls, [300] * 4 + [294] * 3, weights])
    cli("solve", job.path, "--output", tmp_path)
    assert doubtful_outcomes(scenarios)[scenarios[0].name].converged is False
    assert shipped_files() == before


def test_the_cases_that_converge_adds_are_solved_too(tmp_path):
    nine = "uncertainty.variables.T_wall.cdf=[0, 0.1, 0.3, 0.4, 0.5, 0.6, 0.7, 0.9, 1]"
    job = open_job(CONFIGS / "annex20.yaml", tmp_path, (nine,))
    assert [one.state() for one in recipes_of(job, sample(job).scenarios)] == [State.SOLVED] * 9


def test_the_office_studies_share_their_cases():
    studies = [open_job(path).study for path in CONFIGS.glob("office*.yaml")]
    assert len(studies) == 3
    for study in studies:
        assert (study.uncertainty, study.solve) == (studies[0].uncertainty, studies[0].solve)


@pytest.mark.openfoam
@pytest.mark.slow
def test_the_office_is_meshed_with_its_furniture_and_openings(tmp_path):
    job = open_job(CONFIGS / "office.yaml", tmp_path, ("uncertainty.cases=null",))
    recipe = recipes_of(job, sample(job).scenarios)[0]
    fields = (recipe.case / "0/T").read_bytes()
    prepare(recipe.case, job.study.solve.prepare, lambda _: None)
    check_patches(recipe.case, recipe.edits)
    assert b"nCells:72576" in (recipe.case / "constant/polyMesh/owner").read_bytes()[:1000]
    assert (recipe.case / "0/T").read_bytes() == fields


@pytest.mark.openfoam
@pytest.mark.slow
def test_one_command_goes_from_data_and_template_to_a_report(cli, tmp_path):
    output = tmp_path / "a folder é"
    result = cli("run", CONFIGS / "annex20-coarse.yaml", "--output", output, "--json")
    summary = json.loads(result.stdout)
    assert len(summary["sensors"]) == len(summary["scenarios"]) == 3
    assert 0.1 < summary["expected_coverage"] <= 1
    assert "None of the 3 cases converged" in (output / "report/report.html").read_text()

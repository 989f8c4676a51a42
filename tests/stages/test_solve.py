"""Sampled cases through their life, with real OpenFOAM on a mesh of a few dozen cells."""

import json
import os
import shutil
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import fluidfoam
import pytest

from pfplace.foam.running.solver import is_running, run_program
from tests.support.templates import replace
from tests.support.waiting import wait_until

TEMPLATE = Path(__file__).parents[2] / "sample_cases" / "templates" / "annex20"
SOLVER = "buoyantBoussinesqSimpleFoam"
STUDY = """
uncertainty:
  variables:
    T: {quantiles: {0: 290, 1: 300}, cdf: [0, 1]}
  derived:
    speed: {from: T, table: {290: 0.4, 300: 0.5}}
  template: template
  set:
    - {file: system/controlDict, entry: endTime, to: 30}
    - {file: 0/T, patch: rightWall, to: T}
    - {file: 0/U, patch: inlet, to: [speed, 0, 0]}
    - {file: system/controlDict, entry: writeInterval, to: 10}
    - {file: system/blockMeshDict, entry: columns, to: 9}
    - {file: system/blockMeshDict, entry: outletRows, to: 2}
    - {file: system/blockMeshDict, entry: middleRows, to: 4}
    - {file: system/blockMeshDict, entry: inletRows, to: 1}
solve: {jobs: 2}
detection: {horizon: 60 s, threshold: 1e-3}
"""


@pytest.fixture
def study(tmp_path):
    shutil.copytree(TEMPLATE, tmp_path / "template")
    (tmp_path / "study.yaml").write_text(STUDY)
    return tmp_path / "study.yaml"


@pytest.fixture
def cold(study):
    return study.parent / "out" / "cases" / "T=290"


def snapshot(case):
    return {path: path.stat().st_mtime_ns for path in case.rglob("*")}


def solved(cli, study, *options, code=0):
    cli("sample", study)
    return cli("solve", study, *options, code=code).stderr


def test_without_openfoam_the_ways_on_are_named(cli, study, cold, monkeypatch):
    monkeypatch.setenv("PATH", "")
    said = solved(cli, study, code=1)
    assert "openfoam.com" in said
    assert "elsewhere" in said
    assert "uniform (0.4 0 0);" in (cold / "0/U").read_text()
    assert "pfplace solve" in cli("build-markov", study, code=2).stderr


def test_an_unsolved_case_follows_its_template(cli, study, cold):
    cli("sample", study)
    replace(study.parent / "template/constant/g", "9.81", "9.8")
    cli("sample", study)
    assert "-9.8 " in (cold / "constant/g").read_text()


def test_cases_may_lie_in_the_output_folder_itself(cli, study):
    cli("sample", study, "--set", "uncertainty.cases=out")
    assert (study.parent / "out/T=290/0/T").is_file()


def test_a_folder_of_someone_elses_is_never_touched(cli, study, cold):
    cold.mkdir(parents=True)
    (cold / "notes").write_text("mine")
    assert "will not touch" in cli("sample", study, code=2).stderr
    assert [path.name for path in cold.iterdir()] == ["notes"]


def test_a_choice_picks_its_template(cli, study):
    other = shutil.copytree(TEMPLATE, study.parent / "other")
    (other / "constant/door").write_text("open")
    cli(
        "sample",
        study,
        "--set",
        "uncertainty.variables.door.choices=[{value: open, template: other}, shut]",
    )
    doors = study.parent.glob("out/cases/*/constant/door")
    assert {path.parts[-3] for path in doors} == {"T=290,door=open", "T=300,door=open"}


@pytest.mark.openfoam
def test_cases_are_solved_once_and_reused(cli, study, cold):
    assert "T=290 did not converge in 30 iterations" in solved(cli, study, "--scenario", 0)
    assert not (cold.parent / "T=300/30").exists()
    wall = fluidfoam.readscalar(str(cold), "30", "T", boundary="rightWall", verbose=False)
    assert wall == pytest.approx(290)
    outcome = json.loads((cold / "pfplace.json").read_text())["outcome"]
    last = (cold / f"log.{SOLVER}").read_text().rpartition("Time = 30\n")[2]
    assert f"Ux, Initial residual = {outcome['residuals']['Ux']:.10g}," in last

    before = snapshot(cold)
    replace(study, "cdf: [0, 1]", "cdf: [0, 0.5, 1]")
    assert "Cases to solve: 2," in solved(cli, study)
    assert snapshot(cold) == before


@pytest.mark.openfoam
def test_a_converged_case_is_not_marked(cli, study, cold):
    replace(study.parent / "template/system/fvSolution", "1e-5", "0.5")
    assert "Warning" not in solved(cli, study, "--scenario", "T=290")
    assert json.loads((cold / "pfplace.json").read_text())["outcome"]["converged"]


@pytest.mark.openfoam
def test_a_changed_template_is_refused_until_asked_and_nothing_is_lost(cli, study, cold):
    solved(cli, study)
    before, flux = snapshot(cold), (cold / "30/phi").read_bytes()
    replace(study.parent / "template/constant/g", "9.81", "1.62")
    assert "--redo" in solved(cli, study, code=2)
    assert "--redo" in cli("build-markov", study, code=2).stderr
    assert snapshot(cold) == before
    cli("solve", study, "--redo")
    assert (cold.parent / "superseded/T=290.1/30/phi").read_bytes() == flux
    assert (cold / "30/phi").read_bytes() != flux


@pytest.mark.openfoam
def test_one_failure_does_not_lose_the_rest(cli, study, cold):
    model = "model: {from: T, step: {at: [295], values: [nonsense, kEpsilon]}}"
    replace(study, "derived:", f"derived:\n    {model}")
    replace(
        study,
        "set:",
        "set:\n    - {file: constant/turbulenceProperties, entry: RAS/RASModel, to: model}",
    )
    said = solved(cli, study, code=1)
    assert "1 of 2 cases failed" in said
    assert "nonsense" in said
    assert (cold.parent / "T=300/30/phi").exists()


@pytest.mark.openfoam
def test_a_patch_that_the_mesh_lacks_is_refused(cli, study):
    replace(study.parent / "template/system/blockMeshDict", "rightWall", "eastWall")
    assert "no face in the patch 'rightWall'" in solved(cli, study, code=2)


@pytest.mark.openfoam
def test_a_solver_that_writes_no_last_step_is_not_taken_for_finished(cli, study):
    replace(study, "endTime, to: 30", "endTime, to: 25")
    assert "multiple of writeInterval" in solved(cli, study, code=1)


@pytest.mark.openfoam
@pytest.mark.parametrize("damage", [Path.unlink, lambda path: os.truncate(path, 900)])
def test_a_case_solved_elsewhere_counts_only_if_it_is_whole(cli, study, cold, damage):
    cli("sample", study)
    for program in ("blockMesh", SOLVER):
        run_program([program], cold, study.parent / "log")
    assert "not known to have converged" in cli("solve", study, "--scenario", 0).stderr
    damage(cold / "30/nut")
    assert "only as far as" in cli("build-markov", study, "--scenario", 0, code=2).stderr
    cli("solve", study, "--scenario", 0)
    assert "Create mesh for time = 20" in (cold / f"log.{SOLVER}").read_text()


@pytest.mark.openfoam
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_a_stopped_solve_goes_on(cli, study, cold, stop):
    replace(study, "endTime, to: 30", "endTime, to: 10000000")
    replace(study.parent / "template/system/fvSolution", "1e-5", "0")
    replace(study.parent / "template/system/controlDict", "latestTime", "startTime; startTime 0")
    replace(study.parent / "template/system/controlDict", "purgeWrite      2", "purgeWrite 0")
    cli("sample", study)
    command = [sys.executable, "-m", "pfplace", "solve", study, "--scenario", "0"]
    log = cold / f"log.{SOLVER}"
    interruptible = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, start_new_session=True, preexec_fn=interruptible) as process:
        try:
            wait_until(lambda: (cold / "30").exists() or process.poll() is not None)
            assert process.poll() is None
            process.send_signal(stop)
            process.wait(timeout=60)
            assert is_running(log) == (stop == signal.SIGKILL)
            if stop == signal.SIGKILL:
                assert "earlier run" in cli("solve", study, "--scenario", 0, code=1).stderr
        finally:
            if process.poll() is None or is_running(log):
                os.killpg(process.pid, signal.SIGKILL)
    wait_until(lambda: not is_running(log))
    assert "only as far as" in cli("build-markov", study, "--scenario", 0, code=2).stderr
    end = max(int(path.name) for path in cold.glob("[1-9]*")) + 10
    replace(cold / "system/controlDict", "10000000", str(end))
    cli("solve", study, "--scenario", 0)
    assert (cold / f"{end}/phi").exists()
    assert "Time = 1\n" not in log.read_text()

import pytest

from pfplace.assembly.sampling.recipes import doubtful_outcome
from pfplace.foam.running.outcome import find_outcome
from pfplace.study.samples import Scenario
from tests.support.templates import write_template

LOG = "Time = 41s\nGAMG:  Solving for {}, Initial residual = {}, Final residual = 0\n{}\nEnd\n"


@pytest.mark.parametrize("name", ["log.foamPostProcess.age", "log.age"])
def test_a_later_tools_log_is_not_the_solvers(tmp_path, name):
    solver = LOG.format("p", 0.001, "SIMPLE solution converged in 41s iterations")
    files = {"41/U": "", name: LOG.format("age", 1, ""), "log.foamRun": solver}
    outcome = find_outcome(write_template(tmp_path, files))
    assert (outcome.converged, outcome.residuals) == (True, {"p": 0.001})


def test_post_processing_does_not_finish_a_half_solved_case(tmp_path):
    log = "Exec   : simpleFoam -postProcess\n" + LOG.format("age", 1, "")
    assert find_outcome(write_template(tmp_path, {"41/U": "", "log.a": log})) is None


def test_originals_tell_that_a_case_is_steady(tmp_path):
    case = write_template(tmp_path, {"41/U": "", "log.foamRun": LOG.format("p", 0.1, "")})
    for name in ("fvSchemes", "controlDict"):
        (case / "system" / name).rename(case / "system" / f"{name}.orig")
    assert find_outcome(case).converged is False


def test_a_case_that_is_named_by_its_marker_file_is_doubted_too(tmp_path):
    files = {"41/U": "", "room.foam": "", "log.foamRun": LOG.format("p", 0.1, "")}
    scenario = Scenario("room", 1.0, case=write_template(tmp_path, files) / "room.foam")
    assert doubtful_outcome(scenario).converged is False


@pytest.mark.parametrize(
    ("schemes", "converged"),
    [
        ("default localEuler;", False),
        ("default none; ddt(U) bounded steadyState;", False),
        ("default Euler;", None),
    ],
)
def test_only_a_steady_solver_can_fail_to_converge(tmp_path, schemes, converged):
    files = {"41/U": "", "log.foamRun": LOG.format("p", 0.1, "")}
    files["system/fvSchemes"] = f"ddtSchemes {{ {schemes} }}"
    assert find_outcome(write_template(tmp_path, files)).converged is converged

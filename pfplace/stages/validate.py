"""The validate stage: the Markov operator against OpenFOAM on the same flow."""

import shutil
from pathlib import Path

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.validation import write_validation
from pfplace.assembly.validation import left_out, markov_solution
from pfplace.files import file_name, write_file
from pfplace.foam.running.reference import SOLVER, solve_reference
from pfplace.foam.running.solver import find_program
from pfplace.report.sheets import as_csv
from pfplace.stages.freshness import scenario_files
from pfplace.stages.job import Job
from pfplace.study.samples import Scenario
from pfplace.transport.comparison import Validation, centre_lines, relative_l2_error

TOLERANCE = 1e-4
_OPENFOAM_STEPS = (1000, 4000)
"""OpenFOAM's own error falls with the square of its step, so a miss is tried once more."""


def validation_path(job: Job, scenario: str, suffix: str) -> Path:
    return job.output.root / "validation" / f"{file_name(scenario)}{suffix}"


def validate(job: Job, scenario: Scenario, duration: float | None = None) -> Validation:
    """Carry one field both ways, and write validation/<scenario>.h5 and .csv."""
    selection = scenario_files(job, scenario)
    find_program(SOLVER)
    problem, markov = markov_solution(selection, duration)
    case = validation_path(job, scenario.name, ".case")
    for steps in _OPENFOAM_STEPS:
        shutil.rmtree(case, ignore_errors=True)
        with job.progress.task(f"Running {SOLVER}", steps) as count:
            reference = solve_reference(problem, steps, case, count)
        if (error := relative_l2_error(markov, reference, problem.mesh.volumes)) < TOLERANCE:
            break
    result = Validation(
        scenario.name,
        problem.duration,
        problem.diffusivity,
        steps,
        error,
        problem.initial,
        markov,
        reference,
        centre_lines(problem.mesh),
        left_out(selection),
    )
    stamp = fingerprint(selection.fingerprint(), problem.duration)
    write_validation(validation_path(job, scenario.name, ".h5"), stamp, result)
    write_file(validation_path(job, scenario.name, ".csv"), _profiles(result))
    if len(markov) > (job.study.transport.max_states or len(markov)):
        job.progress.note("This checks the operator on the full mesh, before it is coarsened.")
    return result


def _profiles(result: Validation) -> str:
    rows = [
        (line.axis, *point, result.markov[cell], result.openfoam[cell])
        for line in result.lines
        for point, cell in zip(line.points, line.cells, strict=True)
    ]
    return as_csv(["line", "x", "y", "z", "markov", "openfoam"], rows)

"""The validate stage: the Markov operator against OpenFOAM on the same flow."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.samples import Scenario
from pfplace.artifacts.validation import Validation, write_validation
from pfplace.files import file_name, write_file
from pfplace.foam.reference import SOLVER, Problem, solve_reference
from pfplace.foam.solver import find_program
from pfplace.stages.job import Job
from pfplace.stages.markov import scenario_files
from pfplace.stages.reading import Selection, diffusivity, read_flows, read_grid
from pfplace.transport.comparison import centre_lines, relative_l2_error, with_drains
from pfplace.transport.network import cell_network, markov_operator
from pfplace.transport.propagation import advance

TOLERANCE = 1e-4
_PAPER_DURATION = 50.0
_MAX_MARKOV_STEPS = 20_000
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
    )
    stamp = fingerprint(selection.fingerprint(), problem.duration)
    write_validation(validation_path(job, scenario.name, ".h5"), stamp, result)
    write_file(validation_path(job, scenario.name, ".csv"), _profiles(result))
    if len(markov) > job.study.transport.max_states:
        job.progress.note("This checks the operator on the full mesh, before it is coarsened.")
    return result


def markov_solution(selection: Selection, duration: float | None) -> tuple[Problem, Floats]:
    """The nearest problem that OpenFOAM's solver can take, and the operator's answer to it.

    It has the mean flow on the full mesh, one density, the room's mean diffusivity, and at first
    a concentration of one in half of the room.
    """
    unmerged = selection.transport.model_copy(update={"max_states": np.iinfo(np.int32).max})
    selection = replace(selection, transport=unmerged, as_sequence=False)
    grid = read_grid(selection)
    links, mesh = grid.links, grid.domain.mesh
    flow = next(read_flows(selection, grid))[0].by_volume(links)
    mean = float(np.average(diffusivity(flow, unmerged), weights=mesh.volumes))
    network = cell_network(links, flow, np.full(len(mesh.volumes), mean))
    operator = markov_operator(network)
    if duration is None:
        half_change = mesh.volumes.sum() / 2 / max(network.outflow.sum(), np.finfo(float).eps)
        shortest = min(_PAPER_DURATION, half_change, _MAX_MARKOV_STEPS * operator.time_step)
        duration = float(f"{shortest:.2g}")
    along = mesh.centres[:, np.ptp(mesh.centres, axis=0).argmax()]
    initial = (along <= along.min() + 0.5001 * np.ptp(along)).astype(float)
    mass = advance(operator, np.append(initial * mesh.volumes, 0), duration)
    problem = Problem(*with_drains(mesh, flow.flux, flow.source), mean, initial, duration)
    return problem, mass[:-1] / mesh.volumes


def _profiles(result: Validation) -> str:
    rows = ["line,x,y,z,markov,openfoam"]
    for line in result.lines:
        columns = [line.points, result.markov[line.cells], result.openfoam[line.cells]]
        for numbers in np.column_stack(columns):
            rows.append(",".join([line.axis, *(f"{number:.9g}" for number in numbers)]))
    return "\n".join(rows) + "\n"

"""The build-markov stage: from solved cases to Markov operators."""

from collections.abc import Sequence
from dataclasses import replace

from pfplace.artifacts.fingerprint import fingerprint, method_fingerprint
from pfplace.artifacts.markov import KIND, read_rooms, write_markov
from pfplace.artifacts.samples import Scenario
from pfplace.artifacts.store import stored_fingerprint
from pfplace.stages.job import Job
from pfplace.stages.reading import Grid, Selection, build_room, read_grid, select
from pfplace.stages.solve import require_solved
from pfplace.transport.large_step import TooDenseError, large_step
from pfplace.transport.operator import Operator
from pfplace.transport.room import Room


def scenario_files(job: Job, scenario: Scenario) -> Selection:
    """The files of a scenario's solved case."""
    require_solved(job, [scenario])
    case = job.needed(scenario.case, "uncertainty.template", "cases/template")
    return select(case, scenario.time, scenario.region, job.study.transport, scenario.fields)


def markov_fingerprint(job: Job, scenario: Scenario) -> str:
    """A digest of the content of the files read, the transport settings and the method."""
    return _stamp(scenario_files(job, scenario))


def _stamp(selection: Selection) -> str:
    return fingerprint(selection.fingerprint(), method_fingerprint())


def require_markov(job: Job, scenario: Scenario) -> str:
    """The fingerprint of the scenario's operator, which must be up to date."""
    stamp = markov_fingerprint(job, scenario)
    job.require(job.output.markov(scenario.name), KIND, stamp, "build-markov")
    return stamp


def load_rooms(job: Job, scenarios: Sequence[Scenario]) -> tuple[Room, ...]:
    """The stored rooms, fresh or not. Those on one mesh share its Mesh and state_of_cell."""
    return read_rooms([job.output.markov(scenario.name) for scenario in scenarios])


def build_markov(job: Job, scenarios: Sequence[Scenario]) -> None:
    """Write markov/<scenario>.h5 for each of the scenarios that is out of date."""
    stale: dict[str, list[tuple[Scenario, Selection, str]]] = {}
    for scenario in scenarios:
        selection = scenario_files(job, scenario)
        stamp = _stamp(selection)
        if stored_fingerprint(job.output.markov(scenario.name), KIND) != stamp:
            stale.setdefault(selection.mesh_fingerprint, []).append((scenario, selection, stamp))
    if not (count := sum(map(len, stale.values()))):
        job.progress.note("build-markov: up to date.")
        return
    warned: dict[str, list[str]] = {}
    states = 0
    with job.progress.task("Building operators", count) as advance:
        for on_one_mesh in stale.values():
            grid = read_grid(on_one_mesh[0][1])
            for scenario, selection, stamp in on_one_mesh:
                room = _build(job, scenario, selection, stamp, grid)
                states = max(states, len(room.volumes))
                for warning in room.warnings:
                    warned.setdefault(warning, []).append(scenario.name)
                advance(1)
    size = f"{'up to ' * (len(stale) > 1)}{states:,} states"
    job.progress.note(f"build-markov: built {count} of {len(scenarios)} scenarios, with {size}.")
    for warning, names in warned.items():
        job.progress.warn(f"{', '.join(names)}: {warning}")


def _build(job: Job, scenario: Scenario, selection: Selection, stamp: str, grid: Grid) -> Room:
    room, _ = build_room(selection, grid)
    stepped: list[Operator] = []
    if (time_step := job.study.transport.time_step) is not None:
        try:
            stepped = [large_step(operator, time_step) for operator in room.operators]
        except TooDenseError as error:
            warning = f"{error} No result depends on it; lower transport.time_step to store it."
            room = replace(room, warnings=(*room.warnings, warning))
    write_markov(job.output.markov(scenario.name), stamp, room, stepped)
    return room

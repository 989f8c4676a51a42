"""The build-markov stage: from solved cases to Markov operators."""

from collections.abc import Sequence
from dataclasses import replace

from pfplace.artifacts.markov import stored_markov, write_markov
from pfplace.assembly.room import Grid, Selection, build_room, read_grid
from pfplace.stages.freshness import markov_fingerprint, scenario_files
from pfplace.stages.job import Job
from pfplace.study.samples import Scenario
from pfplace.transport.large_step import TooDenseError, large_step
from pfplace.transport.operator import Operator
from pfplace.transport.room import Room


def build_markov(job: Job, scenarios: Sequence[Scenario]) -> None:
    """Write markov/<scenario>.h5 for each of the scenarios that is out of date."""
    stale: dict[str, list[tuple[Scenario, Selection, str]]] = {}
    for scenario in scenarios:
        selection = scenario_files(job, scenario)
        stamp = markov_fingerprint(selection)
        if stored_markov(job.output.markov(scenario.name)) != stamp:
            stale.setdefault(selection.mesh_fingerprint, []).append((scenario, selection, stamp))
    if not (count := sum(map(len, stale.values()))):
        job.progress.note("build-markov: up to date.")
        return
    warned: dict[str, list[str]] = {}
    states = 0
    with job.progress.task("Building operators", count) as advance:
        for on_one_mesh in stale.values():
            grid = read_grid(on_one_mesh[0][1]).with_coarse_states()
            for scenario, selection, stamp in on_one_mesh:
                room = _build(job, scenario, selection, stamp, grid)
                states = max(states, len(room.volumes))
                for warning in room.warnings:
                    warned.setdefault(warning, []).append(scenario.name)
                advance(1)
    size = f"{'up to ' * (len(stale) > 1)}{states:,} cells"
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

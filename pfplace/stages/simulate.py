"""The simulate stage: carry an initial field and sources through the room."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.markov import read_rooms
from pfplace.artifacts.simulation import KIND, write_simulation
from pfplace.artifacts.store import stored_fingerprint
from pfplace.assembly.simulation import (
    emissions,
    initial_mass,
    itemised_operators,
    simulation_amounts,
    state_at,
)
from pfplace.assembly.zones import Zones, drawn_room
from pfplace.errors import StudyError
from pfplace.evaluation.plume import plume_of
from pfplace.files import file_name, write_file
from pfplace.report.plume import Plume
from pfplace.report.room import DrawnRoom
from pfplace.report.sheets import as_csv
from pfplace.report.vtk import collection
from pfplace.stages.build_markov import build_markov
from pfplace.stages.freshness import require_markov, scenario_files
from pfplace.stages.job import Job
from pfplace.study.samples import Scenario
from pfplace.study.simulation import Simulation
from pfplace.transport import simulation
from pfplace.transport.simulation import History, Member, mass_balance

_EXAMPLE = "{sources: [{position: [1, 1, 1], rate: 1 mL/s}], probes: {desk: [2, 1, 1]}}"
_DEFAULT_FIELDS = 50
_MAX_VALUES = 200_000_000
_SLOW = 1e11
"""Matrix entries times steps: about two minutes' work."""


def simulation_path(job: Job, scenarios: Sequence[Scenario], suffix: str) -> Path:
    name = f"scenarios/{file_name(scenarios[0].name)}" if len(scenarios) == 1 else "expected"
    return job.output.root / "simulation" / f"{name}{suffix}"


def simulate(job: Job, scenarios: Sequence[Scenario], *, report: bool = False) -> Plume:
    """Simulate one scenario, or the expected operator of several, and write HDF5 and CSV.

    With `report`, it also writes a page and a series for ParaView.
    """
    settings = job.needed(job.study.simulate, "simulate", _EXAMPLE)
    study, level = job.study, job.study.contaminant.background
    amounts = simulation_amounts(settings, study.contaminant)
    background = amounts.concentration("contaminant.background", level) if level else 0.0
    build_markov(job, scenarios)
    rooms = read_rooms([job.output.markov(scenario.name) for scenario in scenarios])
    room = rooms[0]
    if any(other.state_of_cell is not room.state_of_cell for other in rooms):
        cause = "are on different meshes, so they have no expected operator"
        raise StudyError("scenarios", cause, "Simulate one at a time with --scenario.")
    weights = [scenario.weight for scenario in scenarios] if len(scenarios) > 1 else [1.0]
    zones = Zones(job.study.zones, job.study.up, room)
    members = [
        Member(
            weight,
            itemised_operators(each),
            each.durations,
            emissions(settings, amounts, each, zones, study.hvac),
            np.r_[each.volumes, each.unit_volumes],
        )
        for weight, each in zip(weights, rooms, strict=True)
    ]
    cases = [scenario_files(job, scenario).files for scenario in scenarios]
    initial = initial_mass(settings, amounts, room, zones, cases, weights)
    probes = [state_at(room, f"simulate.probes.{n}", at) for n, at in settings.probes.items()]
    times = _times(job, settings, len(room.volumes))
    _warn_if_slow(job, members, times[-1])

    masses, read, at_probes = _carried(job, members, initial, times, probes)
    concentration = masses[:, : len(room.volumes)] / room.volumes + background
    history = History(
        scenarios=tuple(scenario.name for scenario in scenarios),
        unit=f"{amounts.unit or 'amount'}/m^3",
        times=times,
        concentration=concentration,
        background=background,
        state_of_cell=room.state_of_cell,
        balance=mass_balance(masses, len(room.volumes), len(room.unit_volumes)),
        probe_names=tuple(settings.probes),
        probe_positions=np.array(list(settings.probes.values())).reshape(-1, 3),
        probes=concentration[:, probes],
    )
    plume = plume_of(
        study, history, (read, at_probes / room.volumes[probes] + background), amounts, rooms
    )
    stamp = fingerprint(
        [require_markov(job, scenario) for scenario in scenarios],
        [(m.weight, [vars(emission) for emission in m.emissions]) for m in members],
        (initial, times, settings.probes, background, history.unit),
        # All else that the page shows, so that an older one never stands beside these results.
        (job.path.stem, zones.up, plume.notes, plume.unit, plume.amount_unit, plume.no_alarms),
        plume.alarms and vars(plume.alarms),
    )
    changed = stored_fingerprint(path := simulation_path(job, scenarios, ".h5"), KIND) != stamp
    write_simulation(path, stamp, history)
    write_file(simulation_path(job, scenarios, ".csv"), _probe_table(history))
    if report:
        with job.progress.task("Drawing the release", 1):
            _write_pictures(job, scenarios, plume, drawn_room(room, zones, ()))
    elif changed:
        _remove_pictures(job, scenarios)
    for warning in plume.notes["warnings"]:
        job.progress.warn(warning)
    return plume


def _carried(
    job: Job, members: Sequence[Member], initial: Floats, times: Floats, probes: list[int]
) -> tuple[Floats, Floats, Floats]:
    """The mass in every state at the `times`; when the probes were read; and the mass in theirs."""
    read, step, detection = times, job.study.transport.time_step, job.study.detection
    if probes and detection and detection.limit:
        more, slack = simulation.reading_times(members, times[-1], step), 1e-9 * times[-1]
        apart = np.abs(more - times[np.searchsorted(times, more - slack)])
        read = np.sort(np.r_[times, more[apart > slack]])
    masses = np.empty((len(times), members[0].operators[0].matrix.shape[0]))
    at_probes = np.empty((len(read), len(probes)))
    with job.progress.task("Simulating", len(read)) as advance:
        for row, mass in enumerate(simulation.simulate(members, initial, read, step)):
            masses[np.searchsorted(times, read[row])] = mass  # The last to be put is the saved one.
            at_probes[row] = mass[probes]
            advance(1)
    return masses, read, at_probes


def _remove_pictures(job: Job, scenarios: Sequence[Scenario]) -> None:
    page, series, folder = (
        simulation_path(job, scenarios, s) for s in (".html", ".pvd", "-series")
    )
    for path in (page, series, *folder.glob("[0-9]*.vtu")):
        path.unlink(missing_ok=True)


def _write_pictures(job: Job, scenarios: Sequence[Scenario], plume: Plume, room: DrawnRoom) -> None:
    from pfplace.report.plume_page import plume_page, plume_series

    page = plume_page(job.path.stem, plume, room)
    _remove_pictures(job, scenarios)
    write_file(simulation_path(job, scenarios, ".html"), page)
    folder, times = simulation_path(job, scenarios, "-series"), {}
    for name, time, grid in plume_series(plume, room.mesh):
        write_file(folder / name, grid)
        times[f"{folder.name}/{name}"] = time
    write_file(simulation_path(job, scenarios, ".pvd"), collection(times))
    if len(times) < len(plume.history.times):
        job.progress.note(f"To save space, ParaView gets {len(times)} of the saved times.")


def _times(job: Job, settings: Simulation, states: int) -> Floats:
    """When the field is saved: in whole steps, if the study sets a time step."""
    horizon = job.study.detection.horizon if job.study.detection else None
    duration = job.needed(settings.duration or horizon, "simulate.duration", "2 min")
    interval = settings.interval or duration / min(_DEFAULT_FIELDS, _MAX_VALUES // states - 1)
    if step := job.study.transport.time_step:
        asked = duration
        duration, interval = (max(round(span / step), 1) * step for span in (duration, interval))
        if not math.isclose(asked, duration):
            job.progress.note(f"The duration is {duration:g} s, to be whole steps of {step:g} s.")
    if duration / interval * states > _MAX_VALUES:
        cause = f"would save {duration / interval:,.0f} fields of {states:,} values"
        raise StudyError("simulate.interval", cause, "Make it longer.")
    return np.append(np.arange(max(math.ceil(duration / interval - 1e-9), 1)) * interval, duration)


def _warn_if_slow(job: Job, members: Sequence[Member], duration: float) -> None:
    """The paper's recurrence takes every step that it is asked to."""
    step = job.study.transport.time_step
    if step and duration / step * sum(one.operators[0].matrix.nnz for one in members) > _SLOW:
        job.progress.warn(
            f"This takes {duration / step:.2g} steps of {step:.2g} s, and so will be slow. Remove "
            "transport.time_step, or shorten simulate.duration."
        )


def _probe_table(history: History) -> str:
    """A probe's header starts with a fixed word, so a spreadsheet never takes it for a formula."""
    first = ("in_room", "exhausted")
    amounts = {
        name: (f"{name} [{history.amount_unit}]", one) for name, one in history.balance.items()
    }
    columns = [("time [s]", history.times), *(amounts.pop(name) for name in first)]
    for name, values in zip(history.probe_names, history.probes.T, strict=True):
        columns.append((f"probe {name} [{history.unit}]", values))
    columns += amounts.values()  # After the probes, whose place scripts rely on.
    rows = np.column_stack([values for _, values in columns])
    return as_csv([header for header, _ in columns], rows.tolist())

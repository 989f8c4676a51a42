"""The study's initial field, sources and probes, laid onto a room's states."""

from collections.abc import Sequence

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.zones import Zones
from pfplace.errors import StudyError
from pfplace.foam.case import CaseFiles
from pfplace.foam.domain import read_domain
from pfplace.foam.fields import read_cell_field
from pfplace.geometry.boundary import faces_of, patches_named
from pfplace.geometry.cells import sum_by
from pfplace.geometry.locate import locate_in_air
from pfplace.study.amounts import Amounts
from pfplace.study.contaminant import AirHandler, Contaminant
from pfplace.study.simulation import Simulation, Source
from pfplace.study.units import Amount
from pfplace.transport.operator import Operator, with_separate_exits
from pfplace.transport.room import Room
from pfplace.transport.simulation import Emission


def typed_amounts(
    settings: Simulation, contaminant: Contaminant
) -> tuple[dict[str, Amount], dict[str, Amount]]:
    """The concentrations and the rates, by key."""
    levels = [
        (f"simulate.initial[{number}].concentration", entry.concentration)
        for number, entry in enumerate(settings.initial)
    ]
    rates: list[tuple[str, Amount | None]] = []
    for number, source in enumerate(settings.sources):
        name, listed = ("rate", rates) if source.rate else ("concentration", levels)
        rows = source.rate or source.concentration or ()
        for row, (_, amount) in enumerate(rows):
            key = f"simulate.sources[{number}].{name}" + f"[{row}]" * (len(rows) > 1)
            listed.append((key, amount))
    levels.append(("contaminant.background", contaminant.background))
    # A bare zero is zero in any measure.
    by_level, by_rate = ({k: a for k, a in one if a and any(a)} for one in (levels, rates))
    return by_level, by_rate


def simulation_amounts(settings: Simulation, contaminant: Contaminant) -> Amounts:
    """The measure of the results: that of the first concentration, or else of the first rate."""
    by_level, by_rate = typed_amounts(settings, contaminant)
    amounts = Amounts.of(by_level, by_rate, contaminant.gas)
    if contaminant.gas and any(entry.field for entry in settings.initial):
        alone = [Amounts.of({k: a}, {}, contaminant.gas) for k, a in by_level.items() if a.unit]
        alone += [Amounts.of({}, {k: a}, contaminant.gas) for k, a in by_rate.items() if a.unit]
        if len({one.unit for one in alone}) > 1:
            cause = (
                "has a field, which could be a mass or a volume, since the other values mix them"
            )
            raise StudyError("simulate.initial", cause, "Give them all in the field's measure.")
    return amounts


def itemised_operators(room: Room) -> tuple[Operator, ...]:
    """The room's operators, with an exit for each kind of loss if there are several."""
    return tuple(map(with_separate_exits, room.operators, room.losses)) or room.operators


def state_at(room: Room, key: str, point: Sequence[float]) -> int:
    """The state that holds the point given under `key`."""
    return int(room.state_of_cell[locate_in_air(room.mesh, np.array(point), key, StudyError)[0]])


def initial_mass(
    settings: Simulation,
    amounts: Amounts,
    room: Room,
    zones: Zones,
    cases: Sequence[CaseFiles],
    weights: list[float],
) -> Floats:
    """(states,). A field of the case is averaged over the scenarios."""
    concentration = np.zeros(len(room.state_of_cell))
    for number, entry in enumerate(settings.initial):
        key = f"simulate.initial[{number}]"
        inside = zones.volumes(entry.zone, f"{key}.zone") > 0 if entry.zone else 1
        if entry.concentration:
            concentration += inside * amounts.concentration(key, entry.concentration)
        if entry.field:
            fields = [_field(files, f"{key}.field", entry.field) for files in cases]
            concentration += inside * np.average(fields, axis=0, weights=weights)
    return sum_by(room.state_of_cell, concentration * room.mesh.volumes)


def emissions(
    settings: Simulation, amounts: Amounts, room: Room, zones: Zones, hvac: Sequence[AirHandler]
) -> tuple[Emission, ...]:
    found = []
    for number, source in enumerate(settings.sources):
        history = source.rate or source.concentration or ()
        key = f"simulate.sources[{number}]"
        convert = amounts.rate if source.rate else amounts.concentration
        times, strengths = np.array([(time, convert(key, amount)) for time, amount in history]).T
        if source.patch:
            shares = _inflows(room, zones, f"{key}.patch", source.patch, hvac)
        else:
            shares = _shares(room, zones, key, source)
        found.append(Emission(times, strengths, shares))
    return tuple(found)


def _shares(room: Room, zones: Zones, key: str, source: Source) -> tuple[Floats, ...]:
    share: Floats = np.zeros(len(room.volumes))
    if source.position:
        share[state_at(room, f"{key}.position", source.position)] = 1
    if source.zone:
        share = sum_by(room.state_of_cell, zones.volumes(source.zone, f"{key}.zone"))
    return (share / share.sum(),) * len(room.operators)


def _inflows(
    room: Room, zones: Zones, key: str, name: str, hvac: Sequence[AirHandler]
) -> tuple[Floats, ...]:
    """For each operator, the m³/s of fresh air that enter each state through some patches."""
    mesh, internal = room.mesh, len(room.mesh.neighbour)
    patches = [one for one in mesh.patches if one.name == name] or zones.patches([name], key)
    faces = faces_of(patches)
    inward = [
        (-flow[faces - internal]).clip(0) for flow in room.sequence_flows or [room.boundary_flow]
    ]
    if not np.any(inward):
        hint = "Choose an inlet (see `pfplace inspect`), or give a zone near the patch a rate."
        raise StudyError(key, f"no air enters through '{name}'", hint)
    fresh = np.ones(len(faces))
    for number, unit in enumerate(hvac):
        supplies = faces_of(one for pattern in unit.supply for one in patches_named(mesh, pattern))
        fresh[np.isin(faces, supplies)] = 1 - unit.recirculated
        if not np.any(fresh * inward):
            cause = (
                f"no fresh air enters through '{name}', since hvac[{number}] recirculates it all"
            )
            raise StudyError(key, cause, "Give a zone near the patch a rate.")
    states = room.state_of_cell[mesh.owner[faces]]
    return tuple(sum_by(states, fresh * flow, len(room.volumes)) for flow in inward)


def _field(files: CaseFiles, key: str, name: str) -> Floats:
    times = [files.instants[0].time, "0"]
    for time in times:
        if files.store.has(time, name):
            domain = read_domain(files.mesh, files.case)
            return read_cell_field(files.store.pieces(time, name), files.case, domain).cells
    cause = f"{files.case} has no field '{name}' at time {' or '.join(times)}"
    raise StudyError(key, cause, "Write it there, for example with setFields.")

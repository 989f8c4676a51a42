"""The study's `monitoring`, laid onto each scenario: its people, its target zones and its rules."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.assembly.candidates import Candidates, candidates_of
from pfplace.assembly.points import points_in, unread_columns
from pfplace.assembly.scenarios import Rooms, ScenarioRoom, meshes_of
from pfplace.errors import InputError, StudyError
from pfplace.geometry.cells import sum_by
from pfplace.monitoring.people import Group, People, crowd, seats
from pfplace.monitoring.readings import Readings
from pfplace.monitoring.steady_room import SteadyRoom
from pfplace.study.amounts import Amounts
from pfplace.study.contaminant import Contaminant
from pfplace.study.monitoring import Monitoring
from pfplace.study.placement import ObjectiveSection, Placement
from pfplace.study.units import Amount, to_si
from pfplace.tables import Row, Table, folded, is_blank, is_number, read_table, split_unit
from pfplace.transport.room import Room

_CHANCE_COLUMNS = "chance", "probability", "occupancy", "likelihood"


@dataclass(frozen=True, eq=False)
class Measure:
    """The study's amounts, in SI units."""

    amounts: Amounts
    rates: tuple[float, ...]
    background: float
    target_error: float | None
    unit: tuple[str, float]
    """The one for people to read: its name, and one of it in SI units."""


class Seats(NamedTuple):
    positions: Floats
    cells: Ints
    """(scenarios, seats)"""
    chances: Floats
    """Their own, or else NaN."""
    notes: list[str]


def measure_of(asked: Monitoring, contaminant: Contaminant) -> Measure:
    given = {
        "monitoring.target_error": asked.target_error,
        "contaminant.background": contaminant.background,
    }
    levels: dict[str, Amount] = {key: one for key, one in given.items() if one and one.value}
    rates = {f"monitoring.sources[{n}].rate": one.rate for n, one in enumerate(asked.sources)}
    amounts = Amounts.of(levels, rates, contaminant.gas)
    values = {key: amounts.concentration(key, one) for key, one in levels.items()}
    return Measure(
        amounts=amounts,
        rates=tuple(amounts.rate(*pair) for pair in rates.items()),
        background=values.get("contaminant.background", 0.0),
        target_error=values.get("monitoring.target_error"),
        unit=amounts.shown(levels.values(), "m^3"),
    )


def check_placement(placement: Placement, asked: Monitoring) -> None:
    """Refuse the rules that monitoring cannot keep."""
    refused = {
        "objective": placement.objective.model_dump() != ObjectiveSection().model_dump(),
        "budget": placement.budget,
        "tolerance": placement.tolerance,
        "types": len(placement.types) > 1,
        "per_zone": placement.per_zone and len(asked.target) > 1,
    }
    for key in (key for key, given in refused.items() if given):
        cause = {
            "types": "has several, and `monitor` takes one type of sensor",
            "per_zone": "cannot be shared among several targets",
        }.get(key, "is for detection, and `monitor` cannot keep it")
        empty = {"objective": "coverage", "tolerance": 0, "budget": "null"}.get(key, "{}")
        hint = f"Remove it, or add --set placement.{key}={empty}."
        raise StudyError(f"placement.{key}", cause, hint)


def unused_keys(placement: Placement) -> list[str]:
    keys = "watch", "likelihood", "target_coverage", "method", "time_limit"
    return [
        f"placement.{key}" for key in keys if getattr(placement, key) != getattr(Placement(), key)
    ]


def sensor_candidates(placement: Placement, rooms: Rooms) -> Candidates:
    """With no limit on their number."""
    one = candidates_of(placement.model_copy(update={"count": 1}), rooms)
    return replace(one, constraints=replace(one.constraints, limits=one.constraints.limits[1:]))


def steady_room(room: Room) -> SteadyRoom:
    (operator,) = room.operators
    losses = operator.matrix[:-1, [-1]].toarray().ravel() / operator.time_step
    return SteadyRoom(operator.generator(), np.r_[room.volumes, room.unit_volumes], losses)


def readings_of(
    asked: Monitoring, rates: Sequence[float], rooms: Rooms
) -> tuple[list[Readings], list[Seats]]:
    """Their means are each target's, and then those of its outlets. Gives the seat lists too."""
    lists = {one.points: _seats(one.points, rooms) for one in asked.sources if one.points}
    found = []
    for number, one in enumerate(rooms):
        name, room = one.scenario.name, one.room
        if room.durations:
            cause = f"{name} is a sequence of flows, which has no steady state"
            raise StudyError("scenarios", cause, "Give its time range `as: mean`.")
        own = {path: (each.cells[number], each.chances) for path, each in lists.items()}
        steady = steady_room(room)
        people = People(list(_groups(asked, rates, one, own)), len(steady.volumes))
        if steady.sealed[people.mean > 0].any():
            where = "the room" if steady.sealed.all() else "a part of the room that holds people"
            cause = f"has no steady state in {name}: nothing leaves {where}, and nothing decays"
            hint = "Use cases with an outlet, recirculate less, or give contaminant.decay."
            raise StudyError("monitoring", cause, hint)
        if not people.mean.any():
            raise StudyError("monitoring.sources", "no seat is ever taken", "Give one a chance.")
        weights = [_volumes(one, "monitoring.target", zone) for zone in asked.target]
        outlets = [_outflows(room, near) for near in one.zones.nearest(asked.target)]
        means = np.column_stack([*weights, *outlets])
        means = np.pad(
            means / means.sum(axis=0).clip(1e-300), ((0, len(room.unit_volumes)), (0, 0))
        )
        found.append(Readings(steady, people, room.centres, means))
    return found, list(lists.values())


def _outflows(room: Room, near: Mask) -> Floats:
    """(states,): the m³/s that leave each, from the `near` cells if they have an outlet or sink."""
    cells = room.mesh.owner[len(room.mesh.neighbour) :]
    flows = sum_by(cells, room.boundary_flow.clip(0), len(near))
    flows -= 0 if room.source_flow is None else room.source_flow.clip(max=0)
    own = flows * near
    return sum_by(room.state_of_cell, own if own.sum() > 0.01 * flows.sum() else flows)


def _groups(
    asked: Monitoring,
    rates: Sequence[float],
    one: ScenarioRoom,
    lists: Mapping[Path, tuple[Ints, Floats]],
) -> Iterator[Group]:
    for number, (source, rate) in enumerate(zip(asked.sources, rates, strict=True)):
        if source.points:
            cells, chances = lists[source.points]
            yield seats(one.states_at(cells), np.nan_to_num(chances, nan=source.chance or 1), rate)
        elif source.zone and source.count:
            volumes = _volumes(one, f"monitoring.sources[{number}].zone", source.zone)
            yield crowd(volumes, source.count, rate)


def _volumes(one: ScenarioRoom, key: str, zone: str) -> Floats:
    """(states,): how much of each is in the zone."""
    try:
        return sum_by(one.room.state_of_cell, one.zones.volumes(zone, key))
    except StudyError as error:
        raise StudyError(
            error.source, f"{error.cause} in {one.scenario.name}", error.hint
        ) from error


def _seats(path: Path, rooms: Rooms) -> Seats:
    table = read_table(path, "xyz")
    points, names = points_in(table), [folded(split_unit(one)[0]) for one in table.headers]
    column = next((n for n, name in enumerate(names) if name in _CHANCE_COLUMNS), None)
    chances = np.full(len(table.rows), np.nan)
    for number, row in enumerate(table.rows):
        try:
            if column is not None and not is_blank(row.cells[column]):
                chances[number] = _chance(table, row, column)
        except InputError as error:
            points.faults.append((number, error.cause, error.hint))
    cells, moved = points.cells(meshes_of(rooms))
    return Seats(points.positions, cells, chances, [*unread_columns(table, [column]), *moved])


def _chance(table: Table, row: Row, column: int) -> float:
    text = row.cells[column]
    if is_number(text):
        text = f"{table.number(row, column)!r} {'%' * ('%' in table.headers[column])}"
    try:
        if 0 <= (chance := to_si(text, "")) <= 1:
            return chance
    except ValueError:
        pass
    cause = f"holds '{row.cells[column]:.40}', which is no chance"
    raise table.mistake(row, column, cause, "Write it like 0.7 or 70 %.")

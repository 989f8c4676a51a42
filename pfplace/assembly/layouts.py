"""Particular sensors at particular places: those that were chosen, or those in a user's file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.assembly.points import points_in, tags_in
from pfplace.assembly.scenarios import Rooms
from pfplace.assembly.sensor_sites import Sites, sites_at
from pfplace.errors import InputError, suggest
from pfplace.geometry.nearest_air import nearest_air
from pfplace.placement.results import Sensors
from pfplace.progress import Progress
from pfplace.report.sheets import text_cell
from pfplace.study.placement import Placement, SensorType
from pfplace.tables import Table

Catalogue = Mapping[str, SensorType]
"""The types of sensor, by name. A study that names none has one, called ""."""


@dataclass(frozen=True, eq=False)
class Layout:
    sites: Sites
    types: Ints
    """(sensors,): each one's place in the catalogue."""
    catalogue: Catalogue
    new: Mask
    """(sensors,): false for one that was there already."""
    tags: tuple[str, ...] = ()
    """As the user gave them, or ''."""
    given: Floats | None = None
    """(sensors, 3): the user's own coordinates."""
    fixed: Mask | bool = False
    """Those of a file that stand where the study has one installed."""
    left_out: tuple[int, ...] = ()
    """The numbers of the study's installed sensors that a file does not list."""

    @property
    def loose(self) -> Mask:
        """Those that may end up off their place."""
        return self.new & np.logical_not(self.fixed)

    def sensors(self) -> Sensors:
        names = tuple(list(self.catalogue)[number] for number in self.types)
        costs = np.array([self.catalogue[name].cost for name in names], float)
        return Sensors(self.sites.positions, names, costs, ~self.loose, self.tags, self.given)


def read_layout(table: Table, models: Rooms, placement: Placement, progress: Progress) -> Layout:
    """From a CSV file with columns x, y, z, and type where there are several."""
    path, catalogue = table.path, placement.catalogue
    lines = [f"{path}, line {row.line}" for row in table.rows]
    sites = sites_at(models, points := points_in(table))
    names = table.texts("type") or ("",) * len(lines)
    if any(names) and not any(catalogue):
        progress.warn(f"{path} names types, but the study has none, so all count as one.")
        names = ("",) * len(lines)
    known = {text_cell(name): name for name in catalogue}
    types = [
        type_number(catalogue, known.get(n, n), at) for n, at in zip(names, lines, strict=True)
    ]
    new = np.ones(len(types), bool)
    installed = np.array([one.position for one in placement.installed]).reshape(-1, 3)
    there = nearest_air(models[0].room.mesh, installed).cells
    fixed = np.isin(sites.cells, there)
    left_out = tuple(np.flatnonzero(~np.isin(there, sites.cells)).tolist())
    return Layout(
        sites, np.array(types), catalogue, new, tags_in(table), points.positions, fixed, left_out
    )


def read_targets(table: Table, names: Sequence[str], nearest: Ints) -> Ints:
    """The number of each sensor's zone: from a column `target`, or else the nearest."""
    found = nearest.copy()
    known = {text_cell(name): number for number, name in enumerate(names)}
    known |= {name: number for number, name in enumerate(names)}
    for number, (row, name) in enumerate(
        zip(table.rows, table.texts("target") or (), strict=False)
    ):
        if name and name not in known:
            cause = f"holds '{name}', which is no zone of monitoring.target"
            raise table.mistake(row, table.column("target"), cause, suggest(name, names))
        found[number] = known.get(name, found[number])
    if unread := [name for number, name in enumerate(names) if number not in found]:
        hint = "Name each sensor's zone in a column `target`, or take that one from the study."
        raise InputError(table.path, f"has no sensor for zone {unread[0]}", hint)
    return found


def type_number(
    catalogue: Catalogue, name: str | None, source: str, error: type[InputError] = InputError
) -> int:
    """A type may go unnamed where there is only one."""
    if not name and len(catalogue) == 1:
        return 0
    if name not in catalogue:
        cause = f"has the unknown type '{name}'" if name else "has no type"
        raise error(source, cause, suggest(name or "", filter(None, catalogue)))
    return list(catalogue).index(name or "")

"""Points that a user lists, as sensors or as leaks: read from a table, and found in each mesh."""

import re
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.errors import InputError
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.nearest_air import nearest_air
from pfplace.geometry.shapes import span_text
from pfplace.tables import Table, folded, split_unit

_TAG_COLUMNS = ("tag", "name", "id", "label")
_MOST_NAMED = 50


@dataclass(frozen=True, eq=False)
class Points:
    """Faults are gathered row by row, so that one error can name them all."""

    source: str | Path
    """The file, or the study key."""
    positions: Floats
    """(points, 3); NaN where a row has none."""
    labels: Sequence[str]
    """How a message names each one."""
    error: type[InputError] = InputError
    faults: list[tuple[int, str, str]] = field(default_factory=list)
    """The point, the cause, and what to do."""

    def cells(self, meshes: Mapping[str, Mesh]) -> tuple[Ints, list[str]]:
        """(scenarios, points) cells, and a note for each point that was moved out of a wall.

        `meshes` is by scenario. Raises if any point has a fault.
        """
        known = np.flatnonzero(np.isfinite(self.positions).all(axis=1))
        outside: dict[int, tuple[int, str, str]] = {}
        moved, found = {}, {}
        for scenario, mesh in meshes.items():
            if mesh in found:
                continue
            found[mesh] = air = nearest_air(mesh, self.positions[known])
            for point, gap, close in zip(known.tolist(), air.gaps, air.close, strict=True):
                if not close:
                    where = ", ".join(f"{value:g}" for value in self.positions[point])
                    cause = f"the point ({where}) is outside the air of scenario {scenario}"
                    outside.setdefault(point, (point, f"{cause}, by {gap:.3g} m", _hint(mesh)))
                elif gap:
                    inside = f"{self._name(point)} is {gap:.2g} m inside a solid"
                    moved[point] = f"{inside}, and was moved to the nearest air."
        self._refuse(sorted([*self.faults, *outside.values()]))
        return np.array([found[mesh].cells for mesh in meshes.values()]), list(moved.values())

    def _name(self, point: int, *, whole: bool = False) -> str:
        if isinstance(self.source, Path):
            return f"{self.source if whole else self.source.name}, {self.labels[point]}"
        return f"{self.source}{self.labels[point]}"

    def _refuse(self, faults: Sequence[tuple[int, str, str]]) -> None:
        if len(faults) == 1:
            raise self.error(self._name(faults[0][0], whole=True), *faults[0][1:])
        if faults:
            lines = [f"\n  {self.labels[point]}: {cause}." for point, cause, _ in faults]
            more = f"\n  And {len(lines) - _MOST_NAMED:,} more." * (len(lines) > _MOST_NAMED)
            hints = " ".join(dict.fromkeys(hint for *_, hint in faults))
            cause = f"has {len(faults):,} faults"
            raise self.error(self.source, cause, hints + "".join(lines[:_MOST_NAMED]) + more)


def points_in(table: Table) -> Points:
    """From the columns x, y and z."""
    labels = [
        f"line {row.line}" + f" ({tag})" * bool(tag)
        for row, tag in zip(table.rows, tags_in(table), strict=True)
    ]
    points = Points(table.path, np.full((len(labels), 3), np.nan), labels)
    columns = [table.column(axis) for axis in "xyz"]
    for number, row in enumerate(table.rows):
        try:
            for column in (one for one in columns if np.isnan(table.number(row, one))):
                raise table.mistake(row, column, "has no value", "Fill in each coordinate.")
        except InputError as error:
            points.faults.append((number, error.cause, error.hint))
    whole = np.setdiff1d(np.arange(len(labels)), [fault[0] for fault in points.faults]).astype(int)
    points.positions[whole] = replace(table, rows=tuple(table.rows[n] for n in whole)).lengths(
        "xyz"
    )
    return points


def tags_in(table: Table) -> tuple[str, ...]:
    """Each row's tag, or ''. The apostrophe that keeps one from being a formula is taken off."""
    tags = next(filter(None, map(table.texts, _TAG_COLUMNS)), ("",) * len(table.rows))
    printable = ("".join(c if c.isprintable() else " " for c in tag) for tag in tags)
    return tuple(re.sub(r"^'(?=[-=+@])", "", " ".join(tag.split())) for tag in printable)


def unread_columns(table: Table, read: Container[int | None]) -> list[str]:
    """A note on the columns besides those `read`, the coordinates and the tag, if there are any."""
    unread = [
        f"'{header}'"
        for column, header in enumerate(table.headers)
        if header and column not in read
        if folded(split_unit(header)[0]) not in (*"xyz", *_TAG_COLUMNS)
    ]
    return [f"These columns of {table.path.name} are not used: {', '.join(unread)}."] * bool(unread)


def _hint(mesh: Mesh) -> str:
    return (
        "Move each point into the room and clear of solids, or check its unit. "
        f"The mesh runs {span_text(mesh.points)}."
    )

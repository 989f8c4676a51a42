"""Named parts of the room. A cell is in a zone when its centre is."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from pfplace.errors import suggest
from pfplace.study.base import Name, Names, Section, StudyPath
from pfplace.study.units import POSITIVE, Distance, Length, Number, Point

_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}


def _direction(given: Any) -> Any:
    if not isinstance(given, str):
        if isinstance(given, list | tuple) and not any(given):
            raise ValueError("has no length. Give x, y, z or a vector such as [0, 0, 1].")
        return given
    if (axis := given.lower().lstrip("+-")) not in _AXES:
        raise ValueError(f"'{given}' is no direction. Give x, y, z or a vector such as [0, 0, 1].")
    return [-part if given.startswith("-") else part for part in _AXES[axis]]


_Vector = tuple[Number, Number, Number]
Direction = Annotated[_Vector, BeforeValidator(_direction, json_schema_input_type=_Vector | str)]


class Box(Section):
    """A box along the axes."""

    min: Point
    max: Point

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for axis, low, high in zip("xyz", self.min, self.max, strict=True):
            if low > high:
                raise ValueError(f"min is above max in {axis}. Swap the two values.")
        return self


class Cylinder(Section):
    """A cylinder between the centres of its two ends."""

    start: Point
    end: Point
    radius: Annotated[Length, POSITIVE]

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.start == self.end:
            raise ValueError("has no length. Give different points for start and end.")
        return self


class HeightBand(Section):
    """Heights above the lowest point of the mesh."""

    min: Length | None = None
    max: Length | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError("min is above max. Swap the two values.")
        return self


class Near(Section):
    """All that lies within a distance of some patches."""

    patches: Names = Field(min_length=1)
    """Names of patches or of their groups; * stands for any text."""
    within: Distance


class Surface(Section):
    """The inside of a closed STL surface."""

    file: StudyPath
    scale: Annotated[Number, POSITIVE] = 1.0
    """Metres in one of the file's units: 0.001 for millimetres."""


class OccupiedZone(Section):
    """After the ASHRAE 55 occupied zone. The figures are second-hand; no compliance is claimed."""

    max_height: Length = 1.8
    outside: Names = ()
    """The patches that are outside walls or windows. Inlets and outlets count as fixed HVAC."""
    outside_clearance: Distance = 1.0
    wall_clearance: Distance = 0.3
    ignore: Names = ()
    """Patches that need no clearance, such as furniture."""


class BreathingZone(Section):
    """After the ASHRAE 62.1 breathing zone. The figures are second-hand; no compliance claimed."""

    min_height: Length = 0.075
    max_height: Length = 1.8
    clearance: Distance = 0.6
    """From walls, inlets and outlets."""
    ignore: Names = ()
    """Patches that need no clearance, such as furniture."""


_Part = Annotated[
    Annotated[Name, Tag("<name>")] | Annotated["Zone", Tag("<zone>")],
    Discriminator(lambda given: "<zone>" if isinstance(given, dict | Zone) else "<name>"),
]
_Parts = Annotated[tuple[_Part, ...], Field(min_length=1)]


class Zone(Section):
    """One shape, or one way to combine zones, which may be named or written in place."""

    box: Box | None = None
    cylinder: Cylinder | None = None
    height: HeightBand | None = None
    cell_zone: Name | None = None
    """A cellZone of the mesh."""
    stl: Surface | None = None
    near: Near | None = None
    ashrae55: OccupiedZone | None = None
    ashrae62: BreathingZone | None = None
    union: _Parts | None = None
    intersection: _Parts | None = None
    difference: _Parts | None = None
    """The first zone without the others."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        self.exactly_one(*type(self).model_fields)
        return self

    @property
    def parts(self) -> tuple["str | Zone", ...]:
        return self.union or self.intersection or self.difference or ()

    def references(self) -> Iterator[str]:
        for part in self.parts:
            yield from [part] if isinstance(part, str) else part.references()


def check_zone_name(key: str, name: str, zones: Mapping[str, Zone]) -> None:
    if name not in zones:
        raise ValueError(f"{key}: there is no zone '{name}' under zones. {suggest(name, zones)}")


def check_references(zones: Mapping[str, Zone]) -> None:
    """Refuse a zone that names an unknown zone or, in the end, itself."""
    graph = {name: list(zone.references()) for name, zone in zones.items()}
    for name, others in graph.items():
        for other in others:
            check_zone_name(f"zones.{name}", other, zones)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        loop = " → ".join(error.args[1])
        raise ValueError(f"zones: {loop} is a loop. Build each zone from others only.") from error

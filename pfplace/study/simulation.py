"""What `simulate` carries through the room."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema, model_validator

from pfplace.study.base import Name, Section, one_or_many
from pfplace.study.units import Amount, Duration, Level, Point, parse_level, to_si


def _history(given: Any) -> tuple[tuple[float, Amount], ...]:
    rows = given if isinstance(given, list | tuple) else [(0, given)]
    if not rows or not all(isinstance(row, list | tuple) and len(row) == 2 for row in rows):
        raise ValueError("has the wrong form. Give one value, or [[time, value], ...].")
    history = tuple((to_si(time, "s"), parse_level(value)) for time, value in rows)
    if any(later < earlier for (earlier, _), (later, _) in pairwise(history)):
        raise ValueError("goes back in time. List the times in order; repeat one for a jump.")
    return history


History = Annotated[
    tuple[tuple[float, Amount], ...],
    PlainValidator(_history),
    WithJsonSchema({"type": ["number", "string", "array"]}),
]


class Initial(Section):
    """Contaminant that is there at the start. Several entries add up."""

    concentration: Level | None = None
    field: Name | None = None
    """A scalar field of the case, from the flow's time or else from time 0, in SI units."""
    zone: Name | None = None
    """Only here; everywhere if absent."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        self.exactly_one("concentration", "field")
        if self.field and "/" in self.field:
            raise ValueError("field is a path. Give only the name of the field.")
        return self


class Source(Section):
    """A `rate` at a `position` or over a `zone`, or a `concentration` in the air from a `patch`."""

    position: Point | None = None
    zone: Name | None = None
    patch: Name | None = None
    """A patch or a group of them; * stands for any text."""
    rate: History | None = None
    """A value such as 1 mL/s, or [[time, value], ...] with straight lines between."""
    concentration: History | None = None
    """A value such as 400 ppm, or [[time, value], ...]."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        at_patch = self.exactly_one("position", "zone", "patch") == "patch"
        if at_patch != (self.exactly_one("rate", "concentration") == "concentration"):
            raise ValueError(
                "mixes two kinds of source. Give a patch a concentration, and a position or "
                "a zone a rate."
            )
        return self


class Simulation(Section):
    """An initial field, sources and probes."""

    duration: Duration | None = None
    """detection.horizon if absent."""
    interval: Duration | None = None
    """The time between saved fields; a fiftieth of the duration if absent."""
    initial: Annotated[tuple[Initial, ...], BeforeValidator(one_or_many)] = ()
    sources: Annotated[tuple[Source, ...], BeforeValidator(one_or_many)] = ()
    probes: dict[Name, Point] = Field(default_factory=dict)
    """Named places at which the concentration is recorded."""

    @model_validator(mode="after")
    def _check_content(self) -> Self:
        if not (self.initial or self.sources):
            raise ValueError("has nothing to carry. Give `initial` or `sources`.")
        return self

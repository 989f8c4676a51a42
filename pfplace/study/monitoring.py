"""What `monitor` asks: who gives off the contaminant, and whose air the sensors should read."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from pfplace.study.base import Count, Name, Names, Section, StudyPath, one_or_many
from pfplace.study.units import POSITIVE, PositiveAmount, Share


class Occupants(Section):
    """A `count` of people anywhere in a `zone`, or the seats that are listed in `points`."""

    zone: Name | None = None
    count: Count | None = None
    points: StudyPath | None = None
    """A CSV file with columns x, y, z, and perhaps each seat's own chance."""
    chance: Annotated[Share, POSITIVE] | None = None
    """That a seat is taken; 100 % if absent."""
    rate: PositiveAmount
    """What each person gives off, such as 5 mL/s."""

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if self.exactly_one("zone", "points") == "zone":
            if not self.count or self.chance:
                raise ValueError("a zone takes a count, and no chance. Give the number of people.")
        elif self.count:
            raise ValueError("listed seats take no count. Give the chance that each is taken.")
        return self


class Monitoring(Section):
    """Sensors whose mean reading is closest to a zone's mean. Their rules are under `placement`."""

    sources: Annotated[
        tuple[Occupants, ...],
        Field(min_length=1),
        BeforeValidator(one_or_many, json_schema_input_type=list[Occupants] | Occupants),
    ]
    target: Names = Field(min_length=1)
    """The zone to be read. Of several, each gets sensors of its own."""
    target_error: PositiveAmount | None = None
    """Find the fewest sensors whose RMS error is within this, such as 30 ppm."""

    @model_validator(mode="after")
    def _check_targets(self) -> Self:
        if len(set(self.target)) < len(self.target):
            raise ValueError("target names a zone twice. Give each once.")
        return self

    def zone_names(self) -> Iterator[tuple[str, str]]:
        """Each key that names a zone, with the name."""
        yield from (("monitoring.target", name) for name in self.target)
        for number, source in enumerate(self.sources):
            if source.zone:
                yield f"monitoring.sources[{number}].zone", source.zone

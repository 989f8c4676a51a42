"""What may be released: how much, for how long and, if it is known, where."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from pfplace.study.base import Section, StudyPath, one_or_many
from pfplace.study.units import POSITIVE, Amount, Duration, Number, PositiveAmount


class Size(Section):
    """One size of release."""

    rate: PositiveAmount
    """Such as 2 mL/s or 0.5 g/s."""
    weight: Annotated[Number, POSITIVE] | None = None
    """How likely it is, against the other sizes."""


def _spelled_out(given: Any) -> Any:
    return [one if isinstance(one, dict) else {"rate": one} for one in one_or_many(given)]


class Releases(Section):
    """Without this section, a release is steady, of one size, and may start anywhere."""

    sizes: Annotated[
        tuple[Size, ...],
        BeforeValidator(_spelled_out, json_schema_input_type=list[Size | float | str] | None),
    ] = ()
    """In place of detection.release_rate."""
    points: StudyPath | None = None
    """A CSV file of leaks, with columns x, y, z and, if wanted, tag, frequency, rate, duration."""
    duration: Duration | None = None
    """How long a release lasts; up to the horizon if absent."""

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if len({size.weight is None for size in self.sizes}) > 1:
            raise ValueError("only some sizes have a weight. Give one to all of them, or to none.")
        return self

    def sizes_or(self, rate: Amount | None) -> dict[str, tuple[Amount, float]]:
        """Each rate and its share of the weight, by study key: the sizes, or else the one rate."""
        total = sum(size.weight or 1 for size in self.sizes)
        return {
            f"releases.sizes[{number}].rate": (size.rate, (size.weight or 1) / total)
            for number, size in enumerate(self.sizes)
        } or ({"detection.release_rate": (rate, 1.0)} if rate else {})

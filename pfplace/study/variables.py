"""Uncertain variables, and the values that follow from them."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_serializer, model_validator

from pfplace.study.base import Count, Section
from pfplace.study.quantities import GivenValue, Quantity, QuantityOrWord, common_unit
from pfplace.study.sources import ChoiceList, Data, NamedDistribution
from pfplace.study.units import Number, Share


def _distinct(levels: tuple[float, ...]) -> tuple[float, ...]:
    if len(set(levels)) < len(levels):
        raise ValueError("holds a level twice. Give each once.")
    return tuple(sorted(levels))


Levels = Annotated[tuple[Share, ...], Field(min_length=1), AfterValidator(_distinct)]


class Variable(Section):
    """Give one of `distribution`, `data`, `quantiles` and `choices`."""

    distribution: NamedDistribution | None = None
    data: Data | None = None
    quantiles: dict[Share, Quantity] | None = None
    """A piecewise-linear CDF: the value at each level, from 0 to 1."""
    choices: ChoiceList | None = None
    """Discrete states: a list, or a mapping from each to its weight."""
    cdf: Levels | None = None
    """The CDF levels of the points on a grid; the paper's seven if absent."""
    count: Count | None = None
    """In place of cdf: this many levels in equal steps from 0 to 1."""
    favour: Literal["low", "high", "tails", "none"] | None = None
    """Where importance sampling crowds its points; tails if absent."""

    @property
    def quantities(self) -> list[GivenValue]:
        """The values that the study gives."""
        if self.distribution:
            return self.distribution.quantities
        return [*(self.quantiles or {}).values(), *(choice.value for choice in self.choices or ())]

    @property
    def unit(self) -> str:
        """The SI unit that the study gives. That of a data file is not known here."""
        return common_unit(self.quantities)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("distribution", "data", "quantiles", "choices")
        unit = self.unit
        if self.cdf and self.count:
            raise ValueError("has both cdf and count. Give one of them.")
        if self.quantiles is not None:
            if not {0, 1} <= set(self.quantiles):
                raise ValueError("its quantiles lack an end. Give the values at levels 0 and 1.")
            for (_, low), (level, high) in pairwise(sorted(self.quantiles.items())):
                if high.value <= low.value:
                    cause = f"its quantiles do not rise at level {level:g} ({high.value:g}{unit})"
                    raise ValueError(f"{cause}. Give each level a greater value than the last.")
        if self.choices:
            if self.cdf or self.count or self.favour:
                raise ValueError("every choice is sampled. Remove cdf, count and favour.")
            if len({choice.value.value for choice in self.choices}) < len(self.choices):
                raise ValueError("holds a choice twice. Give each once.")
            if len({choice.weight is None for choice in self.choices}) > 1:
                raise ValueError("only some choices have a weight. Give one to all, or to none.")
        return self


class Step(Section):
    """The first value holds up to and including the first break, and so on."""

    at: tuple[Quantity, ...] = Field(min_length=1)
    """The breaks, rising."""
    values: tuple[QuantityOrWord, ...]
    """One more than there are breaks."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        common_unit(self.at)
        if len(self.values) != len(self.at) + 1:
            raise ValueError(f"has {len(self.values)} values. Give one more than `at` has.")
        if any(high.value <= low.value for low, high in pairwise(self.at)):
            raise ValueError("its breaks do not rise. Put `at` in rising order.")
        return self


class Linear(Section):
    """slope · x + offset, with x in SI units."""

    slope: Number = 1
    """A plain number, in SI units."""
    offset: Quantity = GivenValue(0.0, "")
    """The value at x = 0. Where it is added to a temperature, 5 degC is a difference of 5 K."""

    @field_serializer("offset")
    def _with_its_zero(self, offset: GivenValue) -> tuple[object, ...]:
        return (*offset[:2], offset.zero) if offset.zero else offset[:2]


class Derived(Section):
    """A value that follows from another. Give one of `table`, `step` and `linear`."""

    source: str = Field(alias="from")
    """A variable, or a derived value that comes before this one."""
    by: Literal["value", "cdf"] = "value"
    """Whether the rule takes the source's value or its CDF level."""
    table: dict[QuantityOrWord, QuantityOrWord] | None = Field(None, min_length=1)
    """The value for each source value: linear between numbers, and constant beyond them."""
    step: Step | None = None
    linear: Linear | None = None

    @field_serializer("table")
    def _as_pairs(self, table: dict[GivenValue, GivenValue] | None) -> list[tuple[object, object]]:
        return [(at[:2], to[:2]) for at, to in (table or {}).items()]

    @property
    def unit(self) -> str:
        if self.linear:
            return self.linear.offset.unit
        return common_unit(self.step.values if self.step else (self.table or {}).values())

    @property
    def source_values(self) -> tuple[GivenValue, ...]:
        """The values of the source that the rule names."""
        return self.step.at if self.step else tuple(self.table or ())

    @property
    def source_unit(self) -> str:
        return common_unit(self.source_values)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.exactly_one("table", "step", "linear")
        _ = self.unit, self.source_unit  # each refuses a mixture
        return self

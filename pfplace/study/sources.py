"""Where an uncertain variable comes from: a named distribution, a data file, or choices."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, field_validator, model_validator

from pfplace.errors import suggest
from pfplace.study.base import Name, Section, StudyPath, one_or_many
from pfplace.study.quantities import (
    GivenValue,
    Quantity,
    QuantityOrWord,
    Spread,
    common_unit,
    scale_of,
    split_scale,
)
from pfplace.study.units import POSITIVE, Number, to_si
from pfplace.uncertainty.dates import MONTHS
from pfplace.uncertainty.families import FAMILIES, parameters_of

_Positive = Annotated[Number, POSITIVE]


class NamedDistribution(Section):
    """A distribution by its name and parameters."""

    name: str = Field(json_schema_extra={"enum": list(FAMILIES)})
    """normal, lognormal, uniform, triangular, weibull, gamma or beta."""
    mean: Quantity | None = None
    """For normal and lognormal: the mean of the variable, not of its logarithm."""
    std: Spread | None = None
    """For normal and lognormal: the standard deviation of the variable."""
    min: Quantity | None = None
    """The lower end. It cuts a normal off, and shifts weibull and gamma."""
    max: Quantity | None = None
    """The upper end. It cuts a normal off."""
    mode: Quantity | None = None
    """For triangular: the peak."""
    shape: _Positive | None = None
    """For weibull and gamma."""
    scale: Spread | None = None
    """For weibull and gamma."""
    alpha: _Positive | None = None
    """For beta."""
    beta: _Positive | None = None
    """For beta."""

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if name.lower() not in FAMILIES:
            raise ValueError(f"'{name}' is not a known distribution. {suggest(name, FAMILIES)}")
        return name.lower()

    @property
    def parameters(self) -> dict[str, float]:
        given = {key: value for key, value in self if key != "name" and value is not None}
        return {key: getattr(value, "value", value) for key, value in given.items()}

    @property
    def quantities(self) -> list[GivenValue]:
        """The parameters that are in the variable's own unit."""
        return [value for _, value in self if isinstance(value, GivenValue)]

    @property
    def unit(self) -> str:
        return common_unit(self.quantities)

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        required, optional = parameters_of(self.name)
        given, unit = self.parameters, self.unit
        if not set(required) <= set(given) <= {*required, *optional}:
            may = f", and if you wish {' and '.join(optional)}" if optional else ""
            raise ValueError(f"does not fit a {self.name}. Give {', '.join(required)}{may}.")
        for key in ("std", "scale", *(["mean"] if self.name == "lognormal" else [])):
            if given.get(key, 1) <= 0:
                raise ValueError(f"has {key} {given[key]:g}{unit}. Give a value above zero.")
        starts_at_zero = self.name in ("weibull", "gamma", "beta") and self.min is None
        for quantity in self.quantities if starts_at_zero else ():
            if quantity.zero:
                raise ValueError(
                    f"is in {quantity.typed}, but with no min a {self.name} starts at 0 K. Add "
                    f"`min: 0 {quantity.typed}`, or write a difference of temperature in K."
                )
        ends = (0, 1) if self.name == "beta" else (-float("inf"), float("inf"))
        low, high = given.get("min", ends[0]), given.get("max", ends[1])
        if not (low < high and low <= given.get("mode", low) <= high):
            raise ValueError("is out of order. Give min below max, and any mode between them.")
        return self


def _cycle(first: int, last: int, names: tuple[str, ...], example: str) -> BeforeValidator:
    """Expands items such as 12, dec and 11-2 to the numbers of a cycle that they stand for."""
    numbers = {str(number): number for number in range(first, last + 1)}
    numbers |= {name: number for number, name in enumerate(names, first)}

    def expand(given: Any) -> list[int]:
        chosen: set[int] = set()
        for item in one_or_many(given):
            parts = re.split(r"\s*[-–]\s*", str(item).lower())
            ends = [numbers.get(part[:3].removeprefix("0") or part) for part in parts]
            if len(ends) > 2 or ends[0] is None or ends[-1] is None:
                raise ValueError(f"'{item}' is not in {first} to {last}. Write it like {example}.")
            size = last - first + 1
            steps = range((ends[-1] - ends[0]) % size + 1)
            chosen.update((ends[0] - first + step) % size + first for step in steps)
        return sorted(chosen)

    return BeforeValidator(expand)


_CYCLE_SCHEMA = WithJsonSchema({"type": ["array", "string", "integer"]})


def _number_or_word(given: Any) -> float | str:
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise ValueError("is not a number or a word. Write it as the file has it, in quotes.")
    try:
        return to_si(given, "")
    except ValueError:
        return str(given).strip()


_Missing = Annotated[
    float | str, BeforeValidator(_number_or_word), WithJsonSchema({"type": ["number", "string"]})
]


class Data(Section):
    """One column of an EnergyPlus output, a weather file, a logger's export, or any CSV file."""

    file: StudyPath
    """The data file."""
    column: Name | None = None
    """The header, or a part that only one header has. Needed unless there is no doubt."""
    unit: Name | None = None
    """In place of the header's unit: degC, say, or 0.1 degC. 1 takes the numbers as they are."""
    months: Annotated[
        tuple[int, ...], _cycle(1, 12, MONTHS, "[6, 7] or dec-feb"), _CYCLE_SCHEMA
    ] = ()
    """Only these months, such as [6, 7, 8] or dec-feb."""
    hours: Annotated[tuple[int, ...], _cycle(0, 23, (), "[0, 12] or 8-17"), _CYCLE_SCHEMA] = ()
    """Only the hours that start at these times: 8-17 runs from 08:00 to 18:00."""
    missing: Annotated[tuple[_Missing, ...], BeforeValidator(one_or_many)] = ()
    """Numbers and words that stand for a missing value. The word s also drops a cell like 47s."""
    valid_range: tuple[Number, Number] | None = None
    """The least and greatest true number, as the file writes them. The rest are dropped."""
    day_first: bool | None = None
    """Whether 01/02 is in February. Needed only if the dates leave it open."""

    @field_validator("unit")
    @classmethod
    def _check_unit(cls, unit: str | None) -> str | None:
        scale_of(split_scale(unit or "")[1])
        return unit

    @field_validator("valid_range")
    @classmethod
    def _check_range(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] >= ends[1]:
            raise ValueError("is out of order. Give the least number first.")
        return ends


class Choice(Section):
    """One state of a discrete variable."""

    value: QuantityOrWord
    """A number, or a word such as open."""
    weight: _Positive | None = None
    """Weights are normalised, and equal if absent."""
    template: StudyPath | None = Field(None, exclude=True)
    """The template case of this choice, in place of uncertainty.template."""


def _spelled_out(given: Any) -> Any:
    """Let choices be bare values, or a mapping from value to weight."""
    if isinstance(given, dict):
        return [{"value": value, "weight": weight} for value, weight in given.items()]
    return [item if isinstance(item, dict) else {"value": item} for item in one_or_many(given)]


ChoiceList = Annotated[
    tuple[Choice, ...],
    Field(min_length=1),
    BeforeValidator(
        _spelled_out, json_schema_input_type=list[Choice | QuantityOrWord] | dict[str, Number]
    ),
]

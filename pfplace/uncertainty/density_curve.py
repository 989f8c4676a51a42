"""The probability density of one variable, as the report plots it."""

from dataclasses import dataclass

from pfplace.arrays import Floats

Value = float | str
"""A number in SI units, or the name of a choice."""


@dataclass(frozen=True)
class DensityCurve:
    """A density curve through (`values`, `density`), or choices and their probabilities."""

    name: str
    unit: str
    """The SI unit, or '' where there is none or it is not known."""
    values: tuple[Value, ...]
    density: Floats
    discrete: bool

"""Computes derived values, such as a supply temperature that follows the outdoor one."""

from bisect import bisect_left
from collections.abc import Callable, Sequence

import numpy as np

from pfplace.errors import InputError
from pfplace.study.variables import Derived, Linear
from pfplace.uncertainty.density_curve import Value
from pfplace.uncertainty.naming import rounded
from pfplace.uncertainty.plausibility import KELVIN_RANGE

_FAR = 20
"""A rule whose numbers exceed the source's by this factor is probably in another unit."""

MakeError = Callable[[str, str], InputError]
"""Makes an error about the current study key, from a cause and a hint."""


def derive(
    derived: Derived, source: Sequence[Value], unit: str, converted: bool, mistake: MakeError
) -> list[Value]:
    """Apply a table, step or linear rule to each source value, after checking its units.

    `source` is in the SI `unit`, and `converted` says whether the user gave it in another.
    """
    numbers = [value for value in source if not isinstance(value, str)]
    # Told from the values: a bare 285 is a temperature, and 5 K is a difference.
    is_temperature = bool(numbers) and unit in ("K", "") and min(numbers) >= KELVIN_RANGE[0]
    if numbers and derived.linear:
        offset = _offset(derived.linear, is_temperature, mistake)
        return [rounded(derived.linear.slope * number + offset) for number in numbers]
    named = [one.value for one in derived.source_values if not isinstance(one.value, str)]
    if numbers and named and not any(one.typed for one in derived.source_values):
        cold = is_temperature and unit == "K" and max(named) < KELVIN_RANGE[0]
        if cold or (converted and max(named) > _FAR * max(map(abs, numbers))):
            span = f"{min(numbers):.4g} to {max(numbers):.4g} {unit or 'in SI units'}"
            cause = f"its rule names {max(named):g} with no unit, but {derived.source} is {span}"
            raise mistake(cause, "Give the rule's values their unit.")
    if numbers and derived.step:
        breaks = [float(rounded(one.value)) for one in derived.step.at]
        values = [rounded(one.value) for one in derived.step.values]
        return [values[bisect_left(breaks, number)] for number in numbers]
    table = {rounded(at.value): to.value for at, to in (derived.table or {}).items()}
    return [rounded(_look_up(value, table, derived.source, mistake)) for value in source]


def _look_up(value: Value, table: dict[Value, Value], source: str, mistake: MakeError) -> Value:
    """The table's entry for a value. Numbers are interpolated linearly, and words must match."""
    if value in table:
        return table[value]
    if any(isinstance(one, str) for one in (value, *table, *table.values())):
        cause = f"has no value for {source} = {value}"
        raise mistake(cause, "Give a `table` with an entry for it.")
    return float(np.interp(float(value), *np.array(sorted(table.items())).T))


def _offset(linear: Linear, of_temperature: bool, mistake: MakeError) -> float:
    """The offset in SI units. In °C or °F it is a difference if it is added to a temperature."""
    value: float = linear.offset.value
    if not (of_temperature and linear.offset.zero and linear.slope):
        return value
    meant = value - linear.slope * linear.offset.zero
    if linear.slope == 1:
        return meant
    typed = linear.offset.typed
    cause = f"its offset is in {typed}, but its slope multiplies a temperature in K"
    hint = f"Write the offset in K. For a line drawn in {typed}, that is `offset: {meant:.10g} K`."
    raise mistake(cause, hint)

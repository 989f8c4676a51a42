"""Converts the values of uncertain variables, and the units of data files, to SI."""

import math
import re
from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple

from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from pfplace.study.units import dimensions, parse_amount

_SI_UNITS = (
    *("K", "m", "s", "kg", "m/s", "m^3/s", "kg/s", "1/s", "kg/m^3", "m^2/s^2", "K/m"),
    *("Pa", "W", "J", "W/m^2", "W/m^3", "J/m^2", "W/m^2/K", "lx"),
)
_SPELLINGS = {
    # The degree sign is any stray character, since code pages place it differently.
    r"(?i)(?:deg(?:rees?)?\.?|[^\0-~]{1,2}|[*?])?[\s_]?c(?:elsius)?|℃": "degC",
    r"(?i)(?:deg(?:rees?)?\.?|[^\0-~]{1,2}|[*?])?[\s_]?f(?:ahrenheit)?|℉": "degF",
    r"(?i)(?:deg|°)?\s?k(?:elvin)?": "K",
    r"(?i)deg(?:rees?)?|°": "degree",
    r"(?i)m/s": "m/s",
    r"W/m2-K": "W/m^2/K",
    r"deltaC": "K",
    r"deltaF": "delta_degF",
    r"ach": "1/hour",
    r"(?i)lux": "lx",
    r"kW-hr/m\^2/day": "kWh/m^2/day",
    r"[-1]|tenths|unitless|dimensionless": "",
}
_PER_SECOND = re.compile(r"^([ck]?m|m[3³]|[lL]|k?g|ft)s(?:\^?-1|⁻¹)$")
"""As in ms-1, which is a speed and not a rate per millisecond."""
_NUMBER_AND_UNIT = re.compile(r"\s*([-+−]?\.?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_SCALED = re.compile(r"(?:1/(10+)|(\d*\.?\d+(?:[eE][-+]?\d+)?))(?![\d.]|\s*/)\s*\*?\s*(.*)")
_PLAINLY_KELVIN = (230, 330)
_BOILING = 373.15
_WORD = re.compile(r"[A-Za-z_][\w-]*", re.ASCII)


class Scale(NamedTuple):
    """A value in some unit is `factor · value + offset` in the SI `unit`."""

    factor: float
    offset: float
    unit: str


class GivenValue(NamedTuple):
    """A value from the study: a word, or a number converted to the SI `unit` ('' if bare)."""

    value: Any
    unit: str
    typed: str = ""
    """The unit as it was typed."""
    difference: bool = False
    """Whether it is a difference, in which 5 °C is 5 K."""

    @property
    def zero(self) -> float:
        """Where the typed unit has its zero, in SI units: 273.15 for °C, and 0 for most."""
        return scale_of(self.typed).offset


def split_scale(unit: str) -> tuple[float | None, str]:
    """The number and the unit in '0.1 degC' or '1/10 m/s'. The number is None if there is none."""
    if not (found := _SCALED.fullmatch(unit)):
        return None, unit
    number = 1 / float(found[1]) if found[1] else float(found[2])
    if not 0 < number < math.inf:
        raise ValueError(f"'{unit}' has no usable scale. Write it like '0.1 degC'.")
    return number, found[3]


def scale_of(unit: str) -> Scale:
    """Find the conversion to SI from a unit as people write it. C and F are temperatures."""
    unit = next((to for form, to in _SPELLINGS.items() if re.fullmatch(form, unit)), unit)
    unit = _PER_SECOND.sub(r"\1/s", unit)
    if unit in ("", *_SI_UNITS):
        return Scale(1.0, 0.0, unit)
    unit = unit.replace("²", "^2").replace("³", "^3")
    zero, thousand = (parse_amount(f"{number} {unit}").value for number in (0, 1000))
    same = (name for name in _SI_UNITS if dimensions(name) == dimensions(unit))
    return Scale((thousand - zero) / 1000, zero, "rad" if unit == "degree" else next(same, ""))


def common_unit(quantities: Iterable[GivenValue | None]) -> str:
    """The SI unit that values share. Refuses mixed kinds, and bare numbers that are ambiguous."""
    given = [quantity for quantity in quantities if quantity is not None]
    if len({isinstance(quantity.value, str) for quantity in given}) > 1:
        raise ValueError("mixes words and numbers. Give only one kind.")
    if len(units := sorted({quantity.unit for quantity in given} - {""})) > 1:
        raise ValueError(f"mixes values in {units[0]} and {units[1]}. Give them one kind of unit.")
    with_unit = [quantity for quantity in given if quantity.typed]
    for bare in given:
        if not bare.typed and with_unit:
            _check_bare(bare, with_unit)
    return units[0] if units else ""


def _check_bare(bare: GivenValue, others: list[GivenValue]) -> None:
    """Refuse a bare number that would mean something else in the unit of its neighbours."""
    low, high = _PLAINLY_KELVIN
    mild = all(other.unit == "K" and other.value < _BOILING for other in others)
    if mild and not bare.difference and low <= bare.value <= high:
        return
    for other in others:
        factor, offset, unit = scale_of(other.typed)
        if not math.isclose(bare.value, factor * bare.value + (0 if bare.difference else offset)):
            number = f"{bare.value:g}"
            raise ValueError(
                f"has {number} with no unit beside a value in {other.typed}, so it would be read "
                f"as {number} {unit or 'in SI units'}. Give each value its unit, as in "
                f"'{number} {other.typed}'."
            )


def _quantity(given: Any, *, difference: bool = False) -> GivenValue:
    if not (isinstance(given, str) and (found := _NUMBER_AND_UNIT.fullmatch(given))):
        return GivenValue(parse_amount(given).value, "", "", difference)
    factor, offset, unit = scale_of(found[2])
    value = factor * parse_amount(found[1]).value + (0 if difference else offset)
    return GivenValue(value, unit, found[2], difference)


def _quantity_or_word(given: Any) -> GivenValue:
    if isinstance(given, bool):
        return GivenValue(str(given).lower(), "")
    if not isinstance(given, str) or _NUMBER_AND_UNIT.fullmatch(given):
        return _quantity(given)
    if not _WORD.fullmatch(given):
        raise ValueError(f"'{given}' is not a number or a word. Use A to Z, 0 to 9, - and _.")
    return GivenValue(given, "")


_SCHEMA = WithJsonSchema({"type": ["number", "string"]})
_IN_SI = PlainSerializer(lambda quantity: quantity[:2])
"""Fingerprints hold the value and its SI unit, however they were typed."""

Quantity = Annotated[GivenValue, PlainValidator(lambda given: _quantity(given)), _IN_SI, _SCHEMA]
Spread = Annotated[
    GivenValue, PlainValidator(lambda given: _quantity(given, difference=True)), _IN_SI, _SCHEMA
]
"""A difference, in which 5 °C is 5 K."""
QuantityOrWord = Annotated[
    GivenValue,
    PlainValidator(_quantity_or_word),
    _IN_SI,
    WithJsonSchema({"type": ["number", "string", "boolean"]}),
]

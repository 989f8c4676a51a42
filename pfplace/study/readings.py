"""Values of any physical kind, as uncertain variables have them, and the units of data files."""

import re
from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple

from pydantic import PlainValidator, WithJsonSchema

from pfplace.study.units import dimensions, parse_amount

_SI_UNITS = (
    *("K", "m", "s", "kg", "m/s", "m^3/s", "kg/s", "1/s", "kg/m^3", "m^2/s^2", "K/m"),
    *("Pa", "W", "J", "W/m^2", "W/m^3", "J/m^2", "W/m^2/K", "lx"),
)
_SPELLINGS = {
    # The degree sign is any stray character, since code pages place it differently.
    r"(?i)(?:deg(?:rees?)?\.?|[^\0-~]{1,2})?[\s_]?c(?:elsius)?|℃": "degC",
    r"(?i)(?:deg(?:rees?)?\.?|[^\0-~]{1,2})?[\s_]?f(?:ahrenheit)?|℉": "degF",
    r"(?i)(?:deg|°)?\s?k(?:elvin)?": "K",
    r"(?i)deg(?:rees?)?|°": "degree",
    r"(?i)m/s": "m/s",
    r"W/m2-K": "W/m^2/K",
    r"deltaC": "K",
    r"ach": "1/hour",
    r"[-1]|tenths|unitless": "",
}
_NUMBER_AND_UNIT = re.compile(r"\s*([-+−]?\.?\d[\d.,]*(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_WORD = re.compile(r"[A-Za-z_][\w-]*", re.ASCII)


class Scale(NamedTuple):
    """A value in some unit is `factor · value + offset` in the SI `unit`."""

    factor: float
    offset: float
    unit: str


class Reading(NamedTuple):
    """A number in the SI `unit`, which is '' if it has none or none was typed, or else a word."""

    value: Any
    unit: str


def scale_of(unit: str) -> Scale:
    """How to convert from a unit as people write it. C and F are temperatures."""
    unit = next((to for form, to in _SPELLINGS.items() if re.fullmatch(form, unit)), unit)
    if unit in ("", *_SI_UNITS):
        return Scale(1.0, 0.0, unit)
    unit = unit.replace("²", "^2").replace("³", "^3")
    zero, thousand = (parse_amount(f"{number} {unit}").value for number in (0, 1000))
    same = (name for name in _SI_UNITS if dimensions(name) == dimensions(unit))
    return Scale((thousand - zero) / 1000, zero, "rad" if unit == "degree" else next(same, ""))


def common_unit(readings: Iterable[Reading | None]) -> str:
    """The SI unit of values that belong together."""
    given = [reading for reading in readings if reading is not None]
    if len({isinstance(reading.value, str) for reading in given}) > 1:
        raise ValueError("mixes words and numbers. Give only one kind.")
    if len(units := sorted({reading.unit for reading in given} - {""})) > 1:
        raise ValueError(f"mixes values in {units[0]} and {units[1]}. Give them one kind of unit.")
    return units[0] if units else ""


def _reading(given: Any, *, difference: bool = False) -> Reading:
    if not (isinstance(given, str) and (found := _NUMBER_AND_UNIT.fullmatch(given))):
        return Reading(parse_amount(given).value, "")
    factor, offset, unit = scale_of(found[2])
    return Reading(factor * parse_amount(found[1]).value + (0 if difference else offset), unit)


def _reading_or_word(given: Any) -> Reading:
    if isinstance(given, bool):
        return Reading(str(given).lower(), "")
    if not isinstance(given, str) or _NUMBER_AND_UNIT.fullmatch(given):
        return _reading(given)
    if not _WORD.fullmatch(given):
        raise ValueError(f"'{given}' is not a number or a word. Use A to Z, 0 to 9, - and _.")
    return Reading(given, "")


_SCHEMA = WithJsonSchema({"type": ["number", "string"]})

Measure = Annotated[Reading, PlainValidator(lambda given: _reading(given)), _SCHEMA]
Spread = Annotated[Reading, PlainValidator(lambda given: _reading(given, difference=True)), _SCHEMA]
"""A difference, in which 5 °C is 5 K."""
MeasureOrWord = Annotated[
    Reading,
    PlainValidator(_reading_or_word),
    WithJsonSchema({"type": ["number", "string", "boolean"]}),
]

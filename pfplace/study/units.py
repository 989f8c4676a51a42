"""Numbers with units. A bare number is in SI units."""

import math
import re
from functools import cache
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BeforeValidator, PlainValidator, WithJsonSchema

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)")
# Names with one-digit powers, multiplied or divided: pint never sees an expression.
_FACTOR = r"(?:[^\W\d]|[%°])++(?:(?:\^|\*\*)?-?\d)?"
_UNIT = re.compile(rf"(?:1?/\s*)?{_FACTOR}(?:\s*[*/· ]\s*{_FACTOR}){{0,4}}")
_PLAIN_UNITS = {"": 1, "%": 100, "s": 1, "m": 1}
"""How many of each make one in SI units. Loading pint takes half a second."""
_DEFINITIONS = (
    *("ppb = 1e-9", "ppmv = 1e-6", "ppbv = 1e-9", "cfm = foot ** 3 / minute"),
    *("LEL = [flammability]", "percent_LEL = LEL / 100", "ACH = 1 / hour = ach"),
)
_SPELLINGS = {
    r"(?i)% ?(?:of )?(?:LEL|LFL)": "percent_LEL",
    r"(?i)% ?(?:by )?(?:vol(?:ume)?|v/v)\.?|vol[.-]{0,2} ?%": "percent",
}
"""As data sheets write them."""
_SCHEMA = WithJsonSchema({"type": ["number", "string"]})


class Amount(NamedTuple):
    """A number in SI units, with the unit that it was typed in ('' for none)."""

    value: float
    unit: str

    def __str__(self) -> str:
        if not self.unit:
            return f"{self.value:g} (SI)"
        return f"{self.value / parse_amount(f'1 {self.unit}').value:g} {self.unit}"


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


def _quantity(number: float, unit: str) -> Any:
    unknown = ValueError(f"has the unknown unit '{unit}'. Write it like '2 min' or '5 mg/m^3'.")
    for pattern, name in _SPELLINGS.items():
        unit = re.sub(pattern, name, unit)
    if not _UNIT.fullmatch(unit):
        raise unknown
    spelled = re.sub(r"(?<=[A-Za-z])(-?\d)", r"**\1", re.sub(r"^/", "1/", unit))
    try:
        return _registry().Quantity(number, spelled)
    except Exception as error:  # pint raises many unrelated classes for a unit it cannot parse
        raise unknown from error


def parse_amount(given: Any) -> Amount:
    """A number, or text such as '1e-4', '0.01 %' or '2 min', in SI units."""
    if isinstance(given, int | float) and not isinstance(given, bool):
        given = repr(given)
    text = " ".join(given.replace("−", "-").split()) if isinstance(given, str) else ""
    if re.match(r"[-+]?\d+,\d", text):
        raise ValueError(f"'{text}' has a comma. Use a decimal point and no thousands separator.")
    if not (found := _QUANTITY.fullmatch(text)) or not math.isfinite(number := float(found[1])):
        raise ValueError("is not a finite number. Give one, with a unit if it is not in SI units.")
    unit = found[2]
    if unit in _PLAIN_UNITS:
        return Amount(number / _PLAIN_UNITS[unit], unit)
    return Amount(float(_quantity(number, unit).to_base_units().magnitude), unit)


@cache
def dimensions(unit: str) -> Any:
    """The physical dimensions of a unit, which can be compared, multiplied and divided."""
    return _quantity(1.0, unit).dimensionality


def to_si(given: Any, unit: str) -> float:
    """A study value in the SI `unit`, which is '' for a pure number."""
    value, typed = parse_amount(given)
    if typed in ("", unit) or (typed, unit) == ("%", ""):
        return value
    if dimensions(typed) != dimensions(unit or "%"):
        wanted = f"{unit} or a unit that converts to it" if unit else "a plain number or percentage"
        raise ValueError(f"'{given}' has the wrong unit. Use {wanted}.")
    return value


def measured_in(unit: str) -> BeforeValidator:
    """Marks a float field that takes any unit that converts to the SI `unit`."""
    return BeforeValidator(lambda given: to_si(given, unit))


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError(f"is {value:g}. Give a value above zero.")
    return value


def _not_negative(value: float) -> float:
    if value < 0:
        raise ValueError(f"is {value:g}. Give zero or more.")
    return value


def _share(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"is {value:g}. Give a share from 0 to 1, or a percentage like '90 %'.")
    return value


def _positive_amount(given: Any) -> Amount:
    amount = parse_amount(given)
    _positive(amount.value)
    return amount


def parse_level(given: Any) -> Amount:
    amount = parse_amount(given)
    _not_negative(amount.value)
    return amount


def _bytes(given: Any) -> float:
    value, unit = parse_amount(given)
    if not unit:
        return value
    if not re.fullmatch(r"(?:[kMGT]|[KMGT]i)?B", unit):
        raise ValueError(f"'{given}' is not a size. Write it like '4 GB' or '512 MiB'.")
    return value / 8  # pint's base unit is the bit


POSITIVE = AfterValidator(_positive)
NOT_NEGATIVE = AfterValidator(_not_negative)

Number = Annotated[float, measured_in(""), _SCHEMA]
Share = Annotated[Number, AfterValidator(_share)]
Length = Annotated[float, measured_in("m"), _SCHEMA]
Distance = Annotated[Length, NOT_NEGATIVE]
Point = tuple[Length, Length, Length]
Time = Annotated[float, measured_in("s"), _SCHEMA]
Duration = Annotated[Time, POSITIVE]
Diffusivity = Annotated[float, measured_in("m^2/s"), NOT_NEGATIVE, _SCHEMA]
Density = Annotated[float, measured_in("kg/m^3"), POSITIVE, _SCHEMA]
Bytes = Annotated[float, BeforeValidator(_bytes), POSITIVE, _SCHEMA]
PositiveAmount = Annotated[Amount, PlainValidator(_positive_amount), _SCHEMA]
Level = Annotated[Amount, PlainValidator(parse_level), _SCHEMA]
Frequency = Annotated[float, measured_in("1/s"), _SCHEMA]
MolarMass = Annotated[float, measured_in("kg/mol"), POSITIVE, _SCHEMA]

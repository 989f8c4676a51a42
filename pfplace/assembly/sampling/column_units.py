"""Decides the unit of a data file's column, from the study, the file's format or its header."""

import math
import re
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.sampling.derive import MakeError
from pfplace.study.quantities import Scale, scale_of, split_scale
from pfplace.tables import Table, split_unit
from pfplace.uncertainty.formats import DataFile
from pfplace.uncertainty.plausibility import KELVIN_RANGE, names_temperature

_GIVE_IT = (
    "Give the unit, such as `unit: degC` or `unit: 0.1 m/s`, "
    "or `unit: 1` to take the numbers as they are."
)
_SHORT = re.compile(r"[A-Za-z]|(?i:min|ms|in|at|us|am|pm|ne|nw|se|sw|a\d)")
"""In brackets, these are as often a label as a unit: G(h), Flow (A), Wind (min), Speed (in)."""
_MEASURED_IN = {
    "s": r"(?i)time|duration|period|delay|stay|open|sunshine|^t$",
    "m": r"(?i)height|length|width|depth|level|gap|size|dist|rain|snow|precip|open|^[xyz]$",
    "kg": r"(?i)mass|weight|release",
}
"""For each SI unit, the column names beside which a short bracket is trusted to be a unit."""
_NO_TEMPERATURE = re.compile(r"(?i)flow|speed|veloc|wind(?!ow|.?chill)|humid|co2|occup|press|power")
_TENTHS = re.compile(r"(?i)\b(?:0[.,]1|1/10)\s*(?:°|deg|gra[ad]|c\b|m/s|hpa|mm)|tenths|zehntel")
_SCALE_IN_NAME = re.compile(
    r"(?i)(?<!\d)(?:(?:(?<![a-z])x|[×*/])\s?10{1,3}|10{1,3}\s?[x×]|tenths)(?![a-z\d])"
)
_UNITS_IN_NAMES = {
    r"m\^?[3³][/_ ]?h(?:r|our)?|cmh": "m^3/h",
    r"m\^?[3³][/_ ]?min": "m^3/min",
    r"cfm|ft\^?[3³][/_ ]?min": "cfm",
    r"l[/_]s(?:ec)?|lps": "L/s",
    r"l[/_]min|lpm": "L/min",
    r"kg[/_]hr?": "kg/h",
    r"km[/_ ]?hr?|kph": "km/h",
    r"mph": "mph",
    r"kts?|kn(?:ots?)?": "knot",
    r"fpm|ft[/_]min": "ft/min",
    r"fps|ft/s": "ft/s",
    r"cm/s": "cm/s",
    r"hpa|mbar": "hPa",
    r"kpa": "kPa",
    r"kw": "kW",
}
"""Units other than SI that headers give without brackets, as in wind_speed_kmh."""


class ColumnUnit(NamedTuple):
    text: str
    scale: Scale

    @property
    def is_difference(self) -> bool:
        return "delta" in self.text


def column_unit(
    name: str, given: str | None, file: DataFile, column: int, values: Floats, mistake: MakeError
) -> ColumnUnit:
    """Find the unit of the column for the variable `name`. `given` is the study's `unit` key."""
    header, known = file.table.headers[column], file.column(column).unit
    if given and split_scale(given)[0]:
        return _parsed(given)
    if known and " or " in known:
        if not given:
            units = " or ".join(f"`unit: {unit}`" for unit in known.split(" or "))
            raise mistake(f"{file.layout.name} gives '{header}' in {known}", f"Add {units}.")
        return _parsed(given)
    whole = bool(np.all(values % 1 == 0))
    if known and not whole:  # Tenths are whole numbers, so someone has converted these.
        known = split_scale(known)[1]
    in_header = split_unit(header)[1]
    # Brackets also hold heights, as in Wind (10 m).
    scaled = re.match(r"(?:0[.,]0*1|1/10+)(?!\d)", in_header)
    stated = known if known is not None else in_header.replace(",", ".") if scaled else None
    if known is None and not scaled and whole and (found := _TENTHS.search(file.legend(column))):
        cause = f"the file's legend says '{found[0]}' of '{header}'"
        raise mistake(cause, "Give the unit with its scale, such as `unit: 0.1 degC` or `1 degC`.")
    if known is None and (found := _SCALE_IN_NAME.search(split_unit(header)[0])):
        cause = f"in '{header}', '{found[0]}' may be a scale"
        raise mistake(cause, "Give the unit with its scale, such as `unit: 0.1 degC` or `1 degC`.")
    if given:
        return _given_beside(given, stated, header, mistake)
    if known is None and not in_header and (meant := _unit_outside_brackets(file.table, header)):
        hint = f"Add `unit: {meant}`, or `unit: 1` to take the numbers as they are."
        raise mistake(f"'{header}' seems to be in {meant}", hint)

    is_temperature = names_temperature(name) or names_temperature(header)
    try:
        unit = _parsed(stated) if stated is not None else ColumnUnit(in_header, scale_of(in_header))
    except ValueError as error:
        raise mistake(f"the unit of '{header}' is not known", _GIVE_IT) from error
    if known is None and not file.layout.trusted and _may_be_label(name, header, unit):
        raise mistake(f"in '{header}', '{in_header}' may be a label and not a unit", _GIVE_IT)
    if not unit.text and is_temperature and known is None:
        if values.min() < KELVIN_RANGE[0]:
            hint = "Add `unit: degC`, `unit: degF` or `unit: K`, or for tenths `unit: 0.1 degC`."
            raise mistake(f"'{header}' is a temperature without a unit", hint)
        return _parsed("K")
    return unit


def _unit_outside_brackets(table: Table, header: str) -> str | None:
    """A unit other than SI among the words of a header, or in a column of units."""
    text = " ".join({header, *(table.texts("unit") or table.texts("units") or ())})
    word = "(?i)(?<![a-z])(?:{})(?![a-z])".format
    return next((to for form, to in _UNITS_IN_NAMES.items() if re.search(word(form), text)), None)


def _parsed(text: str) -> ColumnUnit:
    number, unit = split_scale(text)
    scale = scale_of(unit)
    return ColumnUnit(text, scale._replace(factor=scale.factor * (number or 1)))


def _given_beside(given: str, stated: str | None, header: str, mistake: MakeError) -> ColumnUnit:
    """Check the study's unit against the file's, and keep the file's scale, such as tenths."""
    number, unit = split_scale(stated or "")
    own = _parsed(given)
    try:
        theirs = scale_of(unit)
    except ValueError:
        return own
    if not unit or theirs.unit != own.scale.unit:
        return own
    same_zero = "delta" in given + unit or math.isclose(own.scale.offset, theirs.offset)
    if not (same_zero and math.isclose(own.scale.factor, theirs.factor)):
        cause = f"its unit is {given}, but the file has '{header}' in {stated}"
        raise mistake(cause, f"Remove `unit`, or write `unit: 1 {given}` if it was converted.")
    return _parsed(f"{number:g} {given}") if number else own


def _may_be_label(name: str, header: str, unit: ColumnUnit) -> bool:
    """Whether a bracket in a header may be a label, since as a unit it does not fit the name."""
    label, (factor, offset, si) = split_unit(header)[0], unit.scale
    if not _SHORT.fullmatch(split_scale(unit.text)[1]):
        return False
    is_temperature = names_temperature(name) or names_temperature(label)
    if si == "K":
        return bool(offset and not is_temperature and _NO_TEMPERATURE.search(f"{name} {label}"))
    if si in _MEASURED_IN and any(re.search(_MEASURED_IN[si], one) for one in (name, label)):
        return names_temperature(label) and label != "t"
    return is_temperature or factor != 1

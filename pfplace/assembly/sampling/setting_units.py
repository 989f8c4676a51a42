"""Checks that a value with a unit is set only in an entry that takes that unit."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pfplace.errors import InputError, StudyError
from pfplace.foam.running.templates import source_name, template_files
from pfplace.foam.syntax.dimensions import PRESSURE, Dimensions, dimensions_of
from pfplace.foam.syntax.document import read_dictionary
from pfplace.study.uncertainty import Setting, Uncertainty

_ENTRY_UNITS = {"volumetricFlowRate": "m^3/s", "massFlowRate": "kg/s", "rpm": "rpm"}
_FIELD_VALUES = ("value", "internalField", "inletValue", "uniformValue", "refValue", "p0")
_FIELD_UNITS: dict[Dimensions, str] = {(0, 1, -1): "m/s", PRESSURE: "Pa", (0, 2, -2): "m^2/s^2"}


def check_setting_units(uncertainty: Uncertainty, units: Mapping[str, str], template: Path) -> None:
    """Refuse a flow rate that is set as a velocity, and the like. `units` are the variables'."""
    for number, setting in enumerate(uncertainty.settings):
        for part in setting.to:
            given = units.get(part.value, "") if isinstance(part.value, str) else part.unit
            if given and (taken := _unit_taken(setting, template)) not in (None, given):
                entry = f"{'/'.join(setting.keys)} in {setting.file}"
                cause = f"would write a value in {given} into {entry}, which is in {taken}"
                hint = f"Give bare numbers in {taken}, or convert them under uncertainty.derived."
                raise StudyError(f"uncertainty.set.{number}", cause, hint)


def _unit_taken(setting: Setting, template: Path) -> str | None:
    if setting.keys[-1] not in _FIELD_VALUES or not setting.file.startswith("0/"):
        return _ENTRY_UNITS.get(setting.keys[-1])
    files = template_files(template)
    with suppress(InputError):  # Writing the case reports a file that cannot be read.
        if name := source_name(setting.file, files):
            found = dimensions_of(read_dictionary(files[name], template, until="dimensions"))
            return "K" if setting.file == "0/T" and found == (0, 0, 0) else _FIELD_UNITS.get(found)
    return None

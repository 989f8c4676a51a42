"""Brings concentrations and release rates, in data-sheet units, to one measure of amount."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from pfplace.errors import StudyError
from pfplace.study.contaminant import Gas
from pfplace.study.gases import MOLAR_VOLUME
from pfplace.study.units import Amount, dimensions, parse_amount

_MEASURES = {"m^3": "m^3", "kg": "kg", "mol": "mol", "Bq": "Bq", "1": "%", "LEL": "%LEL*m^3"}
"""Each SI unit of amount, and a unit with its dimensions. 1 stands for a count."""
_OF_A_GAS = ("m^3", "kg", "mol", "LEL")
_LARGEST_BARE_RATE = 0.01
"""In SI units. A larger rate was more likely meant in g/s or mL/s."""
_USUAL: dict[str | None, tuple[str, float]] = {"m^3": ("ppm", 1e-6), "kg": ("mg/m^3", 1e-6)}
_PAIR = "Pair ppm with mL/s, or mg/m^3 with mg/s."


@dataclass(frozen=True)
class Amounts:
    """Each method's `key` names the value in its errors."""

    unit: str | None
    """The SI unit of amount, such as m^3 or kg; None if no value has a unit."""
    gas: Gas | None = None
    mixed: bool = False
    """Whether a gas is named and the units do not tell if a bare value is a mass or a volume."""

    @classmethod
    def of(
        cls, concentrations: Mapping[str, Amount], rates: Mapping[str, Amount], gas: Gas | None
    ) -> "Amounts":
        """The measure of the first value with a unit, once all are seen to convert to it."""
        measures = {key: _measure(key, one, "m^3") for key, one in concentrations.items()}
        measures |= {key: _measure(key, one, "s") for key, one in rates.items()}
        typed = ["m^3" if one == "LEL" else one for one in measures.values() if one]
        amounts = cls(typed[0] if typed else None, gas, bool(gas) and len(set(typed)) != 1)
        for key, given in concentrations.items():
            amounts.concentration(key, given)
        for key, given in rates.items():
            amounts.rate(key, given)
        return amounts

    def concentration(self, key: str, given: Amount) -> float:
        """In `unit` for each m³ of air."""
        value = self._converted(key, given, "m^3")
        if (self.as_volume(value) or 0) > 1:
            raise StudyError(key, f"{given} is more than pure gas", "Give its unit, like ppm.")
        return value

    def rate(self, key: str, given: Amount) -> float:
        """In `unit` each second."""
        large = self.unit in ("m^3", "kg") and given.value >= _LARGEST_BARE_RATE
        # A study with neither a gas nor `releases` may give any bare rate.
        if large and not given.unit and (self.gas or key.startswith("releases")):
            cause = f"{given.value:g} has no unit, and would be read as {self.unit}/s"
            raise StudyError(key, cause, "Give its unit, as in '5 g/s' or '5 mL/s'.")
        return self._converted(key, given, "s")

    def shown(self, typed: Iterable[Amount], per: str) -> tuple[str, float]:
        """The unit for concentrations (`per` m^3) or amounts (`per` s), and one of it in `unit`.

        It is that of the first of the concentrations, or rates, that has one and converts.
        """
        for unit in (one.unit for one in typed if one.unit and self.unit):
            name = unit if per == "m^3" else re.split(r"\s*/", unit)[0]
            with suppress(StudyError, ValueError):
                one = parse_amount(f"1 {unit if per == 'm^3' else f'{name}/s'}")
                return name, self._converted("", one, per)
        if per == "s":
            return "" if self.unit in (None, "1") else str(self.unit), 1.0
        return _USUAL.get(self.unit, (f"{self.unit or 'amount'}/m^3", 1.0))

    def as_volume(self, amount: float) -> float | None:
        """An amount in m³ of pure gas, where that is known."""
        known = self.unit == "m^3" or (self.gas and self.unit in _OF_A_GAS)
        return amount * self._cubic_metres(self.unit) if known else None

    def _converted(self, key: str, given: Amount, per: str) -> float:
        if self.mixed and given.value and not given.unit:
            raise StudyError(key, "has no unit, so it could be a mass or a volume", "Add one.")
        if (measure := _measure(key, given, per)) in (None, self.unit):
            return given.value
        of_gas = measure in _OF_A_GAS and self.unit in _OF_A_GAS
        if measure == "LEL" and not (self.gas and self.gas.lel):
            hint = "Name a flammable gas as contaminant.gas, or give that an `lel`."
            raise StudyError(key, f"is in {given.unit}, but no explosive limit is known", hint)
        if not (self.gas and of_gas):
            cause = f"'{given.unit}' does not match the other values, which count {self.unit}"
            raise StudyError(key, cause, _PAIR + " Or name the gas as contaminant.gas." * of_gas)
        return given.value * self._cubic_metres(measure) / self._cubic_metres(self.unit)

    def _cubic_metres(self, measure: str | None) -> float:
        """The volume of one unit of the gas."""
        if self.gas and measure in ("kg", "LEL"):
            return MOLAR_VOLUME / self.gas.molar_mass if measure == "kg" else self.gas.lel or 0
        return MOLAR_VOLUME if measure == "mol" else 1.0


def _measure(key: str, given: Amount, per: str) -> str | None:
    """The unit of amount in a concentration (`per` m^3) or a rate (`per` s)."""
    if not given.unit:
        return None
    if given.unit.startswith(("ML", "Mg")):
        raise StudyError(key, f"'{given.unit}' starts with M for million", "Write m for milli.")
    # mg/kg has no dimensions, like ppm, but is a share of mass.
    if not (per == "m^3" and given.unit.endswith("g")):
        for measure, unit in _MEASURES.items():
            if dimensions(given.unit) * dimensions(per) == dimensions(unit):
                return measure
    what = "release rate" if per == "s" else "concentration"
    raise StudyError(key, f"'{given.unit}' does not match any kind of {what}", _PAIR)

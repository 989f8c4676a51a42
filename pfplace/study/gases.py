"""The gases that a study may name.

Molar masses follow from the formulas and IUPAC's standard atomic weights. A refrigerant blend's
follows from its mass fractions in ASHRAE 34. Lower explosive limits are by volume in air.
"""

from typing import NamedTuple

from pfplace.tables import folded

AIR_MOLAR_MASS = 28.965e-3
"""Of dry air, in kg/mol."""
MOLAR_VOLUME = 8.314462618 * 293.15 / 101_325
"""Of an ideal gas at 20 °C and 101.325 kPa, in m³/mol."""

_IEC = "IEC 60079-20-1"
_ASHRAE = "ASHRAE 34"


class KnownGas(NamedTuple):
    names: tuple[str, ...]
    molar_mass: float
    """In g/mol."""
    lel: float | None = None
    """In per cent; None if it does not burn."""
    lel_source: str = ""


KNOWN_GASES = (
    KnownGas(("CO2", "carbon dioxide", "R744"), 44.009),
    KnownGas(("CO", "carbon monoxide"), 28.010, 10.9, _IEC),
    KnownGas(("H2", "hydrogen"), 2.016, 4.0, _IEC),
    KnownGas(("CH4", "methane"), 16.043, 4.4, _IEC),
    KnownGas(("C3H8", "propane", "R290"), 44.097, 1.7, _IEC),
    KnownGas(("butane", "n-butane", "C4H10", "R600"), 58.124, 1.4, _IEC),
    KnownGas(("isobutane", "R600a"), 58.124, 1.3, _IEC),
    KnownGas(("NH3", "ammonia", "R717"), 17.031, 15.0, _IEC),
    KnownGas(("H2S", "hydrogen sulfide", "hydrogen sulphide"), 34.08, 4.0, _IEC),
    KnownGas(("Cl2", "chlorine"), 70.90),
    KnownGas(("SO2", "sulfur dioxide", "sulphur dioxide"), 64.06),
    KnownGas(("NO2", "nitrogen dioxide"), 46.005),
    KnownGas(("N2O", "nitrous oxide"), 44.013),
    KnownGas(("O3", "ozone"), 47.997),
    KnownGas(("HCHO", "formaldehyde", "CH2O"), 30.026, 7.0, _IEC),
    KnownGas(("SF6", "sulfur hexafluoride", "sulphur hexafluoride"), 146.05),
    KnownGas(("He", "helium"), 4.0026),
    KnownGas(("R32", "difluoromethane"), 52.023, 14.4, _ASHRAE),
    KnownGas(("R134a",), 102.03),
    KnownGas(("R410A",), 72.58),
    KnownGas(("R1234yf",), 114.04, 6.2, _ASHRAE),
)
BY_NAME = {folded(name): gas for gas in KNOWN_GASES for name in gas.names}

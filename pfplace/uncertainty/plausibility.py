"""Finds values in a data file that look like a missing-value code, or like another unit."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Mask

KELVIN_RANGE = (150.0, 1000.0)
"""Outside it, a temperature is taken for one in another unit, or for a missing-value code."""

_TEMPERATURE = re.compile(r"(?i:temp|bulb)|^[Tt](?:$|[\W_]|(?i:wall|air|in|out))|^T[A-Z\d]")
_CODE = re.compile(r"-?(?:9{2,}(?:\.9+)?|[67]999|888+(?:\.8+)?|3276[78]|65535)|-9(?:\.9+)?|-127")
_CODE_GAP = 0.25
"""A number like −99 is doubted when it lies this share of the others' range beyond them."""
_CLUSTER_GAP, _LONE_GAP = 2, 4
"""The same for any other values: for several, and for one."""
_MOST_OUTLIERS = 0.2
_FEWEST_DIFFERENT = 5


class _Quantity(NamedTuple):
    name: str
    unit: str
    named: str
    """A regular expression that recognises it in the variable's name or the header."""
    low: float
    high: float


_HUMIDITY = r"humid|(?<![a-z])rh(?![a-z])"
_HEATING = r"radiator|boiler|heat|water|pipe|hot"
_AIR = _Quantity("the temperature of air", "K", r"air|out|room|indoor|amb|bulb|dew", 203.15, 333.15)
_QUANTITIES = (
    _AIR,
    _Quantity("a temperature in a building", "K", "", 183.15, 373.15),
    _Quantity("a relative humidity", "%", _HUMIDITY, 0.001, 1.1),
    _Quantity("a relative humidity", "", _HUMIDITY, 0, 110),
    _Quantity("a concentration of CO2", "ppm", r"co2", 1e-6, 1),
    _Quantity("a wind speed", "m/s", r"wind.?speed|gust|wspd", 0, 60),
    _Quantity("an air speed", "m/s", "", -60, 60),
    _Quantity("a direction", "rad", "", -6.3, 6.3),
    _Quantity("solar irradiance", "W/m^2", r"solar|irrad|[gd][hn]i", -50, 2000),
    _Quantity("the pressure of the atmosphere", "Pa", r"baro|atm|station|sea|slp", 5e4, 1.1e5),
)


@dataclass(frozen=True)
class Sample:
    """One column of a data file, to be checked. Dropped rows hold NaN."""

    names: tuple[str, ...]
    """What the study and the file call it."""
    written: Floats
    values: Floats
    """In SI units."""
    unit: str
    """The SI unit, or for a share the unit that it is written in, such as %."""
    is_difference: bool = False

    @property
    def is_temperature(self) -> bool:
        return self.unit == "K" and not self.is_difference


class SuspectValue(NamedTuple):
    row: int
    cause: str
    hint: str


def names_temperature(name: str) -> bool:
    return bool(_TEMPERATURE.search(name))


def impossible(sample: Sample) -> SuspectValue | None:
    """Find a temperature that no room can have."""
    low, high = KELVIN_RANGE
    if sample.is_temperature:
        for row in np.flatnonzero((sample.values < low) | (sample.values > high)):
            cause = f"holds {sample.written[row]:g}, and no room is at {sample.values[row]:g} K"
            hint = "list it as `missing`, or correct the `unit` (0.1 degC for tenths, or 1 for a "
            return SuspectValue(int(row), cause, hint + "difference).")
    return None


def unlikely(sample: Sample) -> SuspectValue | None:
    """Find values that lie far from the others, or outside the usual range of their quantity."""
    written = sample.written
    for rows in (_codes(sample), _far_cluster(sample)):
        if rows.any():
            rest = written[~rows]
            why = f"far from the others ({np.nanmin(rest):g} to {np.nanmax(rest):g})"
            return _doubt(written, rows, why, "")
    whole = not np.any(written % 1 > 0)
    names = " ".join(sample.names).lower()
    # Whole numbers may be tenths, so they are held to the narrowest range.
    may_be_air = whole and not re.search(_HEATING, names)
    for quantity in _QUANTITIES:
        named = re.search(quantity.named, names)
        fits = (named or (may_be_air and quantity is _AIR)) and quantity.unit == sample.unit
        rows = (sample.values < quantity.low) | (sample.values > quantity.high)
        if fits and not sample.is_difference and rows.any():
            why = f"which in its unit is unlikely for {quantity.name}"
            tenths = " (tenths are written like `unit: 0.1 degC`)" if whole else ""
            return _doubt(written, rows, why, f"check the `unit`{tenths}, or ")
    return None


def _doubt(written: Floats, rows: Mask, why: str, first: str) -> SuspectValue:
    row = int(np.argmax(np.where(rows, np.abs(written - np.nanmedian(written)), -1)))
    odd = np.unique(written[rows])
    more = f"; {rows.sum():,} rows are like it" if rows.sum() > 1 else ""
    listed = ", ".join(f"{code:.15g}" for code in odd)
    drop = f"`missing: [{listed}]`" if odd.size <= 3 else "a `valid_range` that leaves them out"
    ends = f"{np.nanmin(written):.15g}, {np.nanmax(written):.15g}"
    hint = f"{first}drop such values with {drop}. If they are true, add `valid_range: [{ends}]`."
    return SuspectValue(row, f"holds {written[row]:g}, {why}{more}", hint)


def _codes(sample: Sample) -> Mask:
    """The rows with a number such as −99 or 999.9 that stands apart from the others."""
    written = sample.written
    different = np.unique(written[np.isfinite(written)])
    is_code = np.array([bool(_CODE.fullmatch(f"{number:.15g}")) for number in different])
    rest = different[~is_code]
    if rest.size < 2:
        return np.zeros(written.size, dtype=bool)
    beyond = np.maximum(rest[0] - different, different - rest[-1])
    # −9 °C and 99 % are often true, so such small numbers must stand further apart.
    largest = 99 if sample.is_temperature else 100
    gap = np.where((different > -10) & (different <= largest), 1, _CODE_GAP) * np.ptp(rest)
    return np.isin(written, different[is_code & (beyond > gap)])


def _far_cluster(sample: Sample) -> Mask:
    """The rows with outliers: a few low or high values that a wide gap separates from the rest."""
    written = sample.written
    different, counts = np.unique(written[np.isfinite(written)], return_counts=True)
    below, total = np.r_[0, np.cumsum(counts)], counts.sum()
    gaps = np.diff(different)
    widest = 1 + np.argsort(gaps)[-_FEWEST_DIFFERENT:]
    found = np.zeros(written.size, dtype=bool)
    for start in (0, *widest):
        for end in (different.size, *widest):
            outside = np.r_[different[:start], different[end:]]
            count = total - (below[end] - below[start])
            few = count <= _MOST_OUTLIERS * total or (outside.size == 1 and 2 * count < total)
            if not count or not few or end - start < _FEWEST_DIFFERENT:
                continue
            if not outside.any() and not sample.is_temperature:
                continue  # Zero is a fan that is off, or an empty room.
            gap = min(gaps[edge - 1] for edge in (start, end) if 0 < edge < different.size)
            span = different[end - 1] - different[start]
            if gap > (_CLUSTER_GAP if count > 1 else _LONE_GAP) * span:
                found |= np.isin(written, outside)
    return found

"""Reads a field's `dimensions` entry, whether it holds exponents, units or a quantity's name."""

import re

import numpy as np

from pfplace.foam.syntax.dictionary import Dictionary, as_number

Dimensions = tuple[float, ...]
"""The powers of kg, m and s; empty where they cannot be told."""

VOLUME_FLUX, MASS_FLUX, PRESSURE = (0, 3, -1), (1, 0, -1), (1, -1, -2)

_NAMED = {
    "kg": (1, 0, 0),
    "m": (0, 1, 0),
    "s": (0, 0, 1),
    "Pa": PRESSURE,
    "mass": (1, 0, 0),
    "length": (0, 1, 0),
    "time": (0, 0, 1),
    "area": (0, 2, 0),
    "volume": (0, 3, 0),
    "velocity": (0, 1, -1),
    "density": (1, -3, 0),
    "pressure": PRESSURE,
    "volumetricFlux": VOLUME_FLUX,
    "massFlux": MASS_FLUX,
}
_FACTOR = re.compile(r"(/?)\s*([^\s/*^]+)(?:\^(-?\d{1,3}))?")


def dimensions_of(entries: Dictionary) -> Dimensions:
    """From `dimensions [0 3 -1 0 0 0 0]`, `[m^3 s^-1]` or `[volumetricFlux]`."""
    given = entries.get("dimensions")
    if not (isinstance(given, list) and given and isinstance(given[0], list)):
        return ()
    words = [str(item) for item in given[0]]
    exponents = tuple(number for number in map(as_number, words) if number is not None)
    if len(exponents) < len(words):
        return _from_names(" ".join(words))
    return exponents[:3] if len(exponents) in (5, 7) else ()


def _from_names(text: str) -> Dimensions:
    powers = np.zeros(3)
    for over, name, power in _FACTOR.findall(text):
        if name not in _NAMED:
            return ()
        powers += np.multiply(_NAMED[name], int(power or 1) * (-1 if over else 1))
    return tuple(powers.tolist())

"""Formats sampled values for OpenFOAM files, and names each scenario after its values."""

import hashlib
from collections.abc import Mapping

from pfplace.uncertainty.density_curve import Value

_WRITTEN_DIGITS = 10
_NAMED_DIGITS = 6
_LONGEST_NAME = 120


def rounded(value: Value) -> Value:
    """Round a number to ten digits, dropping the round-off that differs between machines."""
    return value if isinstance(value, str) else float(spelled(value)) + 0.0


def spelled(value: Value, digits: int = _WRITTEN_DIGITS) -> str:
    return value if isinstance(value, str) else f"{value:.{digits}g}"


def scenario_name(values: Mapping[str, Value], scales: Mapping[str, float]) -> str:
    """Name a scenario after its values, as in 'T_wall=285.3,door=open'.

    The name does not depend on the other points, so solved cases can be reused. A variable gets
    more digits if its range in `scales` is under 1 % of its value.
    """
    parts = []
    for name, value in values.items():
        wide = isinstance(value, str) or scales[name] > abs(value) / 100
        parts.append(f"{name}={spelled(value, _NAMED_DIGITS if wide else _WRITTEN_DIGITS)}")
    name = ",".join(parts)
    if len(name) > _LONGEST_NAME:  # It must fit in the name of a file.
        return f"{name[: _LONGEST_NAME - 13]}+{hashlib.sha256(name.encode()).hexdigest()[:12]}"
    return name

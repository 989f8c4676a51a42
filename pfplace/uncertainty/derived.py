"""Rules that give one value from another. None of them evaluates an expression."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

import numpy as np

from pfplace.uncertainty.density_curve import Value


def by_step(source: float, breaks: Sequence[float], values: Sequence[Value]) -> Value:
    """values[k] for a source above breaks[k − 1], up to and including breaks[k]."""
    return values[bisect_left(breaks, source)]


def by_table(source: Value, table: Mapping[Value, Value]) -> Value | None:
    """The entry for `source`, or else a number between its neighbours', or else None."""
    if source in table:
        return table[source]
    if any(isinstance(value, str) for value in (source, *table, *table.values())):
        return None
    knots, values = np.array(sorted(table.items())).T
    return float(np.interp(float(source), knots, values))

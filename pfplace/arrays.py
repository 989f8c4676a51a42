"""The array types that pass between packages."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Bits = NDArray[np.uint64]
"""Flags packed along the last axis: flag r is bit r % 64 of word r // 64."""


def ragged_items(starts: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """For every item of the given rows of a ragged array: its place in `rows`, and its index."""
    sizes = starts[rows + 1] - starts[rows]
    place = np.repeat(np.arange(len(rows)), sizes)
    return place, np.arange(len(place)) + (starts[rows] - np.cumsum(sizes) + sizes)[place]

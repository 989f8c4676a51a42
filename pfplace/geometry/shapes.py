"""Which points lie in simple shapes. A point on the surface, to round-off, is inside."""

import numpy as np
from numpy.typing import ArrayLike

from pfplace.arrays import Floats, Mask

SLACK = 1e-9
"""In metres."""


def between(values: Floats, low: ArrayLike, high: ArrayLike) -> Mask:
    return (values >= np.subtract(low, SLACK)) & (values <= np.add(high, SLACK))


def in_box(points: Floats, low: ArrayLike, high: ArrayLike) -> Mask:
    return np.asarray(between(points, low, high).all(axis=1))


def in_cylinder(points: Floats, start: ArrayLike, end: ArrayLike, radius: float) -> Mask:
    axis = np.subtract(end, start, dtype=float)
    length = np.linalg.norm(axis)
    offsets = points - np.asarray(start)
    along = offsets @ axis / length
    across = np.linalg.norm(offsets - np.outer(along, axis / length), axis=1)
    return between(along, 0, length) & between(across, 0, radius)


def span_text(points: Floats) -> str:
    """Their bounding box for a message, as in 'from (0, 0, 0) to (9, 3, 1) m'."""
    low, high = (", ".join(f"{x:.4g}" for x in end(points, axis=0)) for end in (np.min, np.max))
    return f"from ({low}) to ({high}) m"

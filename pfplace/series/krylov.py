"""Solves one linear transport problem for all times at once, in a small Krylov space.

The space is that of (I − hA)⁻¹, so its size grows with neither the horizon nor the smallest cell.
Nothing is fitted beforehand: the space grows until the answer stands still.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from pfplace.arrays import Floats
from pfplace.series.rational import arnoldi, projected_generator

SHIFT = 1 / 80
"""The step h of each solve, as a share of the horizon. It balances early times against late."""
MAX_SOLVES = 160
USUAL_SOLVES = 60
_CHECK_EVERY = 8
_TOLERANCE = 2e-4
"""The most that any result may still move, as a share of itself or of the detection level."""


def solve_from(
    factors: Any, start: int, evolve: Callable[[Floats], Floats], scale: Floats
) -> Floats | None:
    """What `evolve` would give for A itself, times `scale`, or None if that does not settle.

    `factors` are those of I − SHIFT·A. For a small dense matrix in the place of A, `evolve` gives
    any number of vectors, as rows, that come from a source in its first state. Here the source is
    in `start`. `scale` makes a result of 1 the detection level.
    """
    source = np.zeros(len(scale))
    source[start] = 1
    previous = None
    for basis, hessenberg, exhausted in arnoldi(factors.solve, source, MAX_SOLVES, _CHECK_EVERY):
        with np.errstate(all="ignore"):
            result: Floats = evolve(projected_generator(hessenberg, SHIFT)) @ basis * scale
            allowed = _TOLERANCE * np.maximum(np.abs(result), 1)
            settled = previous is not None and np.all(np.abs(result - previous) <= allowed)
        if np.isfinite(result).all() and (settled or exhausted):
            return result
        previous = result
    return None

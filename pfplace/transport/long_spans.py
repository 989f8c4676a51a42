"""Carries mass over any time, at a cost that grows with neither the time nor the smallest cell."""

import numpy as np
from scipy import linalg, sparse

from pfplace.arrays import Floats
from pfplace.transport.operator import Operator
from pfplace.transport.propagation import advance

_MOST_STEPS = 5000
"""Beyond so many steps of P, an implicit solution is the quicker."""
_LEAST_WORK = 1e8
"""Matrix entries times steps. Less takes no longer than loading the kernels."""
_TOLERANCE = 1e-6
"""As a share of a concentration, or of the room's mean if no contaminant left."""
_SHIFT = 1 / 8


def advance_far(
    operator: Operator,
    volumes: Floats,
    mass: Floats,
    duration: float,
    source: tuple[Floats, Floats] | None = None,
) -> Floats:
    """As `advance`, for one field. `volumes` are those of the states before the exits."""
    steps = duration / operator.time_step
    if steps > _MOST_STEPS and steps * operator.matrix.nnz > _LEAST_WORK:
        from pfplace.series.multigrid import UnsettledError

        try:
            return _implicit(operator, volumes, mass, duration, source or (0 * mass, 0 * mass))
        except UnsettledError:
            pass
    return advance(operator, mass, duration, source)


def _implicit(
    operator: Operator,
    volumes: Floats,
    mass: Floats,
    duration: float,
    source: tuple[Floats, Floats],
) -> Floats:
    """c(t) = φ₀·c(0) + φ₁·t·s(0) + φ₂·t·(s(t) − s(0)), with the φ functions of t·G.

    The next φ of each term gives the mean over the time, and so what reaches each exit.
    """
    from pfplace.series.kernels import FEW_LANES
    from pfplace.series.krylov import KrylovSpace
    from pfplace.series.polynomial import band

    states, step = len(volumes), operator.time_step
    rates = (operator.matrix[:states, :states] - sparse.eye_array(states)) / step
    banded = band((sparse.diags_array(1 / volumes) @ rates.T @ sparse.diags_array(volumes)).tocsr())
    space = KrylovSpace(banded.generator, banded.order, volumes, np.ones(states), _SHIFT * duration)

    terms = np.array([mass, duration * source[0], duration * (source[1] - source[0])])[:, :states]
    if not (level := np.abs(terms).sum() / volumes.sum()):
        return mass
    block = np.pad((terms / volumes / level).T, ((0, 0), (0, FEW_LANES - 3)))
    needed = (np.eye(4, FEW_LANES) + np.eye(4, FEW_LANES, -1))[:, None] > 0

    def allowed(results: Floats) -> Floats:
        return np.where(needed, _TOLERANCE * np.maximum(np.abs(results), 1), np.inf)

    def phi_functions(small: Floats) -> Floats:
        size = len(small)
        bordered = linalg.block_diag(duration * small, np.eye(3, k=1))
        bordered[0, size] = 1
        return linalg.expm(bordered)[:size, [0, size, size + 1, size + 2]].T

    found = np.empty((4, states, FEW_LANES))
    found[:, banded.order] = space.solve(block, phi_functions, allowed, _TOLERANCE).at(slice(None))
    end, mean = (level * volumes * found[k:].trace(axis1=0, axis2=2) for k in (0, 1))
    if min(mass.min(), source[0].min(), source[1].min()) >= 0:
        end, mean = end.clip(0), mean.clip(0)
    return np.r_[end, mass[states:] + duration / step * mean @ operator.matrix[:states, states:]]

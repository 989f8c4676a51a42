"""The operator for a step of the user's choice: the paper's Eulerian operator."""

import math

import numpy as np
from scipy import sparse

from pfplace.errors import PfplaceError
from pfplace.transport.operator import Operator
from pfplace.transport.propagation import poisson

DROPPED = 1e-8
"""Entries below this are left out."""
MAX_ENTRIES = 50_000_000
_MAX_PRODUCTS = 1e10
"""The multiplications in one sparse squaring: about a minute's work."""
_DENSE_SPEEDUP = 100
_ROWS = 2048


class TooDenseError(PfplaceError):
    """The operator would take too long to compute or too much room to store."""


def explicit_step(operator: Operator, time_step: float) -> Operator:
    """I + time_step·G, for a step no longer than the operator's own."""
    share = time_step / operator.time_step
    identity = sparse.eye_array(operator.matrix.shape[0], format="csr")
    return Operator(share * operator.matrix + (1 - share) * identity, time_step)


def large_step(operator: Operator, time_step: float) -> Operator:
    """exp(time_step·G) by scaling and squaring, with tiny entries dropped and rows renormalised.

    Up to the operator's own step it is I + time_step·G.
    """
    if time_step <= operator.time_step:
        return explicit_step(operator, time_step)
    squarings = math.ceil(math.log2(time_step / operator.time_step)) + 1
    chances = poisson(time_step / 2**squarings / operator.time_step)
    identity = sparse.eye_array(operator.matrix.shape[0], format="csr")
    matrix = 0 * identity
    for chance in chances[chances > DROPPED * 1e-4][::-1]:
        matrix = _pruned(operator.matrix @ matrix + chance * identity, DROPPED * 1e-2)
    for left in reversed(range(squarings)):
        matrix = _squared(_stochastic(matrix), DROPPED / min(2**left, 100), time_step)
    return Operator(_stochastic(matrix), time_step)


def _squared(matrix: sparse.csr_array, least: float, time_step: float) -> sparse.csr_array:
    size = matrix.shape[0]
    products = float(np.diff(matrix.indptr)[matrix.indices].sum())
    if size**2 <= 2 * MAX_ENTRIES and size**3 < _DENSE_SPEEDUP * products:
        right = matrix.toarray()
        left = right
    else:
        left = right = matrix
        sample = _pruned(matrix[:: max(size // 64, 1)] @ matrix, least)
        if products > _MAX_PRODUCTS or sample.nnz / sample.shape[0] * size > MAX_ENTRIES:
            raise TooDenseError(
                f"The matrix for a step of {time_step:g} s is too dense to store (about "
                f"{MAX_ENTRIES:,} entries is the limit)."
            )
    blocks = [_pruned(left[row : row + _ROWS] @ right, least) for row in range(0, size, _ROWS)]
    return sparse.vstack(blocks, format="csr")


def _pruned(entries: sparse.csr_array, least: float) -> sparse.csr_array:
    matrix = sparse.csr_array(entries)
    matrix.data[matrix.data < least] = 0
    matrix.eliminate_zeros()
    return matrix


def _stochastic(matrix: sparse.csr_array) -> sparse.csr_array:
    matrix.data /= np.repeat(matrix.sum(axis=1), np.diff(matrix.indptr))
    return matrix

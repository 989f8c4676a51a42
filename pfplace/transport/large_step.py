"""The operator for a step of the user's choice: the paper's Eulerian operator."""

import math

import numpy as np
from scipy import sparse

from pfplace.errors import PfplaceError
from pfplace.transport.operator import Operator
from pfplace.transport.propagation import advance, poisson

DROPPED = 1e-7
"""Entries below this are left out."""
MAX_ENTRIES = 40_000_000

_PROBE_ROWS = 12
_PROBE_STEPS = 3000
_SERIES_STEPS = 12
"""Up to this many explicit steps, the series in P is cheaper than squaring."""
_BLOCK_ROWS = 256
_DENSE_SPEEDUP = 100
"""How many multiplications a dense product does in the time of one in a sparse product."""


class TooDenseError(PfplaceError):
    """The operator would take too much room to store."""


def explicit_step(operator: Operator, time_step: float) -> Operator:
    """I + time_step·G, for a step no longer than the operator's own."""
    share = time_step / operator.time_step
    identity = sparse.eye_array(operator.matrix.shape[0], format="csr")
    return Operator(share * operator.matrix + (1 - share) * identity, time_step)


def large_step(operator: Operator, time_step: float) -> Operator:
    """exp(time_step·G) by scaling and squaring, with tiny entries dropped and rows renormalised.

    Up to the operator's own step it is I + time_step·G.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    if time_step <= operator.time_step:
        return explicit_step(operator, time_step)
    _check_size(_estimated_entries(operator, time_step), time_step)
    # With neighbours numbered alike, a block of rows reaches few columns.
    size = operator.matrix.shape[0]
    order = np.append(reverse_cuthill_mckee(operator.matrix[:-1, :-1]), size - 1)
    small = operator.matrix[order][:, order]

    squarings = max(math.ceil(math.log2(time_step / operator.time_step / _SERIES_STEPS)), 0)
    chances = poisson(time_step / 2**squarings / operator.time_step)
    identity = sparse.eye_array(size, format="csr")
    # What is dropped early is missed twice as much after each squaring.
    least = DROPPED / np.minimum(2.0 ** np.arange(squarings + 1), 1000)
    matrix = 0 * identity
    for chance in chances[chances > least[-1] / 100][::-1]:
        matrix = _pruned(small @ matrix + chance * identity, least[-1] / 100)
    matrix = _pruned(matrix, least[-1])
    for left in reversed(range(squarings)):
        matrix = _squared(_stochastic(matrix), least[left])
        _check_size(matrix.nnz / 2, time_step)
    back = np.argsort(order)
    return Operator(_stochastic(matrix)[back][:, back].sorted_indices(), time_step)


def _estimated_entries(operator: Operator, time_step: float) -> float:
    size = operator.matrix.shape[0]
    releases = np.zeros((size, _PROBE_ROWS))
    releases[np.arange(_PROBE_ROWS) * (size - 1) // _PROBE_ROWS, np.arange(_PROBE_ROWS)] = 1
    rows = advance(operator, releases, min(time_step, _PROBE_STEPS * operator.time_step))
    return size * np.count_nonzero(rows >= DROPPED) / _PROBE_ROWS


def _check_size(entries: float, time_step: float) -> None:
    if entries > MAX_ENTRIES:
        raise TooDenseError(
            f"The matrix for a step of {time_step:g} s is too dense to store: it has over "
            f"{MAX_ENTRIES:,} entries."
        )


def _squared(matrix: sparse.csr_array, least: float) -> sparse.csr_array:
    """Block by block, each as a dense product where that is quicker."""
    size, lengths, blocks = matrix.shape[0], np.diff(matrix.indptr), []
    for first in range(0, size, _BLOCK_ROWS):
        left = matrix[first : first + _BLOCK_ROWS]
        inner = np.flatnonzero(np.bincount(left.indices))
        right = matrix[inner]
        outer = np.flatnonzero(np.bincount(right.indices)).astype(np.int32)
        dense_work = left.shape[0] * len(inner) * len(outer)
        if dense_work < _DENSE_SPEEDUP * lengths[left.indices].sum():
            block = _pruned(left[:, inner].toarray() @ right[:, outer].toarray(), least)
            arrays = block.data, outer[block.indices], block.indptr
            blocks.append(sparse.csr_array(arrays, shape=left.shape))
        else:
            blocks.append(_pruned(left @ matrix, least))
    return sparse.vstack(blocks, format="csr")


def _pruned(entries: sparse.csr_array, least: float) -> sparse.csr_array:
    matrix = sparse.csr_array(entries)
    matrix.data[matrix.data < least] = 0
    matrix.eliminate_zeros()
    return matrix


def _stochastic(matrix: sparse.csr_array) -> sparse.csr_array:
    matrix.data /= np.repeat(matrix.sum(axis=1), np.diff(matrix.indptr))
    return matrix

"""The LU factors of I − hG, and the compiled loops that solve with them for a block of columns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.linalg import splu

from pfplace.arrays import Floats, Ints
from pfplace.jit import kernel
from pfplace.series.kernels import FLOOR, Rows, add_row, exceeds
from pfplace.simd import Width, add_scaled, aligned_zeros, filled, store, width_of

_GROUP = 4
"""Neighbouring rows of a factor mostly read the same columns, so this many are summed together."""
NEGLIGIBLE = 1e-10
"""Smaller entries would only lead to slow denormals in float32."""
_FEWEST_SHARED = 64
_SHARED_WORK = 2
"""What a column that a group shares costs, as a multiple of a single entry."""


def factorise(generator: sparse.csr_array, step: float) -> Any:
    """SuperLU's factors. I − hG is an M-matrix, so it needs no pivoting."""
    shifted = sparse.eye_array(generator.shape[0]) - step * generator
    options = {"SymmetricMode": True, "Equil": False}
    return splu(shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


class Triangle(NamedTuple):
    """A strictly triangular matrix: the columns that each group of rows shares, and the rest."""

    groups: Ints
    """Those that share any."""
    starts: Ints
    columns: Ints
    values: Floats
    """(shared columns, _GROUP). They act before the pivots do, and so are divided by them."""
    rest: Rows

    @classmethod
    def of(cls, matrix: sparse.csr_array, dtype: Any, pivots: Floats | None = None) -> "Triangle":
        """The upper one has `pivots`."""
        rows = matrix.astype(dtype)
        rows.resize(size := -(-rows.shape[0] // _GROUP) * _GROUP, size)
        blocks = rows.tobsr((_GROUP, 1))
        values = blocks.data[:, :, 0]
        groups = np.repeat(np.arange(size // _GROUP, dtype=np.int32), np.diff(blocks.indptr))
        shared = (np.count_nonzero(values, axis=1) > 1) & (blocks.indices // _GROUP != groups)
        shared &= np.bincount(groups, shared)[groups] >= _FEWEST_SHARED
        shared &= groups < matrix.shape[0] // _GROUP
        counts = np.bincount(groups[shared], minlength=size // _GROUP)
        starts, columns = np.r_[0, np.cumsum(counts)], blocks.indices[shared]
        together = values[shared]
        if pivots is not None:
            together /= np.resize(pivots, (size // _GROUP, _GROUP))[groups[shared]]
        own = np.flatnonzero(counts), starts.astype(np.uint32), columns.astype(np.uint32), together
        single, within = np.nonzero(values * ~shared[:, None])
        places = groups[single] * _GROUP + within, blocks.indices[single]
        rest = Rows.of(sparse.coo_array((values[single, within], places), rows.shape), dtype)
        return cls(*own, rest if pivots is None else _reversed(rest))

    @property
    def work(self) -> float:
        return _SHARED_WORK * len(self.columns) + len(self.rest.values)


class Factors(NamedTuple):
    """(I − hG)⁻¹ = (I − upper)⁻¹ · diag(pivots) · (I − lower)⁻¹. Its row r is state order[r]."""

    lower: Triangle
    upper: Triangle
    pivots: Floats
    order: Ints

    @classmethod
    def of(cls, factors: Any, dtype: Any, drop: float) -> "Factors":
        """From those of `factorise`, without the entries below `drop`."""
        upper = factors.U
        pivots = 1 / upper.diagonal()

        def negated(matrix: Any, scale: Floats) -> sparse.csr_array:
            """SuperLU's is by columns. Turning it is the dear part, so it is thinned first."""
            values = matrix.data * (-scale)[matrix.indices]
            places = np.flatnonzero((values >= drop) | (values <= -drop))
            starts = np.searchsorted(places, matrix.indptr).astype(matrix.indptr.dtype)
            parts = values[places].astype(dtype), matrix.indices[places], starts
            kept = sparse.csc_array(parts, matrix.shape).tocsr()
            kept.setdiag(0)
            kept.eliminate_zeros()
            return kept

        return cls(
            Triangle.of(negated(factors.L, np.ones(len(pivots))), dtype),
            Triangle.of(negated(upper, pivots), dtype, pivots),
            pivots.astype(dtype),
            np.argsort(factors.perm_c).astype(np.uint32),
        )

    @property
    def work(self) -> float:
        """Of one solve, in single-precision multiply-adds."""
        entries = self.lower.work + self.upper.work + 6 * len(self.order)
        return entries * self.pivots.itemsize / 4


@dataclass(frozen=True, eq=False)
class ExactSolver:
    """Stands in for `Multigrid` where there are enough solves to repay the factors."""

    factors: Factors
    roots: Floats

    @classmethod
    def of(
        cls, generator: sparse.csr_array, volumes: Floats, step: float, dtype: Any
    ) -> "ExactSolver":
        roots = np.sqrt(volumes / volumes.mean())
        weighted = sparse.diags_array(roots) @ generator @ sparse.diags_array(1 / roots)
        factors = Factors.of(factorise(weighted, step), dtype, NEGLIGIBLE * (dtype == np.float32))
        return cls(factors, roots[:, None].astype(dtype))

    def workspace(self, lanes: int) -> list[Floats]:
        return [aligned_zeros((len(self.roots), lanes), self.roots.dtype)]

    def solve(self, source: Floats, _error: float, workspace: list[Floats]) -> Floats:
        block, order = workspace[0], self.factors.order
        source.take(order, axis=0, out=block, mode="clip")
        solve_factors(self.factors, block, width_of(source.shape[1]))
        solution = np.empty_like(block)
        solution[order] = block
        return solution


def _reversed(rows: Rows) -> Rows:
    """Each row backwards, so that its sum can start before the row below it is finished."""
    starts = rows.starts.astype(np.intp)
    order = np.repeat(starts[:-1] + starts[1:] - 1, np.diff(starts)) - np.arange(starts[-1])
    return Rows(rows.starts, rows.columns[order], rows.values[order])


@njit(inline="always")
def _add_shared(matrix: Triangle, group: int, block: Floats, zero: Any) -> None:
    """Add to the group's rows of `block` what they take from their shared columns."""
    first = second = third = fourth = zero
    for entry in range(matrix.starts[group], matrix.starts[group + 1]):
        column = matrix.columns[entry]
        first = add_scaled(block, column, matrix.values[entry, 0], first)
        second = add_scaled(block, column, matrix.values[entry, 1], second)
        third = add_scaled(block, column, matrix.values[entry, 2], third)
        fourth = add_scaled(block, column, matrix.values[entry, 3], fourth)
    row = _GROUP * group
    store(block, row, add_scaled(block, row, 1.0, first))
    store(block, row + 1, add_scaled(block, row + 1, 1.0, second))
    store(block, row + 2, add_scaled(block, row + 2, 1.0, third))
    store(block, row + 3, add_scaled(block, row + 3, 1.0, fourth))


@kernel()
def solve_factors(factors: Factors, block: Floats, width: Width) -> None:
    """Multiply the (states, lanes) block, which is in the factors' order, by (I − hG)⁻¹."""
    lower, upper, pivots = factors.lower, factors.upper, factors.pivots
    floor, zero = filled(block, width, FLOOR), filled(block, width, 0.0)
    done, rest = 0, lower.rest
    for number in range(len(lower.groups) + 1):
        end = _GROUP * lower.groups[number] if number < len(lower.groups) else len(pivots)
        for row in range(np.uintp(done), np.uintp(end)):
            store(block, row, add_row(rest, row, block, add_scaled(block, row, 1.0, floor)))
        if number < len(lower.groups):
            _add_shared(lower, lower.groups[number], block, zero)
        done = end
    rest = upper.rest
    for number in range(len(upper.groups) - 1, -2, -1):
        end = _GROUP * (upper.groups[number] + 1) if number >= 0 else 0
        for row in range(done - 1, end - 1, -1):
            total = add_scaled(block, row, pivots[np.uintp(row)], floor)
            store(block, row, add_row(rest, np.uintp(row), block, total))
        if number >= 0:
            _add_shared(upper, upper.groups[number], block, zero)
        done = end


@kernel()
def sum_rational(
    factors: Factors, coefficients: Floats, source: Floats, scratch: Floats, width: Width
) -> Floats:
    """Sum a series in Z = (I − hG)⁻¹ by Clenshaw's rule, b ← (4Z − 2)·b′ − b″ + c·source.

    The result overwrites `source`, (states, lanes); `scratch` is three such of zeros.
    """
    order, states = factors.order, len(factors.order)
    old, new, work = scratch[0], scratch[1], scratch[2]
    floor, fed = filled(source, width, FLOOR), np.zeros(states, np.uint8)
    for state in range(states):
        fed[state] = exceeds(source, state, state + 1, 0.0, width)
    for row in range(states):
        if fed[order[row]]:
            store(old, row, add_scaled(source, order[row], coefficients[0], floor))
            store(work, row, add_scaled(old, row, 1.0, floor))
    fed = fed[order]

    for coefficient in coefficients[1:]:
        solve_factors(factors, work, width)
        for row in range(np.uintp(states)):
            total = add_scaled(work, row, 4.0, add_scaled(new, row, -1.0, floor))
            if fed[row]:
                total = add_scaled(source, order[row], coefficient, total)
            total = add_scaled(old, row, -2.0, total)
            store(new, row, total)
            store(work, row, total)
        old, new = new, old

    for row in range(states):
        store(source, order[row], add_scaled(old, row, 1.0, floor))
    return source

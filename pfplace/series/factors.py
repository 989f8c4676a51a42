"""The LU factors of I − hG, and the compiled loops that solve with them for a block of columns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.linalg import splu

from pfplace.arrays import Floats, Ints
from pfplace.jit import kernel
from pfplace.series.kernels import FLOOR, Rows, add_row
from pfplace.simd import Width, add_scaled, aligned_zeros, filled, store, width_of

_GROUP = 4
"""Neighbouring rows of a factor mostly read the same columns, so this many are summed together."""
_NEGLIGIBLE = 1e-10
"""Smaller entries would only lead to slow denormals."""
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

    starts: Ints
    columns: Ints
    values: Floats
    """(shared columns, _GROUP)"""
    rest: Rows

    @classmethod
    def of(cls, matrix: sparse.csr_array, dtype: Any, *, backwards: bool) -> "Triangle":
        rows = matrix.astype(dtype)
        rows.resize(size := -(-rows.shape[0] // _GROUP) * _GROUP, size)
        blocks = rows.tobsr((_GROUP, 1))
        values = blocks.data[:, :, 0]
        groups = np.repeat(np.arange(size // _GROUP, dtype=np.int32), np.diff(blocks.indptr))
        shared = (np.count_nonzero(values, axis=1) > 1) & (blocks.indices // _GROUP != groups)
        shared &= np.bincount(groups, shared)[groups] >= _FEWEST_SHARED
        starts = np.r_[0, np.cumsum(np.bincount(groups[shared], minlength=size // _GROUP))]
        own = starts.astype(np.uint32), blocks.indices[shared].astype(np.uint32), values[shared]
        single, within = np.nonzero(values * ~shared[:, None])
        places = groups[single] * _GROUP + within, blocks.indices[single]
        rest = Rows.of(sparse.coo_array((values[single, within], places), rows.shape), dtype)
        return cls(*own, _reversed(rest) if backwards else rest)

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

        def triangle(matrix: Any, scale: Floats, *, backwards: bool) -> Triangle:
            kept = sparse.csr_array(matrix)
            kept.setdiag(0)
            kept.data *= -np.repeat(scale, np.diff(kept.indptr))
            kept.data[abs(kept.data) < drop] = 0
            kept.eliminate_zeros()
            return Triangle.of(kept, dtype, backwards=backwards)

        return cls(
            triangle(factors.L, np.ones(len(pivots)), backwards=False),
            triangle(upper, pivots, backwards=True),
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
        factors = Factors.of(factorise(weighted, step), dtype, _NEGLIGIBLE)
        return cls(factors, roots[:, None].astype(dtype))

    def workspace(self, lanes: int) -> list[Floats]:
        return [*aligned_zeros((2, len(self.roots), lanes), self.roots.dtype)]

    def solve(self, source: Floats, _error: float, workspace: list[Floats]) -> Floats:
        (ordered, result), order = workspace, self.factors.order
        source.take(order, axis=0, out=ordered, mode="clip")
        solve_factors(self.factors, ordered, result, width_of(source.shape[1]))
        solution = np.empty_like(result)
        solution[order] = result
        return solution


def _reversed(rows: Rows) -> Rows:
    """Each row backwards, so that its sum can start before the row below it is finished."""
    starts = rows.starts.astype(np.intp)
    order = np.repeat(starts[:-1] + starts[1:] - 1, np.diff(starts)) - np.arange(starts[-1])
    return Rows(rows.starts, rows.columns[order], rows.values[order])


@njit(inline="always")
def _shared_sums(matrix: Triangle, group: int, block: Floats, start: Any, sums: Floats) -> None:
    first = second = third = fourth = start
    for entry in range(matrix.starts[group], matrix.starts[group + 1]):
        column = matrix.columns[entry]
        first = add_scaled(block, column, matrix.values[entry, 0], first)
        second = add_scaled(block, column, matrix.values[entry, 1], second)
        third = add_scaled(block, column, matrix.values[entry, 2], third)
        fourth = add_scaled(block, column, matrix.values[entry, 3], fourth)
    store(sums, 0, first)
    store(sums, 1, second)
    store(sums, 2, third)
    store(sums, 3, fourth)


@kernel()
def solve_factors(factors: Factors, source: Floats, result: Floats, width: Width) -> None:
    """`result` becomes (I − hG)⁻¹ · source. Both are (states, lanes), in the factors' order."""
    states, lower, upper, pivots = len(factors.order), factors.lower, factors.upper, factors.pivots
    floor, zero = filled(source, width, FLOOR), filled(source, width, 0.0)
    sums, groups = np.empty((_GROUP, len(width)), source.dtype), len(lower.starts) - 1
    starts, rest = lower.starts, lower.rest
    for group in range(groups):
        shares = starts[group + 1] > starts[group]
        if shares:
            _shared_sums(lower, group, result, zero, sums)
        for row in range(_GROUP * group, min(_GROUP * group + _GROUP, states)):
            total = add_scaled(sums, row - _GROUP * group, 1.0, floor) if shares else floor
            total = add_scaled(source, row, 1.0, total)
            store(result, row, add_row(rest, np.uintp(row), result, total))
    starts, rest = upper.starts, upper.rest
    for group in range(groups - 1, -1, -1):
        shares = starts[group + 1] > starts[group]
        if shares:
            _shared_sums(upper, group, result, zero, sums)
        for row in range(min(_GROUP * group + _GROUP, states) - 1, _GROUP * group - 1, -1):
            total = add_scaled(sums, row - _GROUP * group, 1.0, floor) if shares else floor
            total = add_scaled(result, row, pivots[row], total)
            store(result, row, add_row(rest, np.uintp(row), result, total))


@kernel()
def sum_rational(
    factors: Factors, coefficients: Floats, source: Floats, scratch: Floats, width: Width
) -> Floats:
    """Sum a series in Z = (I − hG)⁻¹ by Clenshaw's rule: b ← (4Z − 2)·b′ − b″ + c·source for each c.

    The result overwrites `source`, (states, lanes); `scratch` is three such of zeros.
    """
    order, states = factors.order, len(factors.order)
    old, new, work = scratch[0], scratch[1], scratch[2]
    floor, fed = filled(source, width, FLOOR), np.zeros(states, np.uint8)
    for row in range(states):
        for lane in range(len(width)):
            fed[row] |= source[order[row], lane] != 0
        if fed[row]:
            store(old, row, add_scaled(source, order[row], coefficients[0], floor))

    for coefficient in coefficients[1:]:
        solve_factors(factors, old, work, width)
        for row in range(np.uintp(states)):
            total = add_scaled(work, row, 4.0, add_scaled(new, row, -1.0, floor))
            if fed[row]:
                total = add_scaled(source, order[row], coefficient, total)
            store(new, row, add_scaled(old, row, -2.0, total))
        old, new = new, old

    for row in range(states):
        store(source, order[row], add_scaled(old, row, 1.0, floor))
    return source

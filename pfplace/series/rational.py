"""The series for long horizons and tiny cells: its length grows with neither.

It sums f(G) in powers of Z = (I − hG)⁻¹, so each term is one solve with the same sparse LU factors.
Its coefficients are fitted to this very G, which takes about half the solves of a general fit.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pfplace.arrays import Floats, Ints
from pfplace.series.function import MatrixFunction
from pfplace.series.kernels import Rows, sum_rational
from pfplace.simd import aligned_zeros, width_of

SHIFT = 1 / 20
"""The step h of each solve, as a share of the horizon."""
MAX_SOLVES = 80
_CHECK_EVERY = 4


@dataclass(frozen=True, eq=False)
class RationalSeries:
    lower: Rows
    upper: Rows
    pivots: Floats
    order: Ints
    coefficients: Floats

    @property
    def dtype(self) -> Any:
        return self.pivots.dtype

    @property
    def description(self) -> str:
        return f"rational series of {len(self.coefficients) - 1} solves"

    @property
    def work(self) -> float:
        entries = len(self.lower.values) + len(self.upper.values) + 6 * len(self.order)
        return len(self.coefficients) * entries * self.dtype.itemsize / 4

    def apply(self, source: Floats) -> Floats:
        factors = self.lower, self.upper, self.pivots, self.order
        scratch = aligned_zeros((3, *source.shape), self.dtype)
        return sum_rational(*factors, self.coefficients, source, scratch, width_of(source.shape[1]))


def factorise(generator: sparse.csr_array, step: float) -> Any:
    """The LU factors that every term uses. I − hG is an M-matrix, so it needs no pivoting."""
    shifted = sparse.eye_array(generator.shape[0]) - step * generator
    options = {"SymmetricMode": True, "Equil": False}
    return splu(shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


def rational_series(factors: Any, coefficients: Floats, dtype: Any, drop: float) -> RationalSeries:
    """The series with these coefficients. Entries of the factors below `drop` are left out."""
    pivots = 1 / factors.U.diagonal()

    def rows(triangle: Any) -> Rows:
        kept = sparse.csr_array(triangle)
        kept.data[abs(kept.data) < drop] = 0
        kept.eliminate_zeros()
        return Rows.of(kept, dtype)

    return RationalSeries(
        lower=rows(-sparse.tril(factors.L, -1)),
        upper=_nearest_last(rows(sparse.diags_array(-pivots) @ sparse.triu(factors.U, 1))),
        pivots=pivots.astype(dtype),
        order=np.argsort(factors.perm_c).astype(np.uint32),
        coefficients=coefficients[::-1].astype(dtype),
    )


def _nearest_last(upper: Rows) -> Rows:
    """Each row reversed, so that its sum can start before the row below it is finished."""
    starts = upper.starts.astype(np.intp)
    order = np.repeat(starts[:-1] + starts[1:] - 1, np.diff(starts)) - np.arange(starts[-1])
    return Rows(upper.starts, upper.columns[order], upper.values[order])


@dataclass(frozen=True, eq=False)
class Projection:
    """An accurate f(G)·probes to fit the series to, and the Krylov space of Z that it lies in."""

    result: Floats
    """(states, probes)"""
    hessenberg: Floats
    """Z as a small matrix in that space."""
    target: Floats
    """f(G) applied to the space's first vector."""
    length: float
    """The norm of the probes."""
    moved: float
    """An estimate of the error in `result`: the norm of its change since the last projection."""

    def fit(self, error: float) -> Floats:
        """The shortest series within `error`, or else the longest: coefficients of U_k(2Z − 1)."""
        size = len(self.target)
        basis = [np.zeros(size), np.eye(size)[0]]
        for _ in range(size):
            basis.append(4 * self.hessenberg @ basis[-1] - 2 * basis[-1] - basis[-2])
            columns = np.array(basis[1:]).T
            norms = np.linalg.norm(columns, axis=0) + np.finfo(float).tiny
            coefficients = np.linalg.lstsq(columns / norms, self.target)[0] / norms
            if np.linalg.norm(columns @ coefficients - self.target) * self.length <= error:
                break
        return coefficients


def projections(factors: Any, function: MatrixFunction, probes: Floats) -> Iterator[Projection]:
    """Ever closer values of f(G)·probes, by Arnoldi's method on all probes as one vector."""
    length, shape = float(np.linalg.norm(probes)), probes.T.shape

    def solve(vector: Floats) -> Floats:
        return np.ravel(factors.solve(vector.reshape(shape).T).T)

    previous: Floats = np.zeros(0)
    first = probes.T.ravel() / length
    for basis, hessenberg, exhausted in arnoldi(solve, first, MAX_SOLVES, _CHECK_EVERY):
        with np.errstate(all="ignore"):
            generator = projected_generator(hessenberg, SHIFT * function.horizon)
            target = function.first_column(generator)
            moved = np.linalg.norm(target - np.pad(previous, (0, len(target) - len(previous))))
            result = (length * target @ basis).reshape(shape).T
        yield Projection(result, hessenberg, target, length, 0 if exhausted else moved * length)
        previous = target


def arnoldi(
    solve: Callable[[Floats], Floats], first: Floats, most: int, every: int
) -> Iterator[tuple[Floats, Floats, bool]]:
    """Grow the Krylov space of `solve` from the unit vector `first`, and report `every` so often.

    Gives its orthonormal rows, `solve` as a small matrix in it, and whether it can grow no more.
    """
    basis, hessenberg = np.empty((most + 1, len(first)), first.dtype), np.zeros((most + 1, most))
    basis[0] = first
    for size in range(1, most + 1):
        vector = solve(basis[size - 1])
        for _ in range(2):
            overlaps = basis[:size] @ vector
            vector -= overlaps @ basis[:size]
            hessenberg[:size, size - 1] += overlaps
        hessenberg[size, size - 1] = remainder = np.linalg.norm(vector)
        exhausted = bool(remainder < 5 * np.finfo(first.dtype).eps ** 0.85)
        if exhausted or size % every == 0:
            yield basis[:size], hessenberg[:size, :size], exhausted
        if exhausted:
            return
        basis[size] = vector / remainder


def projected_generator(hessenberg: Floats, step: float) -> Floats:
    """G in a Krylov space, from (I − step·G)⁻¹ in it."""
    return (np.eye(len(hessenberg)) - np.linalg.inv(hessenberg)) / step

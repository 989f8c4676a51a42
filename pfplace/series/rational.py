"""The series for long horizons and tiny cells: its length grows with neither.

It sums f(G) in powers of Z = (I − hG)⁻¹, so each term is one solve with the same sparse LU factors.
Its coefficients are fitted to this very G, which takes about half the solves of a general fit.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pfplace.arrays import Floats
from pfplace.series.factors import Factors, sum_rational
from pfplace.series.function import MatrixFunction
from pfplace.simd import aligned_zeros, width_of

SHIFT = 1 / 20
"""The step h of each solve, as a share of the horizon."""
MAX_SOLVES = 80
_CHECK_EVERY = 4
_NEWEST = 4


@dataclass(frozen=True, eq=False)
class RationalSeries:
    factors: Factors
    coefficients: Floats

    @property
    def dtype(self) -> Any:
        return self.coefficients.dtype

    @property
    def description(self) -> str:
        return f"rational series of {len(self.coefficients) - 1} solves"

    @property
    def work(self) -> float:
        return len(self.coefficients) * self.factors.work

    def apply(self, source: Floats) -> Floats:
        scratch = aligned_zeros((3, *source.shape), self.dtype)
        width = width_of(source.shape[1])
        return sum_rational(self.factors, self.coefficients, source, scratch, width)


def rational_series(factors: Factors, coefficients: Floats) -> RationalSeries:
    """The series with these coefficients, in the precision of the factors."""
    return RationalSeries(factors, coefficients[::-1].astype(factors.pivots.dtype))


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
        # Most of it lies along the newest rows. Once that is gone, one pass over all is enough.
        for start in (max(size - _NEWEST, 0), 0):
            overlaps = basis[start:size] @ vector
            vector -= overlaps @ basis[start:size]
            hessenberg[start:size, size - 1] += overlaps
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

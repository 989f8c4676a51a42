"""Solves transport from a block of sources in a small Krylov space, for one time or for many.

The space is that of (I − hG)⁻¹, so its size grows with neither the horizon nor the smallest cell.
Nothing is fitted beforehand: the space grows until the answer stands still. Each solve is by
multigrid, and only as exact as its part in the answer needs.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from pfplace.arrays import Floats, Ints
from pfplace.series.check import Series
from pfplace.series.factors import ExactSolver
from pfplace.series.function import MatrixFunction
from pfplace.series.multigrid import Multigrid, UnsettledError
from pfplace.series.rational import arnoldi, projected_generator

MAX_SOLVES = 160
TOLERANCE = 3e-4
"""The most that a result may still move, as a share of itself or of the detection level."""
_SOLVE_ERROR = 0.1
"""The typical error that the solves may leave, as a share of the tolerance."""
_LOOSEST = 0.01
"""The most error in any solve, as a share of its source."""
_CHECK_EVERY = 2
_WATCHED = 200
_ROWS_AT_ONCE = 512
_SINGLE_PRECISION_STEPS = 1e4
"""Beyond this h·rate in one cell of a hundred, rounding to float32 would upset the mass balance."""
_SINGLE_PRECISION_ERROR = 3e-6
"""Nor does float32 serve if the tolerance is below this share of the room's mean result."""


class Answer(NamedTuple):
    """Results as sums of a few blocks. Its rows are in the order of the space's generator."""

    weights: Floats
    """(results, size)"""
    basis: Floats
    """(size, states, lanes)"""
    factors: Floats
    """(states, 1)"""

    def at(self, rows: slice | Ints) -> Floats:
        """(results, rows, lanes)"""
        part = self.basis[:, rows]
        summed = self.weights.astype(part.dtype) @ part.reshape(len(part), -1)
        return summed.reshape(-1, *part.shape[1:]) * self.factors[rows]

    def parts(self) -> Iterator[slice]:
        """All rows, so few at a time that their results fit in the cache."""
        return (slice(at, at + _ROWS_AT_ONCE) for at in range(0, len(self.factors), _ROWS_AT_ONCE))


def needs_double(rates: Floats, step: float) -> bool:
    """From how fast each state empties, and the h of each solve."""
    return bool(step * np.quantile(rates, 0.99) > _SINGLE_PRECISION_STEPS)


def usual_error(results: Floats) -> Floats:
    return TOLERANCE * np.maximum(np.abs(results), 1)


@dataclass(frozen=True, eq=False)
class KrylovSpace:
    generator: sparse.csr_array
    """Its row r is state order[r]."""
    order: Ints
    volumes: Floats
    """By state."""
    mixed: Floats
    """By state: what a well-mixed room looks like in the units that the generator acts on."""
    step: float
    """The h of each solve."""
    exact: bool = False
    """Whether it solves by LU factors."""
    _solvers: dict[Any, Multigrid | ExactSolver] = field(default_factory=dict)

    def solve(
        self,
        source: Floats,
        evolve: Callable[[Floats], Floats],
        allowed: Callable[[Floats], Floats] = usual_error,
        tolerance: float = TOLERANCE,
    ) -> Answer:
        """What `evolve` would give for G itself and this (states, lanes) source.

        For a small dense matrix in the place of G, `evolve` gives any number of vectors, as rows,
        that come from a source in its first state. `allowed` gives the error that results may
        have, of which the least is `tolerance`. A result of 1 is the detection level.
        """
        shares = self.volumes / self.volumes.sum()
        means = float(shares @ self.mixed) * ((shares / self.mixed) @ np.abs(source))
        # A result reaches 1 in no more of the room than the source has mass for.
        error = _SOLVE_ERROR * tolerance * np.sqrt(len(shares) * np.minimum(means, 1).sum())
        error /= np.sqrt(shares @ self.mixed**2)
        if not self._stiff and tolerance > _SINGLE_PRECISION_ERROR * means.max():
            try:
                return self._grow(source, evolve, allowed, error, np.float32)
            except UnsettledError:
                pass
        return self._grow(source, evolve, allowed, error, np.float64)

    @cached_property
    def _stiff(self) -> bool:
        return needs_double(-self.generator.diagonal(), self.step)

    def prepared(self) -> "KrylovSpace":
        """With its usual solver built, so that threads do not each build one."""
        self._solver(np.float64 if self._stiff else np.float32)
        return self

    def _solver(self, dtype: Any) -> Multigrid | ExactSolver:
        if dtype not in self._solvers:
            mixed = self.mixed[self.order]
            even = sparse.diags_array(1 / mixed) @ self.generator @ sparse.diags_array(mixed)
            kind = ExactSolver if self.exact else Multigrid
            self._solvers[dtype] = kind.of(even, self.volumes[self.order], self.step, dtype)
        return self._solvers[dtype]

    def _grow(
        self,
        source: Floats,
        evolve: Callable[[Floats], Floats],
        allowed: Callable[[Floats], Floats],
        error: float,
        dtype: Any,
    ) -> Answer:
        """Arnoldi's method, on the whole block as one vector."""
        solver, shape = self._solver(dtype), source.shape
        factors = (self.mixed[self.order, None] / solver.roots).astype(dtype)
        first, workspace = (source[self.order] / factors).astype(dtype), solver.workspace(shape[1])
        if not (length := float(np.linalg.norm(first))):
            return Answer(0 * evolve(np.zeros((1, 1))), first[None], factors)
        weight, before = length, None

        def solve(vector: Floats) -> Floats:
            return solver.solve(
                vector.reshape(shape), min(error / weight, _LOOSEST), workspace
            ).ravel()

        for basis, hessenberg, exhausted in arnoldi(solve, first.ravel() / length, MAX_SOLVES, 1):
            with np.errstate(all="ignore"):
                weights = length * evolve(projected_generator(_stable(hessenberg), self.step))
                answer = Answer(weights, basis.reshape(-1, *shape), factors)
                if not np.isfinite(weights).all():
                    continue
                weight = min(length, 10 * np.abs(weights[:, -1]).max() + error)
                if exhausted:
                    return answer
                if len(basis) % _CHECK_EVERY == 0:
                    if before is None:
                        watched = _watched_rows(answer)
                    elif _settled(answer, before, watched, allowed):
                        return answer
                    before = weights
        raise UnsettledError


def _watched_rows(early: Answer) -> Ints:
    """A spread over the room, and another over what the first solve has reached."""
    reached = np.abs(early.basis[-1] * early.factors).max(axis=1)
    rows = np.arange(len(reached)), np.flatnonzero(reached >= 1e-3 * reached.max())
    return np.concatenate([some[:: len(some) // _WATCHED + 1] for some in rows])


def _stable(hessenberg: Floats) -> Floats:
    """With any mode that would grow mirrored into one that decays.

    Inexact solves can push the fastest modes, whose eigenvalues are close to zero, across it.
    """
    if not np.isfinite(hessenberg).all():
        raise UnsettledError
    triangle, vectors = linalg.schur(hessenberg, output="complex")
    rates = 1 - 1 / triangle.diagonal()
    if not (growing := np.flatnonzero(rates.real > 0)).size:
        return hessenberg
    triangle[growing, growing] = 1 / (1 + rates[growing].conj())
    return (vectors @ triangle @ vectors.conj().T).real


def _settled(
    answer: Answer, before: Floats, watched: Ints, allowed: Callable[[Floats], Floats]
) -> bool:
    moved = answer.weights - np.pad(before, ((0, 0), (0, len(answer.basis) - before.shape[1])))
    both = answer._replace(weights=np.vstack([answer.weights, moved]))
    # Many results are costly to sum, so they are tested in a spread of rows and near the sources.
    for rows in (watched, *(answer.parts() if len(moved) == 1 else ())):
        results, change = np.split(both.at(rows), 2)
        if not np.all(np.abs(change) < allowed(results)):
            return False
    return True


@dataclass(frozen=True, eq=False)
class KrylovSeries:
    """f(G) times each block in a Krylov space of its own."""

    space: KrylovSpace
    function: MatrixFunction
    work: float
    fallback: Callable[[], Series]
    """For a block that does not settle."""
    dtype: Any = np.float32
    description: str = "Krylov space with multigrid"

    def apply(self, source: Floats) -> Floats:
        try:
            answer = self.space.solve(source, lambda small: self.function.first_column(small)[None])
        except UnsettledError:
            series = self.fallback()
            return series.apply(source.astype(series.dtype)).astype(self.dtype)
        source[self.space.order] = answer.at(slice(None))[0]
        return source

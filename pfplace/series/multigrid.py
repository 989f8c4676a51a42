"""Solves (I − hG)·x = b for a block of columns, in time and memory that grow in step with the mesh.

This is aggregation multigrid with a K-cycle (Notay, 2010). States are merged four at a time along
their strongest links, so thin cells merge across their thin side first. Blocks are in the order of
the banded generator, and weighted by the roots of the volumes, in which transport never amplifies.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.series.factors import NEGLIGIBLE, Factors, factorise, solve_factors
from pfplace.series.kernels import Rows
from pfplace.series.sweeps import accelerate, pair_up, sweep_down, sweep_up
from pfplace.simd import aligned_zeros, width_of

BLOCKS = 12
"""The memory that a solve needs, in blocks."""
_FEW_STATES, _MANY_STATES = 500, 10_000
"""The coarsest level is solved by LU factors. It has up to a third of the states, within these."""
_DROPPED = 0.01
"""Their least entry, as a share of the diagonal dominance, on which the smoothest fields rest."""
_MOST_CYCLES = 100
_BEST_RATE = 0.3
"""A cycle is not trusted to have cut the error by more than this factor."""


class UnsettledError(ArithmeticError):
    """An iteration did not reach its accuracy."""


@dataclass(frozen=True, eq=False)
class _Level:
    lower: Rows
    upper: Rows
    groups: Ints
    """Each state's place in the next level."""
    shares: Floats
    """What a state's residual adds to its group's, since each row is divided by its diagonal."""
    diagonal: Floats
    importance: Floats
    """Each state's weight in the error: its volume, but no less than the mean cell's."""


@dataclass(frozen=True, eq=False)
class Multigrid:
    levels: tuple[_Level, ...]
    factors: Factors
    """Of the coarsest equations."""
    roots: Floats
    """(states, 1): of the volumes."""
    inward: Floats
    """(states, 1): turns a weighted block into the source of the finest equations."""

    @classmethod
    def of(
        cls, generator: sparse.csr_array, volumes: Floats, step: float, dtype: Any
    ) -> "Multigrid":
        """G must act on fields that are smooth where the air is mixed, such as concentrations."""
        volumes = volumes / volumes.mean()
        equations = sparse.diags_array(volumes) - sparse.diags_array(step * volumes) @ generator
        roots, levels = np.sqrt(volumes), []
        inward = roots / equations.diagonal()
        coarsest = np.clip(len(volumes) / 3, _FEW_STATES, _MANY_STATES)
        while len(volumes) > coarsest:
            groups, merged = _merged(equations.tocsr())
            diagonal = equations.diagonal()
            others = sparse.diags_array(-1 / diagonal) @ equations
            levels.append(
                _Level(
                    lower=Rows.of(sparse.tril(others, -1), dtype),
                    upper=Rows.of(sparse.triu(others, 1), dtype),
                    groups=groups.astype(np.uint32),
                    shares=(diagonal / merged.diagonal()[groups]).astype(dtype),
                    diagonal=(diagonal / diagonal.mean()).astype(dtype),
                    importance=np.maximum(volumes, 1).astype(dtype),
                )
            )
            equations, volumes = merged, np.bincount(groups, volumes).astype(float)
        diagonal = equations.diagonal()
        others = sparse.eye_array(len(volumes)) - sparse.diags_array(1 / diagonal) @ equations
        drop = _DROPPED * volumes.sum() / diagonal.sum() if levels else 0
        drop = max(drop, NEGLIGIBLE * (dtype == np.float32))
        factors = Factors.of(factorise(others, 1), dtype, drop)
        return cls(tuple(levels), factors, *(one[:, None].astype(dtype) for one in (roots, inward)))

    def workspace(self, lanes: int) -> list[Floats]:
        sizes = [*(len(level.groups) for level in self.levels), len(self.factors.order)]
        return [aligned_zeros((6, size, lanes), self.roots.dtype) for size in sizes]

    def solve(self, source: Floats, error: float, workspace: list[Floats]) -> Floats:
        """(states, lanes), with an error whose norm is about `error` at most."""
        solution, residual = workspace[0][:2]
        np.multiply(source, self.inward, out=residual)
        if not self.levels:
            self._solve_coarsest(workspace[0])
            # An empty lane must stay empty, and not show the kernel's floor.
            return solution * self.roots * source.any(axis=0)
        solution[:], before = 0, np.inf
        sums = np.zeros((4, source.shape[1]), solution.dtype)
        for _ in range(_MOST_CYCLES):
            self._cycle(0, workspace, sums)
            left, moved = np.sqrt(sums[1:3].sum(axis=1, dtype=float))
            rate, before = max(left / before, _BEST_RATE), left
            if moved * rate < error * (1 - rate) or left < np.finfo(solution.dtype).eps * error:
                return solution * self.roots
        raise UnsettledError

    def _cycle(self, depth: int, workspace: list[Floats], sums: Floats) -> None:
        level, own, coarse = self.levels[depth], workspace[depth], workspace[depth + 1]
        width, matrix = width_of(own.shape[2]), (level.lower, level.upper)
        sweep_down(*matrix, level.groups, level.shares, own[1], own[2], coarse[1], width)
        if depth + 1 == len(self.levels):
            self._solve_coarsest(coarse)
        else:
            coarse[0], coarse_sums = 0, np.zeros_like(sums)
            for _ in range(2):
                self._cycle(depth + 1, workspace, coarse_sums)
        sweep_up(*matrix, level.groups, coarse[0], own[1], own[2], width)
        accelerate(*matrix, level.diagonal, level.importance, own, sums, width)

    def _solve_coarsest(self, blocks: Floats) -> None:
        solution, source, ordered = blocks[:3]
        source.take(self.factors.order, axis=0, out=ordered, mode="clip")
        solve_factors(self.factors, ordered, width_of(source.shape[1]))
        solution[self.factors.order] = ordered


def _merged(equations: sparse.csr_array) -> tuple[Ints, sparse.csr_array]:
    """Each state's group after pairing twice, and the summed equations of the groups."""
    groups = np.arange(equations.shape[0])
    for _ in range(2):
        links = sparse.csr_array(-(equations + equations.T))
        pairs = pair_up(links.indptr, links.indices, links.data)
        members = sparse.csr_array((np.ones(len(pairs)), pairs, np.arange(len(pairs) + 1)))
        groups, equations = pairs[groups], sparse.csr_array(members.T @ (equations @ members))
    return groups, equations

"""The steady state of one flow: what sources cause everywhere, and what a reading owes to each."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from pfplace.arrays import Floats, Mask
from pfplace.series.steady import TOLERANCE, SteadySolver

_ROUND_OFF = 1e-12
"""A smaller share of a state's rate of emptying is no way out."""


class SteadyRoom:
    """G acts on row vectors of mass, so the steady mass m of a source s has m·G + s = 0."""

    def __init__(self, generator: sparse.csr_array, volumes: Floats, losses: Floats) -> None:
        """`losses` are the rates in 1/s at which each state loses mass for good."""
        self.volumes = volumes
        self.sealed = _sealed(generator, losses > _ROUND_OFF * -generator.diagonal())
        # Nothing that is solved for enters a sealed state, so any loss will do there.
        rate = losses @ volumes / volumes.sum()
        self._generator = sparse.csr_array(generator - sparse.diags_array(rate * self.sealed))

    def concentrations(self, sources: Floats, tolerance: float = TOLERANCE) -> Floats:
        """(states, columns), of sources that give an amount a second in each state."""
        return self._forward.solve(sources / self.volumes[:, None], tolerance)

    def responses(self, readings: Floats) -> Floats:
        """(states, columns): each reading for a unit source in each state, from one adjoint solve.

        A reading is a weighted sum of the concentrations, and a column holds its weights.
        """
        return self._adjoint.solve(readings / self.volumes[:, None])

    def ages(self) -> Floats:
        """(states,): the mean seconds since the air entered; NaN where none does."""
        if self.sealed.all():
            return np.full(len(self.volumes), np.nan)
        ages = self.concentrations((self.volumes * ~self.sealed)[:, None])[:, 0]
        return np.where(self.sealed, np.nan, ages)

    @cached_property
    def _forward(self) -> SteadySolver:
        """Of the generator that acts on concentrations."""
        to_mass, per_volume = map(sparse.diags_array, (self.volumes, 1 / self.volumes))
        generator = sparse.csr_array(per_volume @ self._generator.T @ to_mass)
        return SteadySolver.of(generator, self.volumes)

    @cached_property
    def _adjoint(self) -> SteadySolver:
        return SteadySolver.of(self._generator, self.volumes)


def _sealed(generator: sparse.csr_array, losing: Mask) -> Mask:
    """The states from which no path leads out."""
    count = len(losing)
    backwards = sparse.vstack([(generator > 0).T, sparse.csr_array(losing[None])], "csr")
    backwards.resize(count + 1, count + 1)
    drained = breadth_first_order(backwards, count, return_predecessors=False)
    return ~np.isin(np.arange(count), drained)

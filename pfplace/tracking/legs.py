"""The steps of a march in time."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.series.check import Series
from pfplace.series.kernels import FEW_LANES, LANES

_SMALL = 3000
"""With so few states, a narrow block does not repay compiling its kernel."""

LegKey = tuple[int, float]
"""The number of a flow, and a share of the horizon."""


@dataclass(frozen=True, eq=False)
class Leg:
    """A stretch of time under one generator."""

    series: Series
    change: sparse.csr_array
    """τ·G"""
    share: float
    """Of the horizon."""

    def gain(self, slopes: Floats) -> Floats:
        """What readings that grow at these rates, per horizon, have gained at its end."""
        states, columns = slopes.shape
        source = empty_block(states, columns, self.series)
        # What lies far ahead of the front is dropped, so that the kernel can skip it.
        np.copyto(source[:, :columns], slopes, where=np.abs(slopes) > 1e-9)
        return self.share * self.series.apply(source)[:, :columns].astype(float)


def empty_block(states: int, columns: int, series: Series) -> Floats:
    lanes = FEW_LANES if columns <= FEW_LANES and states > _SMALL else LANES
    return np.zeros((states, lanes), series.dtype)


def sources(scale: Floats, states: Ints) -> Floats:
    """(all states, len(states)): a source in each, so strong that a result of 1 just detects."""
    block = np.zeros((len(scale), len(states)))
    block[states, np.arange(len(states))] = scale[states]
    return block

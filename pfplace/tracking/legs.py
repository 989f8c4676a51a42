"""The steps of a march in time, and the block of releases or sensors that is carried along."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.series.check import Series
from pfplace.series.kernels import FEW_LANES, LANES, narrowest
from pfplace.series.polynomial import Banded
from pfplace.series.threads import LARGE_STATES, SHARED_STATES
from pfplace.tracking.arrival import NEVER, Ticks

_SMALL = 3000
"""With so few states, a narrow block does not repay compiling its kernel."""


class LegKey(NamedTuple):
    flow: int
    share: float
    """Of the horizon."""
    response_time: float = 0.0
    """Only a leg that spans the whole horizon has one."""


@dataclass(frozen=True, eq=False)
class Leg:
    """A stretch of time under one generator."""

    series: Series
    banded: Banded
    horizon: float
    share: float

    def change(self, readings: Floats) -> Floats:
        """τ·G times these."""
        changes, order = np.empty_like(readings), self.banded.order
        width = 1 if len(order) > SHARED_STATES else readings.shape[1]  # To save memory.
        for first in range(0, readings.shape[1], width):
            part = slice(first, first + width)
            changes[order, part] = self.horizon * (self.banded.generator @ readings[order, part])
        return changes

    def gain(self, slopes: Floats) -> Floats:
        """What readings that grow at these rates, per horizon, have gained at its end."""
        states, columns = slopes.shape
        source = self.empty_block(states, columns)
        # What lies far ahead of the front is dropped, so that the kernel can skip it.
        np.copyto(source[:, :columns], slopes, where=np.abs(slopes) > 1e-9)
        return np.multiply(self.series.apply(source)[:, :columns], self.share, dtype=float)

    def empty_block(self, states: int, columns: int) -> Floats:
        lanes = narrowest(states, columns) if states > _SMALL else LANES
        if states > LARGE_STATES and 2 * columns <= FEW_LANES:
            lanes = FEW_LANES // 2
        return np.zeros((states, lanes), self.series.dtype)


@dataclass(frozen=True, eq=False)
class Block:
    """At most LANES states: sensors' for columns, or releases' for rows."""

    states: Ints
    rows: bool
    legs: Mapping[LegKey, Leg]
    scale: Floats
    room_states: int
    """How many states are read. Air handlers come after them."""
    levels: Floats
    """(types, sizes, len(states))"""
    response_times: Floats
    """(types,)"""
    horizon: float

    def sources(self) -> Floats:
        """(all states, len(states)): a source in each, so strong that a result of 1 may detect."""
        block = np.zeros((len(self.scale), len(self.states)))
        block[self.states, np.arange(len(self.states))] = self.scale[self.states]
        return block

    def no_ticks(self) -> Ticks:
        """(types, sizes, room states, len(states)), with nothing detected yet."""
        types, sizes, count = self.levels.shape
        return np.full((types, sizes, self.room_states, count), NEVER, np.uint16)

"""Tracking in a steady flow, where a reading only grows, so that the horizon alone decides."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Bits, Floats, Ints
from pfplace.series.kernels import pack_reached
from pfplace.tracking.arrival import LAST_TICK, NEVER, STEPS, Ticks, mark_arrivals
from pfplace.tracking.legs import Leg, LegKey, empty_block, sources

WHOLE: LegKey = (0, 1.0)


@dataclass(frozen=True, eq=False)
class SteadyMarch:
    """Each method takes at most LANES states: sensors' for columns, or releases' for rows."""

    legs: Mapping[LegKey, Leg]
    scale: Floats
    levels: tuple[float, ...]
    rows: bool

    def readings(self, states: Ints) -> Floats:
        """At the horizon, as a multiple of the lowest limit: (len(states), all states)."""
        series = self.legs[WHOLE].series
        source = empty_block(len(self.scale), len(states), series)
        source[states, np.arange(len(states))] = self.scale[states]
        return series.apply(source)[:, : len(states)].T

    def detections(self, states: Ints) -> Bits:
        """(len(states), sensor types, words)"""
        readings = np.ascontiguousarray(self.readings(states).T)
        bits = np.stack([pack_reached(readings, level) for level in self.levels], axis=1)
        return np.ascontiguousarray(bits)

    def arrivals(self, states: Ints) -> Ticks:
        """The time of first detection: (len(states), sensor types, all states)."""
        ticks = np.full((len(self.levels), len(self.scale), len(states)), NEVER, np.uint16)
        start, before = 0.0, (np.zeros(ticks.shape[1:]),) * 2
        for end, readings, slopes in self._march(states):
            for level, marks in zip(self.levels, ticks, strict=True):
                mark_arrivals(marks, level, start, end, before, (readings, slopes))
            start, before = end, (readings, slopes)
        if WHOLE in self.legs:
            # The steps do not add up to this response, so they say only when, and it says whether.
            seen = np.reshape(self.levels, (-1, 1, 1)) <= self.readings(states).T
            ticks = np.where(seen, np.minimum(ticks, LAST_TICK), NEVER).astype(np.uint16)
        return np.ascontiguousarray(ticks.transpose(2, 0, 1))

    def _march(self, states: Ints) -> Iterator[tuple[float, Floats, Floats]]:
        """After each step: the share of the horizon gone, the readings and their rate of change."""
        release = sources(self.scale, states)
        elapsed, readings, slopes = 0.0, np.zeros_like(release), release
        for leg in (self.legs[0, share] for share in STEPS):
            gained = leg.gain(slopes)
            elapsed, readings = elapsed + leg.share, readings + gained
            slopes = release + leg.change @ readings if self.rows else slopes + leg.change @ gained
            yield elapsed, readings, slopes

"""Tracking a release that goes on in a steady flow. Its reading only grows."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from pfplace.arrays import Floats
from pfplace.tracking.arrival import STEPS, Ticks, mark_arrivals
from pfplace.tracking.legs import Block, LegKey


def at_horizon(block: Block) -> list[Floats]:
    """For each type, the last and highest readings: (room states, len(block.states))."""
    found, count = {}, len(block.states)
    for lag in set(block.response_times.tolist()):
        leg = block.legs[LegKey(0, 1.0, lag)]
        source = leg.empty_block(len(block.scale), count)
        source[block.states, np.arange(count)] = block.scale[block.states]
        found[lag] = np.ascontiguousarray(leg.series.apply(source)[: block.room_states, :count])
    return [found[lag] for lag in block.response_times.tolist()]


class Rise:
    """Times of detection for sensors that respond at once, from few readings and their slopes."""

    def uses(self) -> Counter[LegKey]:
        return Counter(LegKey(0, share) for share in STEPS)

    def ticks(self, block: Block) -> Ticks:
        ticks = block.no_ticks()
        nothing: Floats = np.zeros(ticks.shape[2:])
        start, before = 0.0, (nothing, nothing)
        for end, readings, slopes in self._march(block):
            for which in np.ndindex(ticks.shape[:2]):
                levels = block.levels[which]
                mark_arrivals(ticks[which], levels, start, end, before, (readings, slopes))
            start, before = end, (readings, slopes)
        return ticks

    def _march(self, block: Block) -> Iterator[tuple[float, Floats, Floats]]:
        """After each step: the share of the horizon gone, the readings and their rate of change."""
        release = block.sources()
        elapsed, readings, slopes = 0.0, np.zeros_like(release), release
        for leg in (block.legs[LegKey(0, share)] for share in STEPS):
            gained = leg.gain(slopes)
            elapsed, readings = elapsed + leg.share, readings + gained
            slopes = release + leg.change(readings) if block.rows else slopes + leg.change(gained)
            yield elapsed, readings, slopes

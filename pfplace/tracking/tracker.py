"""Columns or rows of one scenario's tracking matrix, on demand."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pfplace.arrays import Bits, Floats, Ints
from pfplace.tracking.arrival import NEVER, STEPS, Ticks, mark_arrivals
from pfplace.tracking.kernels import LANES, pack_reached
from pfplace.tracking.legs import Leg, LegKey, empty_block, seconds_for, sources
from pfplace.tracking.planner import Demand, advection_rate, blocks_for, plan_series
from pfplace.tracking.polynomial import band
from pfplace.tracking.response import TimeMean
from pfplace.tracking.rules import Sensing
from pfplace.tracking.sequence import Schedule, SequenceTracker


@dataclass(frozen=True, eq=False)
class SteadyTracker:
    """Each method takes at most LANES states: sensors' for columns, or releases' for rows."""

    legs: tuple[Leg, ...]
    scale: Floats
    levels: tuple[float, ...]
    rows: bool
    timed: bool

    @property
    def description(self) -> str:
        longest = max(self.legs, key=lambda leg: leg.series.work).series.description
        return longest if len(self.legs) == 1 else f"{len(self.legs)} steps, each up to a {longest}"

    def seconds(self, count: int) -> float:
        """About what so many columns take on one thread."""
        return sum(seconds_for(leg, count) for leg in self.legs)

    def entries(self, states: Ints) -> Bits | Ticks:
        return self.arrivals(states) if self.timed else self.detections(states)

    def readings(self, states: Ints) -> Floats:
        """F as a multiple of the least share that detects: (all states, len(states))."""
        series = self.legs[0].series
        source = empty_block(len(self.scale), len(states), series)
        source[states, np.arange(len(states))] = self.scale[states]
        return series.apply(source)[:, : len(states)]

    def detections(self, states: Ints) -> Bits:
        """(len(states), types, words)"""
        readings = np.ascontiguousarray(self.readings(states))
        bits = np.stack([pack_reached(readings, level) for level in self.levels], axis=1)
        return np.ascontiguousarray(bits)

    def arrivals(self, states: Ints) -> Ticks:
        """The time of first detection, for a timed tracker: (len(states), types, all states)."""
        ticks = np.full((len(self.levels), len(self.scale), len(states)), NEVER, np.uint16)
        start, before = 0.0, (np.zeros(ticks.shape[1:]),) * 2
        for end, readings, slopes in self._march(states):
            for level, marks in zip(self.levels, ticks, strict=True):
                mark_arrivals(marks, level, start, end, before, (readings, slopes))
            start, before = end, (readings, slopes)
        return np.ascontiguousarray(ticks.transpose(2, 0, 1))

    def _march(self, states: Ints) -> Iterator[tuple[float, Floats, Floats]]:
        """After each leg: the share of the horizon gone, the readings and their rate of change."""
        release = sources(self.scale, states)
        elapsed, readings, slopes = 0.0, np.zeros_like(release), release
        for leg in self.legs:
            gained = leg.gain(slopes)
            elapsed, readings = elapsed + leg.share, readings + gained
            slopes = release + leg.change @ readings if self.rows else slopes + leg.change @ gained
            yield elapsed, readings, slopes


Tracker = SteadyTracker | SequenceTracker


def build_tracker(
    sensing: Sensing, count: int, *, rows: bool = False, timed: bool = False
) -> Tracker:
    """Plan for `count` columns, or rows. Only a `timed` tracker gives times of detection."""
    wanted = demands(sensing, count, rows=rows, timed=timed)
    # A single series needs no generator beside it, and is spared its memory.
    marches = timed or len(wanted) > 1
    changes = {
        flow: sensing.response.horizon * demand.generator if marches else None
        for (flow, _), demand in wanted.items()
    }
    legs = {key: Leg(plan_series(one), changes[key[0]], key[1]) for key, one in wanted.items()}
    rest = 1 / sensing.least_share, sensing.levels, rows, timed
    if len(sensing.generators) > 1:
        return SequenceTracker(schedule_of(sensing), legs, *rest)
    return SteadyTracker(tuple(legs[key] for key in _steady_legs(timed)), *rest)


def block_tasks(states: Sequence[Ints]) -> list[tuple[int, Ints]]:
    """Each tracker's states in blocks. The cut is fixed, so no result depends on the workers."""
    return [
        (index, own[first : first + LANES])
        for index, own in enumerate(states)
        for first in range(0, len(own), LANES)
    ]


def run_block(trackers: Sequence[Tracker], task: tuple[int, Ints]) -> Bits | Ticks:
    index, states = task
    return trackers[index].entries(states)


def demands(sensing: Sensing, count: int, *, rows: bool, timed: bool) -> dict[LegKey, Demand]:
    """The series that a tracker needs, by generator and share of the horizon."""
    scale = 1 / sensing.least_share
    uses = Counter(_steady_legs(timed))
    if len(sensing.generators) > 1:
        uses = schedule_of(sensing).uses(rows=rows, timed=timed)
    generators = {index: sensing.generators[index] for index, _ in uses}
    advection = {index: advection_rate(one, sensing.volumes) for index, one in generators.items()}
    if rows:
        # A row is a column of Fᵀ, and this similarity puts it in units of the detection level.
        to_level, from_level = sparse.diags_array(scale), sparse.diags_array(1 / scale)
        generators = {i: (to_level @ one.T @ from_level).tocsr() for i, one in generators.items()}
    banded = {index: band(generator) for index, generator in generators.items()}
    wanted = {}
    for (index, share), times in uses.items():
        whole = share == 1
        wanted[index, share] = Demand(
            generator=generators[index],
            banded=banded[index],
            response=sensing.response if whole else TimeMean(share * sensing.response.horizon),
            scale=scale,
            volumes=sensing.volumes,
            advection=advection[index],
            blocks=times * blocks_for(count),
            factor_entries=sensing.factor_entries / len(uses),
        )
    return wanted


def schedule_of(sensing: Sensing) -> Schedule:
    horizon = sensing.response.horizon
    rates = [horizon * advection_rate(one, sensing.volumes) for one in sensing.generators]
    return Schedule.of([duration / horizon for duration in sensing.durations], rates)


def _steady_legs(timed: bool) -> list[LegKey]:
    return [(0, share) for share in (STEPS if timed else (1.0,))]

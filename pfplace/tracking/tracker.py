"""Columns or rows of one scenario's tracking matrix, on demand."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pfplace.arrays import Bits, Floats, Ints
from pfplace.tracking.arrival import NEVER, STEPS, Ticks, mark_arrivals
from pfplace.tracking.check import Series
from pfplace.tracking.kernels import FEW_LANES, LANES, pack_reached
from pfplace.tracking.planner import (
    SECONDS_PER_WORK,
    Demand,
    advection_rate,
    blocks_for,
    plan_series,
)
from pfplace.tracking.polynomial import band
from pfplace.tracking.response import TimeMean
from pfplace.tracking.rules import Sensing

_SMALL = 3000
"""With so few states, a narrow block does not repay compiling its kernel."""


@dataclass(frozen=True, eq=False)
class _Leg:
    """A stretch of time under one generator."""

    series: Series
    change: sparse.csr_array | None
    """τ·G, if the march needs it."""
    share: float
    """Of the horizon."""


@dataclass(frozen=True, eq=False)
class Tracker:
    """Each method takes at most LANES states: sensors' for columns, or releases' for rows."""

    legs: tuple[_Leg, ...]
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
        return SECONDS_PER_WORK * blocks_for(count) * sum(leg.series.work for leg in self.legs)

    def entries(self, states: Ints) -> Bits | Ticks:
        return self.arrivals(states) if self.timed else self.detections(states)

    def readings(self, states: Ints) -> Floats:
        """F as a multiple of the least share that detects: (all states, len(states))."""
        if self.legs[0].change is not None:
            *_, (_, readings, _) = self._march(states)
            return readings
        series = self.legs[0].series
        source = self._block(states, series)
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

    def _block(self, states: Ints, series: Series) -> Floats:
        lanes = FEW_LANES if len(states) <= FEW_LANES and len(self.scale) > _SMALL else LANES
        return np.zeros((len(self.scale), lanes), series.dtype)

    def _march(self, states: Ints) -> Iterator[tuple[float, Floats, Floats]]:
        """After each leg: the share of the horizon gone, the readings and their rate of change."""
        release = np.zeros((len(self.scale), len(states)))
        release[states, np.arange(len(states))] = self.scale[states]
        elapsed, readings, slopes = 0.0, np.zeros_like(release), release
        for leg, following in zip(self.legs, self.legs[1:] + self.legs[-1:], strict=True):
            source = self._block(states, leg.series)
            # What lies far ahead of the front is dropped, so that the kernel can skip it.
            np.copyto(source[:, : len(states)], slopes, where=np.abs(slopes) > 1e-9)
            gained = leg.share * leg.series.apply(source)[:, : len(states)].astype(float)
            elapsed, readings = elapsed + leg.share, readings + gained
            if self.rows:
                slopes = release + following.change @ readings
            else:
                slopes = slopes + leg.change @ gained
            yield elapsed, readings, slopes


def build_tracker(
    sensing: Sensing, count: int, *, rows: bool = False, timed: bool = False
) -> Tracker:
    """Plan for `count` columns, or rows. Only a `timed` tracker gives times of detection."""
    schedule = _schedule(sensing, rows=rows, timed=timed)
    horizon = sensing.response.horizon
    legs = {}
    for (index, share), demand in demands(sensing, count, rows=rows, timed=timed).items():
        change = horizon * demand.generator if len(schedule) > 1 else None
        legs[index, share] = _Leg(plan_series(demand), change, share)
    scale = 1 / sensing.least_share
    return Tracker(tuple(legs[key] for key in schedule), scale, sensing.levels, rows, timed)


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


def demands(
    sensing: Sensing, count: int, *, rows: bool, timed: bool
) -> dict[tuple[int, float], Demand]:
    """The series that a tracker needs, by generator and share of the horizon."""
    scale = 1 / sensing.least_share
    uses = Counter(_schedule(sensing, rows=rows, timed=timed))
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


def _schedule(sensing: Sensing, *, rows: bool, timed: bool) -> list[tuple[int, float]]:
    """Each leg's generator and share of the horizon. A column is solved backwards in time."""
    if len(sensing.generators) == 1:
        return [(0, share) for share in (STEPS if timed else (1.0,))]
    legs: list[tuple[int, float]] = []
    left = 1.0
    while left > 1e-9:
        index = len(legs) % len(sensing.generators)
        legs.append((index, min(sensing.durations[index] / sensing.response.horizon, left)))
        left -= legs[-1][1]
    if not rows:
        legs.reverse()
    return _cut(legs) if timed else legs


def _cut(legs: list[tuple[int, float]]) -> list[tuple[int, float]]:
    """The same legs, also ending at each of the times that detection is timed from."""
    ends = np.cumsum([share for _, share in legs]).round(9)
    cuts = np.union1d(ends, np.cumsum(STEPS).round(9))
    holders = np.minimum(np.searchsorted(ends, cuts), len(legs) - 1)
    shares = np.diff(cuts, prepend=0).round(9)
    return [(legs[holder][0], share) for holder, share in zip(holders, shares, strict=True)]

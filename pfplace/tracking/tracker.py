"""Columns or rows of one scenario's tracking matrix, on demand.

A column says what one sensor detects, and a row says where one release is detected.
"""

from collections import Counter, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Bits, Floats, Ints
from pfplace.bits import pack
from pfplace.series.kernels import FEW_LANES, LANES, lanes_for, pack_reached
from pfplace.series.planner import plan_each
from pfplace.series.request import SECONDS_PER_WORK, SeriesRequest, blocks_for
from pfplace.tracking.arrival import LAST_TICK, NEVER, Ticks
from pfplace.tracking.legs import Block, Leg, LegKey
from pfplace.tracking.outputs import Entries, Output
from pfplace.tracking.problem import Release, TrackingProblem
from pfplace.tracking.schedule import Schedule
from pfplace.tracking.steady import Rise, at_horizon
from pfplace.tracking.varying import History


class _Way(NamedTuple):
    """How releases of one duration are tracked. Each result is as its Output describes it."""

    march: Rise | History | None
    horizon_decides: bool
    """Whether one series to the horizon says if a release is detected; a march then says when."""

    def readings(self, block: Block) -> Floats:
        if isinstance(self.march, History):
            return deque(self.march.readings(block), 1)[0].values[: block.room_states].T
        return at_horizon(block)[0].T

    def detections(self, block: Block) -> Bits:
        if not self.horizon_decides:
            return pack(self.arrivals(block) != NEVER)
        pairs = zip(at_horizon(block), block.levels, strict=True)
        bits = [pack_reached(readings, one) for readings, levels in pairs for one in levels]
        return np.ascontiguousarray(np.stack(bits, axis=1))

    def arrivals(self, block: Block) -> Ticks:
        assert self.march
        ticks = self.march.ticks(block)
        if self.horizon_decides:
            seen = np.array(at_horizon(block))[:, None] >= block.levels[:, :, None]
            ticks = np.where(seen, np.minimum(ticks, LAST_TICK), NEVER).astype(np.uint16)
        return np.ascontiguousarray(ticks.reshape(-1, *ticks.shape[2:]).transpose(2, 0, 1))


@dataclass(frozen=True, eq=False)
class Tracker:
    ways: Mapping[float, _Way]
    """By the release's duration."""
    release: Release
    whole: Block
    """With no states yet, and the levels of every point."""
    wanted: Output
    seconds: float
    """About what all that it was planned for takes, on one thread."""

    @property
    def description(self) -> str:
        series = [leg.series for leg in self.whole.legs.values()]
        longest = max(series, key=lambda one: one.work).description
        return longest if len(series) == 1 else f"several steps, each up to a {longest}"

    def entries(self, items: Ints) -> Entries:
        """The columns or rows of at most LANES states or, of a list, of that many points.

        Bits and times are (items, sensor types × sizes, states); values are (items, states).
        """
        listed = self.release.states
        points, states = (items * 0, items) if listed is None else (items, listed[items])
        order, parts = [], []
        for way, some in self._groups(self.release.durations[points]):
            levels = np.ascontiguousarray(self.whole.levels[:, :, points[some]])
            block = replace(self.whole, states=states[some], levels=levels)
            parts.append(getattr(way, self.wanted.name)(block))
            order.append(some)
        if len(parts) == 1:
            return parts[0]
        return np.concatenate(parts)[np.argsort(np.concatenate(order))]

    def _groups(self, durations: Floats) -> Iterator[tuple[_Way, Ints]]:
        for duration, way in self.ways.items():
            alike = np.flatnonzero(durations == duration)
            most = (
                FEW_LANES if isinstance(way.march, History) and way.march.keeps_marches else LANES
            )
            yield from ((way, alike[first : first + most]) for first in range(0, len(alike), most))


def build_tracker(
    problem: TrackingProblem, count: int, wanted: Output, *, rows: bool = False
) -> Tracker:
    """Plan the cheapest way to `count` columns, or rows."""
    requests, horizon = series_requests(problem, count, wanted, rows=rows), problem.response.horizon
    series = plan_each(requests)
    legs = {key: Leg(series[key], one.banded, horizon, key.share) for key, one in requests.items()}
    work = sum(requests[key].blocks * leg.series.work for key, leg in legs.items())
    lags, states = np.array([one.response_time for one in problem.sensors]), len(problem.dilution)
    whole = Block(np.arange(0), rows, legs, problem.scale, states, problem.levels, lags, horizon)
    ways = _ways(problem, wanted, rows)
    return Tracker(ways, problem.release, whole, wanted, SECONDS_PER_WORK * work)


def series_requests(
    problem: TrackingProblem, count: int, wanted: Output, *, rows: bool, to_cost: bool = False
) -> dict[LegKey, SeriesRequest]:
    """The series that a tracker needs. Those that are only `to_cost` must not be built."""
    assert rows or problem.release.states is None
    response = problem.response
    blocks: dict[LegKey, float] = {}
    for duration, way in _ways(problem, wanted, rows).items():
        uses = way.march.uses() if way.march else Counter()
        if way.horizon_decides:
            uses.update({LegKey(0, 1.0, sensor.response_time): 1 for sensor in problem.sensors})
        share = np.mean(problem.release.durations == duration)
        for key, times in uses.items():
            blocks[key] = blocks.get(key, 0) + times * blocks_for(round(count * share))
    # Rows cost as columns do, and only a list of leaks never needs the generator for columns.
    as_rows = rows and not (to_cost and problem.release.states is None)
    return {
        key: SeriesRequest(
            banded=problem.banded(key.flow, rows=as_rows),
            function=response.read_by(key.response_time)
            if key.share == 1
            else response.part(key.share),
            scale=problem.scale,
            volumes=problem.volumes,
            mixed=problem.mixed(rows=rows),
            advection=problem.advection[key.flow],
            blocks=own,
            factor_entries=problem.factor_entries / len(blocks),
            lanes=FEW_LANES if count <= FEW_LANES else lanes_for(len(problem.volumes)),
            is_step=key.share < 1,
        )
        for key, own in blocks.items()
    }


def _ways(problem: TrackingProblem, wanted: Output, rows: bool) -> dict[float, _Way]:
    horizon, steady = problem.response.horizon, not problem.durations
    lagged = any(sensor.response_time for sensor in problem.sensors)
    ways, rates = {}, None
    for duration in np.unique(problem.release.durations).tolist():
        if (grows := problem.grows(duration)) and not wanted.needs_history:
            ways[duration] = _Way(None, True)
        elif grows and not lagged:
            # The steps add up to the response itself, unless that is the paper's discrete sum.
            ways[duration] = _Way(Rise(), problem.response.part(1) != problem.response)
        else:
            rates = rates or [horizon * rate for rate in _crossing_rates(problem)]
            shares = [one / horizon for one in problem.durations] or [1.0]
            schedule = Schedule.of(shares, rates, duration / horizon)
            from_start = wanted.needs_history or lagged
            march = History.of(schedule, steady=steady, rows=rows, from_start=from_start)
            ways[duration] = _Way(march, grows)
    return ways


def _crossing_rates(problem: TrackingProblem) -> Iterator[float]:
    """How often a second a plume crosses a cell, with each flow or by diffusion."""
    for generator, advection in zip(problem.generators, problem.advection, strict=True):
        yield max(advection, float(np.median(-generator.diagonal())))

"""Tracking in a sequence of flows, where a reading may reach the limit and fall again.

A row is one march forwards, which passes every time. A column takes one march backwards for each
time of the cycle at which it is read, and that march passes the same moment of every cycle.
"""

import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Bits, Floats, Ints
from pfplace.bits import pack
from pfplace.series.kernels import FEW_LANES
from pfplace.tracking.arrival import NEVER, Ticks
from pfplace.tracking.history import Reading, first_crossings
from pfplace.tracking.legs import Leg, LegKey, sources

_MOST_STEPS = 96
"""In one cycle, besides the short ones after each change of flow."""
_LONGEST_STEP = 1 / 24
_FEW_FLOWS = 8
_ROUNDING = 1e-9


class Stretch(NamedTuple):
    """A time under one flow, and the steps after which it is read, as shares of the horizon."""

    flow: int
    share: float
    steps: tuple[float, ...]


@dataclass(frozen=True)
class Schedule:
    cycle: tuple[Stretch, ...]
    count: int
    """How many stretches lead up to the horizon."""

    @classmethod
    def of(cls, shares: Sequence[float], rates: Sequence[float]) -> "Schedule":
        """From each flow's duration and advection rate, both in terms of the horizon."""
        ends = np.cumsum(shares)
        cycles, rest = divmod(1 - _ROUNDING, ends[-1])
        last = int(np.searchsorted(ends, rest))
        beyond = float(ends[last] - rest) - _ROUNDING
        parts = [*enumerate(shares[:last]), (last, shares[last] - beyond)]
        if cycles:
            parts += [(last, beyond)] * (beyond > _ROUNDING) + [*enumerate(shares)][last + 1 :]
        cycle = []
        for flow, share in parts:
            # After the flow has crossed n cells, a plume takes about √n crossings to pass a point.
            wanted = max(2 * math.sqrt(rates[flow] * share), share / _LONGEST_STEP)
            count = math.ceil(min(wanted, _MOST_STEPS * share / min(ends[-1], 1)))
            first = (1 / 8, 1 / 8, 1 / 4, 1 / 2) if len(parts) <= _FEW_FLOWS else (1 / 2, 1 / 2)
            steps = tuple(part * share / count for part in (*first, *[1] * (count - 1)))
            cycle.append(Stretch(flow, share, steps))
        return cls(tuple(cycle), int(cycles) * len(cycle) + last + 1)

    def stretch(self, number: int) -> Stretch:
        return self.cycle[number % len(self.cycle)]

    def first_read(self, from_start: bool) -> int:
        """A reading is never lower than a cycle earlier, so the last cycle holds the highest."""
        return 0 if from_start else max(self.count - len(self.cycle), 0)

    def uses(self, *, rows: bool, from_start: bool) -> Counter[LegKey]:
        """How often each leg is taken for one block."""
        uses: Counter[LegKey] = Counter()
        first, later = self.first_read(from_start), 0
        for number in reversed(range(self.count)):
            flow, share, steps = self.stretch(number)
            if whole := (number < first if rows else later):
                uses[flow, share] += whole
            if number >= first:
                uses.update((flow, step) for step in steps)
                later += len(steps) * (number >= self.count - len(self.cycle)) + (number == first)
        return uses


class _Column(NamedTuple):
    """What sensors read of a release that began some time before, and how fast that grows."""

    readings: Floats
    slopes: Floats


@dataclass(frozen=True, eq=False)
class SequenceMarch:
    """Gives the same three results as a SteadyMarch."""

    schedule: Schedule
    legs: Mapping[LegKey, Leg]
    scale: Floats
    levels: tuple[float, ...]
    rows: bool

    def readings(self, states: Ints) -> Floats:
        return deque(self._history(states, from_start=False), 1)[0].values.T

    def detections(self, states: Ints) -> Bits:
        ticks = first_crossings(self._history(states, from_start=False), self.levels)
        return pack(ticks.transpose(2, 0, 1) != NEVER)

    def arrivals(self, states: Ints) -> Ticks:
        # Columns keep a march for each time of the cycle, so few are taken at once.
        repeats = not self.rows and self.schedule.count > len(self.schedule.cycle)
        groups = np.array_split(states, -(-len(states) // FEW_LANES) if repeats else 1)
        found = [first_crossings(self._history(g, from_start=True), self.levels) for g in groups]
        return np.ascontiguousarray(np.concatenate(found, axis=2).transpose(2, 0, 1))

    def _history(self, states: Ints, *, from_start: bool) -> Iterator[Reading]:
        march = self._forwards if self.rows else self._backwards
        return march(sources(self.scale, states), self.schedule.first_read(from_start))

    def _forwards(self, release: Floats, first: int) -> Iterator[Reading]:
        time, readings = 0.0, np.zeros_like(release)
        for number in range(self.schedule.count):
            flow, share, steps = self.schedule.stretch(number)
            if number == first:
                yield Reading(time, readings, True)
            for index, step in enumerate(steps if number >= first else [share], 1):
                leg = self.legs[flow, step]
                time, readings = time + step, readings + leg.gain(release + leg.change @ readings)
                if number >= first:
                    yield Reading(time, readings, index == len(steps))

    def _backwards(self, sensors: Floats, first: int) -> Iterator[Reading]:
        schedule, fresh = self.schedule, _Column(np.zeros_like(sensors), sensors)
        length = len(schedule.cycle)
        time = sum(schedule.stretch(number).share for number in range(first))
        yield Reading(time, self._back(fresh, first).readings, True)
        cycle_earlier: dict[tuple[int, int], _Column] = {}
        for number in range(first, schedule.count):
            (flow, _, steps), within = schedule.stretch(number), fresh
            for index, step in enumerate(steps, 1):
                if earlier := cycle_earlier.pop((number - length, index), None):
                    column = self._back(earlier, length)
                else:
                    within = self._along(within, self.legs[flow, step])
                    column = self._back(within, number)
                if number + length < schedule.count:
                    cycle_earlier[number, index] = column
                time += step
                yield Reading(time, column.readings, index == len(steps))

    def _back(self, column: _Column, count: int) -> _Column:
        """Through the first `count` stretches, from the last to the first."""
        for number in reversed(range(count)):
            column = self._along(column, self.legs[self.schedule.stretch(number)[:2]])
        return column

    @staticmethod
    def _along(column: _Column, leg: Leg) -> _Column:
        gained = leg.gain(column.slopes)
        return _Column(column.readings + gained, column.slopes + leg.change @ gained)

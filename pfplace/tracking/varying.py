"""Tracking a reading all the way to the horizon: for a release that ends, a sequence of flows, or
the time at which a slow sensor detects.

A row is one march forwards, which passes every time. So is a column in a steady flow. In a
sequence, a column takes one march backwards for each time of the cycle at which it is read.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats
from pfplace.tracking.arrival import Ticks
from pfplace.tracking.history import Reading, mark_crossings
from pfplace.tracking.legs import Block, Leg, LegKey
from pfplace.tracking.response import lag_rate
from pfplace.tracking.schedule import Schedule


class _Column(NamedTuple):
    """What sensors read of a release that began some time before, and how fast that grows."""

    readings: Floats
    slopes: Floats

    def along(self, leg: Leg, releasing: bool) -> "_Column":
        gained = leg.gain(self.slopes)
        readings = self.readings + gained if releasing else self.readings
        return _Column(readings, self.slopes + leg.change(gained))


@dataclass(frozen=True)
class History:
    schedule: Schedule
    backwards: bool
    first: int
    """The first stretch that is read."""

    @classmethod
    def of(cls, schedule: Schedule, *, steady: bool, rows: bool, from_start: bool) -> "History":
        """Unless it is needed `from_start`, the time before the highest reading is passed over."""
        first = 0
        if not from_start and steady:
            first = schedule.releasing
        elif not from_start and schedule.releasing == schedule.count:
            # A reading is never lower than it was a cycle earlier.
            first = max(schedule.count - len(schedule.cycle), 0)
        return cls(schedule, not (steady or rows), first)

    @property
    def keeps_marches(self) -> bool:
        """Whether it holds a block for each reading of a cycle."""
        return self.backwards and self.schedule.count - self.first > len(self.schedule.cycle)

    def uses(self) -> Counter[LegKey]:
        """About how often each leg is taken for one block."""
        uses: Counter[LegKey] = Counter()
        schedule, later = self.schedule, 0
        for number in reversed(range(schedule.count)):
            whole, steps = schedule.stretch(number)
            if times := later if self.backwards else number < self.first:
                uses[whole] += times
            if number >= self.first:
                uses.update(steps)
                later += len(steps) * (number >= schedule.count - len(schedule.cycle))
        return uses

    def ticks(self, block: Block) -> Ticks:
        ticks = block.no_ticks()
        rates = [block.horizon * lag_rate(lag) for lag in block.response_times]
        mark_crossings(self.readings(block), ticks, block.levels, rates)
        return ticks

    def readings(self, block: Block) -> Iterator[Reading]:
        """The concentration itself, before any sensor's lag."""
        return self._backwards(block) if self.backwards else self._forwards(block)

    def _forwards(self, block: Block) -> Iterator[Reading]:
        release = block.sources()
        time, readings = 0.0, np.zeros_like(release)
        for number in range(self.schedule.count):
            whole, steps = self.schedule.stretch(number)
            if number == self.first:
                yield Reading(time, readings, True)
            for index, step in enumerate(steps if number >= self.first else [whole], 1):
                slopes = block.legs[step].change(readings)
                if number < self.schedule.releasing:
                    slopes += release
                time, readings = time + step.share, readings + block.legs[step].gain(slopes)
                if number >= self.first:
                    yield Reading(time, readings, index == len(steps))

    def _backwards(self, block: Block) -> Iterator[Reading]:
        schedule, sensors, length = self.schedule, block.sources(), len(self.schedule.cycle)
        fresh, releasing = _Column(np.zeros_like(sensors), sensors), schedule.releasing
        # Marches from the same moment of two cycles are alike until they meet the release's end.
        shared_to = 0 if releasing == schedule.count else releasing

        def back(column: _Column, start: int, end: int) -> _Column:
            for number in reversed(range(end, start)):
                column = column.along(
                    block.legs[schedule.stretch(number).whole], number < releasing
                )
            return column

        time = sum(schedule.stretch(number).whole.share for number in range(self.first))
        yield Reading(time, back(fresh, self.first, 0).readings, True)
        cycle_earlier: dict[tuple[int, int], _Column] = {}
        for number in range(self.first, schedule.count):
            steps, within, shared = schedule.stretch(number).steps, fresh, min(shared_to, number)
            for index, step in enumerate(steps, 1):
                if earlier := cycle_earlier.pop((number - length, index), None):
                    column = back(earlier, shared + length, shared)
                else:
                    within = within.along(block.legs[step], number < releasing)
                    column = back(within, number, shared)
                if shared_to <= number < schedule.count - length:
                    cycle_earlier[number, index] = column
                time += step.share
                yield Reading(time, back(column, shared, 0).readings, index == len(steps))

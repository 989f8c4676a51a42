"""When a reading that rises and falls first reaches a limit, from its values at some times."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats
from pfplace.jit import kernel
from pfplace.tracking.arrival import LAST_TICK, NEVER, Ticks

_POINTS = 4
_PARTS = 16
"""Each interval is searched in so many equal parts."""
_NEAR = 0.7
"""A peak between two readings is looked for where one of them is this share of the limit."""


class Reading(NamedTuple):
    time: float
    """As a share of the horizon."""
    values: Floats
    """(states, columns)"""
    corner: bool
    """Whether the slope may jump here, as it does when the flow changes."""


class Interval(NamedTuple):
    """The time between two readings, and the nearest readings on the same smooth stretch."""

    start: Reading
    end: Reading
    nearest: tuple[Reading, ...]

    def weights(self, times: Floats) -> Floats:
        """(times, nearest): the polynomial through the nearest readings, in Lagrange's form."""
        nodes = [reading.time for reading in self.nearest]
        factors = [
            [(times - other) / (node - other) for other in nodes if other != node] for node in nodes
        ]
        return np.prod(factors, axis=1).T


def intervals(history: Iterable[Reading]) -> Iterator[Interval]:
    """Each interval in turn, holding only four readings at a time. The last must be a corner."""
    window: deque[Reading] = deque(maxlen=_POINTS)
    waiting: deque[tuple[Reading, Reading]] = deque()
    for reading in history:
        if window:
            waiting.append((window[-1], reading))
        window.append(reading)
        while waiting and (reading.corner or (len(window) == _POINTS and len(waiting) > 1)):
            yield Interval(*waiting.popleft(), tuple(window))
        if reading.corner:
            window = deque([reading], maxlen=_POINTS)


def first_crossings(history: Iterable[Reading], levels: tuple[float, ...]) -> Ticks:
    """(levels, states, columns): when each reading first reaches each level."""
    ticks = None
    for interval in intervals(history):
        start, end, nearest = interval
        if ticks is None:
            ticks = np.full((len(levels), *start.values.shape), NEVER, np.uint16)
        times = np.linspace(start.time, end.time, _PARTS + 1)
        spare = _POINTS - len(nearest)
        weights = np.ascontiguousarray(np.pad(interval.weights(times), ((0, 0), (0, spare))))
        values = tuple(reading.values for reading in nearest + (end,) * spare)
        for level, marks in zip(levels, ticks, strict=True):
            _mark(marks, level, times, weights, values, start.values, end.values)
    assert ticks is not None
    return ticks


@kernel()
def _mark(
    ticks: Ticks,
    level: float,
    times: Floats,
    weights: Floats,
    nearest: tuple[Floats, ...],
    first: Floats,
    last: Floats,
) -> None:
    for state in range(ticks.shape[0]):
        for column in range(ticks.shape[1]):
            before = first[state, column]
            if max(before, last[state, column]) < _NEAR * level or ticks[state, column] != NEVER:
                continue
            for part in range(1, len(times)):
                after = 0.0
                for point in range(_POINTS):
                    after += weights[part, point] * nearest[point][state, column]
                if max(before, after) >= level:
                    share = (level - before) / (after - before) if before < level else 0.0
                    time = times[part - 1] + share * (times[part] - times[part - 1])
                    ticks[state, column] = min(round(time * LAST_TICK), LAST_TICK)
                    break
                before = after

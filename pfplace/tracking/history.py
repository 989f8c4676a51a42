"""When a reading that rises and falls first reaches a limit, from its values at some times."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from pfplace.arrays import Floats
from pfplace.jit import kernel
from pfplace.tracking.arrival import LAST_TICK, NEVER, Ticks

_POINTS = 4
_PARTS = 16
"""Each interval is searched in so many equal parts."""
_NEAR = 0.5
"""A peak between two readings is looked for where one of them is this share of the limit."""
_FAINT = 1e-4
"""Below this share of the limit, a reading is too inexact to take its logarithm."""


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


def lagged(history: Iterable[Reading], rate: float) -> Iterator[Reading]:
    """What a slow sensor shows of the history: dr/dt = rate · (c − r), with r(0) = 0."""
    shown = None
    for start, end, nearest in intervals(history):
        if shown is None:
            yield start._replace(values=(shown := np.zeros_like(start.values)))
        span, powers = end.time - start.time, np.arange(len(nearest))
        ages = np.array([end.time - reading.time for reading in nearest]) / span
        # The sensor's memory of each power of the age, which is exact for the polynomial.
        memory = special.gammainc(powers + 1, rate * span) * special.factorial(powers)
        weights = np.linalg.solve(ages ** powers[:, None], memory / (rate * span) ** powers)
        shown = np.exp(-rate * span) * shown
        for weight, reading in zip(weights, nearest, strict=True):
            shown += weight * reading.values
        yield end._replace(values=shown)


def mark_crossings(
    history: Iterable[Reading], ticks: Ticks, levels: Floats, rates: Sequence[float]
) -> None:
    """Fill in (types, sizes, states, columns) `ticks` where each level is first reached.

    `levels` is (types, sizes, columns). Each type follows the history at its rate, or at once.
    """
    distinct = sorted(set(rates))
    copies = zip(distinct, _copies(history, len(distinct)), strict=True)
    streams = [intervals(one if rate == np.inf else lagged(one, rate)) for rate, one in copies]
    for by_rate in zip(*streams, strict=True):
        for rate, own_levels, own_ticks in zip(rates, levels, ticks, strict=True):
            start, end, nearest = interval = by_rate[distinct.index(rate)]
            times, spare = np.linspace(start.time, end.time, _PARTS + 1), _POINTS - len(nearest)
            weights = np.ascontiguousarray(np.pad(interval.weights(times), ((0, 0), (0, spare))))
            values = tuple(reading.values for reading in nearest + (end,) * spare)
            for level, marks in zip(own_levels, own_ticks, strict=True):
                _mark(marks, level, times, weights, values, start.values, end.values)


def _copies(history: Iterable[Reading], count: int) -> list[Iterator[Reading]]:
    """As itertools.tee, which would hold dozens of readings after all have passed them."""
    source, queues = iter(history), [deque[Reading]() for _ in range(count)]

    def copy(own: deque[Reading]) -> Iterator[Reading]:
        while True:
            if not own:
                if (reading := next(source, None)) is None:
                    return
                for queue in queues:
                    queue.append(reading)
            yield own.popleft()

    return [copy(queue) for queue in queues]


@kernel()
def _mark(
    ticks: Ticks,
    levels: Floats,
    times: Floats,
    weights: Floats,
    nearest: tuple[Floats, ...],
    first: Floats,
    last: Floats,
) -> None:
    values = np.empty(_POINTS)
    for state in range(ticks.shape[0]):
        for column in range(ticks.shape[1]):
            before, level = first[state, column], levels[column]
            if max(before, last[state, column]) < _NEAR * level or ticks[state, column] != NEVER:
                continue
            for point in range(_POINTS):
                values[point] = nearest[point][state, column]
            # A passing puff is close to a Gaussian, whose logarithm the polynomial fits exactly.
            peaked = values.min() > _FAINT * level and 0 < values.argmax() < _POINTS - 1
            if peaked:
                np.log(values, values)
            for part in range(1, len(times)):
                after = 0.0
                for point in range(_POINTS):
                    after += weights[part, point] * values[point]
                after = np.exp(after) if peaked else after
                if max(before, after) >= level:
                    share = (level - before) / (after - before) if before < level else 0.0
                    time = times[part - 1] + share * (times[part] - times[part - 1])
                    ticks[state, column] = min(round(time * LAST_TICK), LAST_TICK)
                    break
                before = after

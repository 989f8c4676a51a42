"""The time of first detection, from readings at a few times up to the horizon."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from pfplace.arrays import Floats
from pfplace.jit import kernel

Ticks = NDArray[np.uint16]
"""Times in units of the horizon / LAST_TICK, or NEVER."""
LAST_TICK = 65534
NEVER = 65535

STEPS = (1 / 512,) * 4 + (1 / 128,) * 3 + (1 / 32,) * 7 + (1 / 8,) * 6
"""Shares of the horizon. None but the first more than doubles the time."""


@kernel()
def mark_arrivals(
    ticks: Ticks,
    levels: Floats,
    start: float,
    end: float,
    before: tuple[Floats, Floats],
    after: tuple[Floats, Floats],
) -> None:
    """Fill in (states, columns) `ticks` where the reading first reaches its level in this step.

    `start` and `end` are shares of the horizon. `before` and `after` hold the readings then, and
    their rates of change per horizon.
    """
    for state in range(ticks.shape[0]):
        for column in range(ticks.shape[1]):
            high, level = after[0][state, column], levels[column]
            if high < level or ticks[state, column] != NEVER:
                continue
            low = before[0][state, column]
            last_power = max(end * after[1][state, column] / high, 1e-3)
            if low < 1e-4 * level:
                time = max(start, end * (level / high) ** (1 / last_power))
            else:
                span, rise = np.log(end / start), np.log(high / low)
                first_slope = start * before[1][state, column] / low * span / rise
                part = _invert(np.log(level / low) / rise, first_slope, last_power * span / rise)
                time = start * np.exp(part * span)
            ticks[state, column] = min(round(time * LAST_TICK), LAST_TICK)


@njit(inline="always")
def _invert(value: float, first_slope: float, last_slope: float) -> float:
    """Where the monotone cubic from (0, 0) to (1, 1) with these end slopes takes `value`."""
    first_slope, last_slope = min(max(first_slope, 0), 3), min(last_slope, 3)
    x, step = 0.5, 0.25
    for _ in range(11):
        cubic = x * x * (3 - 2 * x) + x * (1 - x) * (first_slope * (1 - x) - last_slope * x)
        x += step if cubic < value else -step
        step /= 2
    return x

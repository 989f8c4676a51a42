"""When to read a sensor whose reading may rise and fall. Times are shares of the horizon."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfplace.tracking.legs import LegKey

_LONGEST_STEP = 1 / 24
_MOST_STEPS = 128
"""In one cycle of a sequence of flows. Each costs a column one more march."""
_MOST_HALVINGS = 20
_ROUNDING = 1e-9


class Stretch(NamedTuple):
    """A time in which neither the flow nor the release changes."""

    whole: LegKey
    steps: tuple[LegKey, ...]
    """The sensor is read after each."""


@dataclass(frozen=True)
class Schedule:
    cycle: tuple[Stretch, ...]
    count: int
    """How many stretches lead up to the horizon."""
    releasing: int
    """How many of those the release lasts."""

    @classmethod
    def of(cls, shares: Sequence[float], rates: Sequence[float], duration: float) -> "Schedule":
        """From how long each flow holds and how often it crosses a cell, and the release's time."""
        ends = np.cumsum(shares)
        # The horizon and the end of the release each cut a flow in two, in every cycle alike.
        cuts, marks = ends[ends < 1 + _ROUNDING].tolist(), []
        for time in (1, min(max(duration, 2 * _ROUNDING), 1)):
            cycles, moment = divmod(time - _ROUNDING, ends[-1])
            marks.append((int(cycles), moment))
            if not any(moment <= cut <= moment + 2 * _ROUNDING for cut in cuts):
                cuts = sorted([*cuts, moment + _ROUNDING])
        flows = np.searchsorted(ends, cuts).tolist()
        parts = list(zip(flows, np.diff(cuts, prepend=0).tolist(), strict=True))
        # A reading that only grows has no peak to miss, and needs half as many.
        for coarseness in 2.0 ** np.arange(len(shares) == 1 and duration >= 1, 40):
            steps = [_graded(share, rates[flow], coarseness) for flow, share in parts]
            if len(shares) == 1 or sum(map(len, steps)) <= max(_MOST_STEPS, 4 * len(parts)):
                break
        cycle = tuple(
            Stretch(LegKey(flow, share), tuple(LegKey(flow, step) for step in own))
            for (flow, share), own in zip(parts, steps, strict=True)
        )
        counts = (n * len(cuts) + int(np.searchsorted(cuts, at)) + 1 for n, at in marks)
        return cls(cycle, *counts)

    def stretch(self, number: int) -> Stretch:
        return self.cycle[number % len(self.cycle)]


def _graded(share: float, rate: float, coarseness: float) -> list[float]:
    """Steps that start short and grow. They have few sizes, since each size needs a plan.

    Once the flow has crossed n cells, a plume takes about √n crossings to pass a point, and
    mixing makes that no less than a fixed share of its age.
    """
    crossing = 1 / max(rate, 1)

    def wanted(age: float) -> float:
        width = max(crossing / 2, math.sqrt(age * crossing), age / 10)
        return min(coarseness * min(width, _LONGEST_STEP), share / 4)

    halvings = min(math.ceil(math.log2(share / wanted(0)) - _ROUNDING), _MOST_HALVINGS)
    unit, steps, done = share / 2**halvings, [1], 1
    while done < 2**halvings:
        step = steps[-1]
        # Any size may end the growth, but it passes through only every other one.
        for larger in (4 * step, 2 * step):
            last = 2 * larger * unit > wanted(share) or larger == 4 * step
            if last and not done % larger and larger * unit <= wanted(done * unit):
                step = larger
                break
        steps.append(step)
        done += step
    return [step * unit for step in steps]

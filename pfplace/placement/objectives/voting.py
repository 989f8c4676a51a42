"""How much it is worth that some number of sensors detect, if they vote and may fail."""

from functools import cache

import numpy as np
from scipy import sparse, special

from pfplace.arrays import Floats
from pfplace.placement.objectives.base import Program

_TIE_BREAK = 1e-7


class Voting:
    """What the objectives share, from their voting rule."""

    redundancy: int
    failure_probability: float

    @property
    def submodular(self) -> bool:
        return self.redundancy == 1

    @property
    def rewards_repeats(self) -> bool:
        return self.redundancy > 1 or self.failure_probability > 0

    def _by_count(self, most: int) -> Floats:
        return credit_by_count(most, self.redundancy, self.failure_probability)


@cache
def credit_by_count(most: int, redundancy: int, failure_probability: float) -> Floats:
    """The chance that enough of them work, when 0, 1, … `most` sensors would detect."""
    counts = np.arange(most + 1)
    chance = special.bdtrc(redundancy - 1, np.maximum(counts, redundancy), 1 - failure_probability)
    return np.where(counts < redundancy, 0, chance)


def next_gains(most: int, redundancy: int, failure_probability: float) -> Floats:
    """What one more sensor adds to 0, 1, … `most` of them."""
    steps = np.diff(credit_by_count(most + 1, redundancy, failure_probability))
    # A sensor that brings a release nearer to being covered earns nothing yet, but ranks first.
    steps[: redundancy - 1] += _TIE_BREAK
    return steps


def counted(single: Program, credit: Floats) -> Program:
    """From a program in which y says that a sensor detects, to one that counts them.

    It has a copy of y for each count n, which says that more than n sensors do.
    """
    steps = np.diff(credit)
    steps = steps[: np.flatnonzero(steps).max(initial=0) + 1]
    sensors, own = single.sensors.copy(), sparse.hstack([single.own] * len(steps))
    # Where the first sensor earns nothing, a later copy must not be taken before an earlier one.
    if (in_order := not steps[0]) and len(steps) > 1:
        shape, each = (len(steps) - 1, len(steps)), sparse.eye_array(single.own.shape[1])
        later = sparse.kron(sparse.eye_array(*shape, k=1) - sparse.eye_array(*shape), each)
        own = sparse.vstack([own, later])
        sensors.resize((own.shape[0], sensors.shape[1]))
    values = sparse.hstack([step * single.values for step in steps], format="csr")
    return Program(sensors, own.tocsr(), values, integrality=in_order)

"""Credit by how soon the first sensor detects a release."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.placement.objectives.base import (
    Mapper,
    Program,
    Releases,
    in_parts,
    merge_equal,
)
from pfplace.placement.objectives.kernels import sum_saved


@dataclass(frozen=True, eq=False)
class DetectionTime:
    """1 − time / penalty for a release that is detected, and 0 for one that is missed."""

    times: NDArray[Any]
    """(candidates, releases), in any unit."""
    never: float
    """The entry for no detection, which is above all others."""
    penalty: float
    """The time charged for a miss."""
    releases: Releases
    mapper: Mapper = map

    submodular = True
    rewards_repeats = False

    @property
    def words(self) -> int:
        return self.times.shape[1] // 8

    def _credit_of(self, times: NDArray[Any]) -> Floats:
        return np.where(times < self.never, np.maximum(1 - times / self.penalty, 0), 0)

    def _above(self, credit: Floats, among: Ints) -> Floats:
        weights, starts = self.releases.weights / self.penalty, self.releases.starts
        current = self.penalty * (1 - credit)
        sums = partial(sum_saved, self.times, float(self.never), current, weights, starts)
        return in_parts(self.mapper, sums, among, self.words)

    def is_coverage(self, votes: int) -> bool:
        return False

    def weighted(self, releases: Releases) -> "DetectionTime":
        return replace(self, releases=releases)

    def credit(self, chosen: Ints) -> Floats:
        first = np.full(self.times.shape[1], self.never, self.times.dtype)
        for candidate in chosen:
            np.minimum(first, self.times[candidate], out=first)
        return self._credit_of(first)

    def gains(self, chosen: Ints, among: Ints) -> Floats:
        return self._above(self.credit(chosen), among)

    def relax(self, prices: Floats, among: Ints, most: int) -> tuple[Floats, Floats]:
        return self.releases.by_scenario(prices), self._above(prices, among)

    def price_slopes(self, prices: Floats, chosen: Ints, amounts: Floats, most: int) -> Floats:
        return 1 - amounts @ (self._credit_of(self.times[chosen]) > prices)

    def dominators(self, candidate: int, others: Ints) -> int:
        own = self.times[candidate]
        # Few are as quick where the candidate is quickest, which spares most whole comparisons.
        others = others[self.times[others, own.argmin()] <= own.min()]
        return int((self.times[others] <= own).all(axis=1).sum())

    def entries(self, among: Ints) -> int:
        return sum(int((self.times[candidate] < self.never).sum()) for candidate in among)

    def program(self, among: Ints, most: int) -> Program:
        """Each y says that a release is detected by one of its distinct times."""
        times = self.times[among].T
        distinct, weights = merge_equal(times, self.releases)
        credits = self._credit_of(times[distinct])
        release, sensor = np.nonzero(credits)
        levels, level = np.unique(
            np.column_stack([release, -credits[release, sensor]]), axis=0, return_inverse=True
        )
        count, owner, credit = len(levels), levels[:, 0].astype(int), -levels[:, 1]
        continued = np.flatnonzero(owner[1:] == owner[:-1])
        sooner = sparse.csr_array(
            (np.ones(len(continued)), (continued + 1, continued)), shape=(count, count)
        )
        own = sparse.eye_array(count, format="csr") - sooner
        sensors = sparse.csr_array(
            (np.ones(len(sensor)), (level.ravel(), sensor)), shape=(count, len(among))
        )
        values = weights[:, owner] * (own.T @ credit)
        return Program(sensors, own, sparse.csr_array(values), integrality=False)

"""Credit by how soon a release raises the alarm."""

from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.placement.objectives.base import Mapper, Program, Releases, in_parts, merge_equal
from pfplace.placement.objectives.kernels import sum_saved
from pfplace.placement.objectives.voting import Voting, counted, next_gains

_NEGLIGIBLE = 1e-13


@dataclass(frozen=True, eq=False)
class DetectionTime(Voting):
    """The mean of 1 − time / penalty, and 0 for a miss.

    The time is that at which `redundancy` working sensors have detected the release.
    """

    times: NDArray[Any]
    """(candidates, releases), in any unit."""
    never: float
    """The entry for no detection, which is above all others."""
    penalty: float
    """The time charged for a miss."""
    releases: Releases
    mapper: Mapper = map
    redundancy: int = 1
    failure_probability: float = 0.0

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

    def _soonest(self, chosen: Ints, count: int) -> NDArray[Any]:
        """(count, releases): the first, second, … time at which a chosen sensor detects."""
        soonest = np.full((count, self.times.shape[1]), self.never, self.times.dtype)
        for candidate in chosen:
            time = self.times[candidate]
            for row in soonest[:-1]:
                row[:], time = np.minimum(row, time), np.maximum(row, time)
            np.minimum(soonest[-1], time, out=soonest[-1])
        return soonest

    def credit(self, chosen: Ints) -> Floats:
        # The nth sensor to detect is the one that raises the alarm with this chance.
        chances = np.diff(self._by_count(len(chosen) + 1))
        chances = chances[: np.flatnonzero(chances).max(initial=0) + 1]
        return chances @ self._credit_of(self._soonest(chosen, len(chances)))

    def gains(self, chosen: Ints, among: Ints) -> Floats:
        # For as long as n chosen sensors have detected, one more adds steps[n].
        steps = next_gains(len(chosen), self.redundancy, self.failure_probability)
        falls = -np.diff(steps[: np.flatnonzero(steps > _NEGLIGIBLE).max(initial=0) + 1], append=0)
        pairs = zip(falls, self._credit_of(self._soonest(chosen, len(falls))), strict=True)
        return reduce(np.add, (fall * self._above(credit, among) for fall, credit in pairs))

    def _most_credit(self, most: int) -> tuple[float, float]:
        """That of all the sensors together, and that for each of them."""
        credit = self._by_count(most)
        return float(credit[-1]), float(np.max(credit[1:] / np.arange(1, most + 1), initial=0))

    def relax(self, prices: Floats, among: Ints, most: int) -> tuple[Floats, Floats]:
        together, each = self._most_credit(most)
        return together * self.releases.by_scenario(prices), each * self._above(prices, among)

    def price_slopes(self, prices: Floats, chosen: Ints, amounts: Floats, most: int) -> Floats:
        together, each = self._most_credit(most)
        return together - each * amounts @ (self._credit_of(self.times[chosen]) > prices)

    def dominators(self, candidate: int, others: Ints) -> int:
        own = self.times[candidate]
        # Few are as quick where the candidate is quickest, which spares most whole comparisons.
        others = others[self.times[others, own.argmin()] <= own.min()]
        return int((self.times[others] <= own).all(axis=1).sum())

    def entries(self, among: Ints) -> int:
        pairs = sum(int((self.times[candidate] < self.never).sum()) for candidate in among)
        # Each pair has a time of its own, and under voting each of those is a whole variable.
        return pairs * (1 if self.submodular else 10)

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
        return counted(Program(sensors, own, sparse.csr_array(values), False), self._by_count(most))

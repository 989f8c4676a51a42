"""Credit by the number of sensors that detect a release, on packed bits."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from pfplace.arrays import Bits, Floats, Ints
from pfplace.bits import pack, unpack
from pfplace.placement.objectives.base import Mapper, Program, Releases, in_parts, merge_equal
from pfplace.placement.objectives.kernels import detected_sums, detects_all_of
from pfplace.placement.objectives.runs import Runs, runs_of
from pfplace.placement.objectives.voting import Voting, counted, next_gains

_ROWS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Coverage(Voting):
    """The chance that at least `redundancy` working sensors detect the release."""

    bits: Bits
    """(candidates, words)"""
    releases: Releases
    redundancy: int = 1
    failure_probability: float = 0.0
    mapper: Mapper = map
    _runs: list[Runs | None] = field(default_factory=list)
    """Found at the first need, and shared with every copy that has other weights."""

    @property
    def words(self) -> int:
        return self.bits.shape[1]

    def _counts(self, chosen: Ints) -> Ints:
        """How many detect each release, or at least whether any does where that is enough."""
        if not self.rewards_repeats:
            seen = np.zeros(self.words, np.uint64)
            for start in range(0, len(chosen), _ROWS_AT_ONCE):
                seen |= np.bitwise_or.reduce(self.bits[chosen[start : start + _ROWS_AT_ONCE]])
            return unpack(seen).view(np.uint8)
        counts = np.zeros(len(self.releases.weights), np.intp)
        for start in range(0, len(chosen), _ROWS_AT_ONCE):
            flags = unpack(self.bits[chosen[start : start + _ROWS_AT_ONCE]])
            counts += flags.sum(axis=0, dtype=np.uint16)
        return counts

    def _detected(self, among: Ints, credit: Floats) -> Floats:
        if not self._runs:
            self._runs.append(runs_of(self.bits, self.releases.starts))
        weights, runs = self.releases.weights * credit, self._runs[0]
        # Bits are read only in words that have any weight, and a word costs as much as two runs.
        if runs and runs.in_a_row < 2 * np.count_nonzero(pack(weights != 0)):
            return in_parts(self.mapper, runs.sums(weights), among, int(runs.in_a_row / 2))
        sums = detected_sums(self.bits, weights, self.releases.starts)
        return in_parts(self.mapper, sums, among, self.words)

    def is_coverage(self, votes: int) -> bool:
        return self.redundancy == votes and not self.failure_probability

    def weighted(self, releases: Releases) -> "Coverage":
        return replace(self, releases=releases)

    def credit(self, chosen: Ints) -> Floats:
        return self._by_count(len(chosen)).take(self._counts(chosen))

    def gains(self, chosen: Ints, among: Ints) -> Floats:
        steps = next_gains(len(chosen), self.redundancy, self.failure_probability)
        return self._detected(among, steps.take(self._counts(chosen)))

    def _best_counts(self, prices: Floats, most: int) -> tuple[Ints, Floats]:
        """The count that pays best at each price, and what it pays."""
        credit = self._by_count(most)
        if not self.rewards_repeats:
            return np.ones(len(prices), np.intp), 1 - prices
        counts, profit = np.zeros(len(prices), np.intp), np.zeros(len(prices))
        for count in np.flatnonzero(np.diff(credit)) + 1:
            offer = credit[count] - count * prices
            counts[offer > profit] = count
            np.maximum(profit, offer, out=profit)
        return counts, profit

    def relax(self, prices: Floats, among: Ints, most: int) -> tuple[Floats, Floats]:
        base = self.releases.by_scenario(self._best_counts(prices, most)[1])
        return base, self._detected(among, prices)

    def price_slopes(self, prices: Floats, chosen: Ints, amounts: Floats, most: int) -> Floats:
        flags, whole = unpack(self.bits[chosen]), amounts == 1
        seen = flags[whole].sum(axis=0, dtype=np.uint16) + amounts[~whole] @ flags[~whole]
        return seen - self._best_counts(prices, most)[0]

    def dominators(self, candidate: int, others: Ints) -> int:
        return detects_all_of(self.bits, others, candidate)

    def entries(self, among: Ints) -> int:
        return sum(int(np.bitwise_count(self.bits[candidate]).sum()) for candidate in among)

    def program(self, among: Ints, most: int) -> Program:
        detects = unpack(self.bits[among]).T
        distinct, weights = merge_equal(np.packbits(detects, axis=1), self.releases)
        sensors, each = (
            sparse.csr_array(detects[distinct], dtype=float),
            sparse.eye_array(len(distinct)),
        )
        return counted(Program(sensors, each, weights, False), self._by_count(most))

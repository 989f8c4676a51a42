"""What a layout earns for each release: the first half of an objective.

A candidate is one type of sensor at one place. The releases of all scenarios lie end to end.
Credit runs from 0 to 1, and never falls when a sensor is added.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints

_WORDS_A_PART = 500_000
_MOST_PARTS = 8


@dataclass(frozen=True, eq=False)
class Releases:
    weights: Floats
    """(releases,): they sum to 1 in each scenario."""
    starts: Ints
    """(scenarios + 1,)"""

    @classmethod
    def of(cls, weights: list[Floats]) -> "Releases":
        """Each scenario is padded with weightless releases to whole 64-bit words."""
        padded = [np.pad(part / part.sum(), (0, -len(part) % 64)) for part in weights]
        return cls(np.concatenate(padded), np.cumsum([0, *map(len, padded)]))

    def by_scenario(self, credit: Floats) -> Floats:
        return np.add.reduceat(self.weights * credit, self.starts[:-1])

    def spread(self, by_scenario: Floats) -> Floats:
        return np.repeat(by_scenario, np.diff(self.starts))

    def matrix(self) -> sparse.csr_array:
        """`by_scenario` as a (scenarios, releases) matrix."""
        return sparse.csr_array((self.weights, np.arange(len(self.weights)), self.starts))


Mapper = Callable[[Callable[[Ints], Floats], list[Ints]], Iterable[Floats]]
"""`map`, or one that works on several threads."""


def in_parts(mapper: Mapper, sums: Callable[[Ints], Floats], among: Ints, words: int) -> Floats:
    """sums(among), shared out where it is worth it. Each row stands alone, so nothing changes."""
    if (parts := min(len(among) * words // _WORDS_A_PART, _MOST_PARTS)) < 2:
        return sums(among)
    return np.vstack(list(mapper(sums, np.array_split(among, parts))))


class Program(NamedTuple):
    """An objective as linear rows over the candidates' x and variables y, all from 0 to 1."""

    sensors: sparse.csr_array
    own: sparse.csr_array
    """own @ y ≤ sensors @ x"""
    values: sparse.csr_array
    """(scenarios, len(y)): each scenario's value is values @ y."""
    integrality: bool
    """Whether y must be integer."""


class Objective(Protocol):
    @property
    def releases(self) -> Releases: ...

    @property
    def submodular(self) -> bool:
        """Whether a sensor's gain only falls as others are added."""

    @property
    def rewards_repeats(self) -> bool:
        """Whether a second sensor that sees a release no sooner can add credit."""

    @property
    def words(self) -> int:
        """The cost of one candidate's gain, in 64-bit words read."""

    def is_coverage(self, votes: int) -> bool:
        """Whether credit is simply whether so many sensors detect the release."""

    def weighted(self, releases: Releases) -> "Objective":
        """The same objective, with other weights on its releases."""

    def credit(self, chosen: Ints) -> Floats:
        """(releases,)"""

    def gains(self, chosen: Ints, among: Ints) -> Floats:
        """What adding each candidate brings: (len(among), scenarios). It may hold a tie-break."""

    def relax(self, prices: Floats, among: Ints, most: int) -> tuple[Floats, Floats]:
        """Lagrangian relaxation at per-release prices from 0 to 1, for at most `most` sensors.

        Gives base (scenarios,) and scores (len(among), scenarios) such that no layout's value
        exceeds base plus its sensors' scores.
        """

    def price_slopes(self, prices: Floats, chosen: Ints, amounts: Floats, most: int) -> Floats:
        """How that bound, for a fractional layout, grows with each price, per unit of weight."""

    def dominators(self, candidate: int, others: Ints) -> int:
        """How many of the others do at least as well on every release."""

    def entries(self, among: Ints) -> int:
        """How large an integer program on these candidates is, in detecting pairs."""

    def program(self, among: Ints, most: int) -> Program: ...


def merge_equal(keys: np.ndarray, releases: Releases) -> tuple[Ints, sparse.csr_array]:
    """One release for each distinct row of `keys`, and their (scenarios, distinct) weights."""
    live = np.flatnonzero(releases.weights)
    rows = np.ascontiguousarray(keys[live])
    as_bytes = rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
    _, first, group = np.unique(as_bytes, return_index=True, return_inverse=True)
    members = sparse.csr_array((np.ones(len(live)), (live, group)), shape=(len(keys), len(first)))
    return live[first], releases.matrix() @ members

"""The rules that a layout must obey. A candidate is one type of sensor at one place."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pfplace.arrays import Floats, Ints, Mask

SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class SumConstraint:
    """A count, budget or zone quota: least ≤ the sum of `usage` over the new sensors ≤ most."""

    name: str
    """What is summed, in the user's words: 'sensors in lobby'."""
    usage: Floats
    """What each candidate adds to the sum, such as 1 or its cost: (candidates,), not negative."""
    least: float = 0
    most: float = np.inf


@dataclass(frozen=True, eq=False)
class Constraints:
    positions: Floats
    """(candidates, 3)"""
    allowed: Mask
    """Which candidates may be chosen as new sensors: (candidates,)."""
    limits: tuple[SumConstraint, ...] = ()
    spacing: float = 0.0
    """The least distance between new sensors. Two never share a position."""

    @cached_property
    def usage(self) -> Floats:
        """What each candidate adds to each limited sum: (candidates, limits)."""
        columns = [limit.usage for limit in self.limits]
        return np.array(columns, float).reshape(len(columns), len(self.allowed)).T.copy()

    @cached_property
    def least(self) -> Floats:
        return np.array([limit.least for limit in self.limits], float)

    @cached_property
    def most(self) -> Floats:
        return np.array([limit.most for limit in self.limits], float)

    @cached_property
    def open(self) -> Ints:
        """The candidates that could be in some layout."""
        return np.flatnonzero(self.allowed & (self.usage <= self.most + SLACK).all(axis=1))

    @cached_property
    def classes(self) -> Ints:
        """A label for each candidate, shared by those that add the same to every limited sum."""
        return np.unique(self.usage, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def _spots(self) -> Ints:
        return np.unique(self.positions, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def most_sensors(self) -> int:
        cheapest = self.usage[self.open].min(axis=0, initial=np.inf)
        binding = (cheapest > 0) & np.isfinite(self.most)
        return int(np.min(self.most[binding] / cheapest[binding] + SLACK, initial=len(self.open)))

    @cached_property
    def priced(self) -> bool:
        """Whether some limit is a budget, and does not simply count sensors."""
        return not np.isin(self.usage, (0, 1)).all()

    @property
    def reach(self) -> float:
        """Two sensors nearer than this are in conflict."""
        return max(self.spacing - SLACK, SLACK)

    def within_budget(self, costs: Floats, budget: float) -> "Constraints":
        return replace(self, limits=(*self.limits, SumConstraint("cost", costs, most=budget)))

    def eased_like(self, other: "Constraints") -> "Constraints":
        """With the minima of the same rules on other candidates, which may have a budget too."""
        pairs = zip(self.limits, other.limits, strict=False)
        return replace(self, limits=tuple(replace(own, least=met.least) for own, met in pairs))

    def take(self, candidates: Ints) -> "Constraints":
        """The same constraints on some of the candidates."""
        limits = tuple(replace(limit, usage=limit.usage[candidates]) for limit in self.limits)
        return Constraints(
            self.positions[candidates], self.allowed[candidates], limits, self.spacing
        )

    def deficits(self, chosen: Ints) -> Floats:
        """How much the layout still lacks to reach each limit's minimum."""
        return np.maximum(self.least - self.usage[chosen].sum(axis=0), 0)

    def clear_of(self, chosen: Ints, among: Ints) -> Ints:
        """Those among the candidates that keep their distance from the chosen ones."""
        if self.spacing:
            return self.away_from(self.positions[chosen], among)
        taken = np.zeros(len(self.allowed), bool)
        taken[self._spots[chosen]] = True
        return among[~taken[self._spots[among]]]

    def away_from(self, points: Floats, among: Ints) -> Ints:
        from scipy.spatial.distance import cdist

        gaps = cdist(points, self.positions[among], "sqeuclidean").min(axis=0, initial=np.inf)
        return among[gaps >= self.reach**2]

    def affordable(self, chosen: Ints, among: Ints) -> Ints:
        room = self.most + SLACK - self.usage[chosen].sum(axis=0)
        return among[(self.usage[among] <= room).all(axis=1)]

    def addable(self, chosen: Ints, among: Ints) -> Ints:
        """The candidates that can join the chosen ones within every maximum and the spacing."""
        return self.clear_of(chosen, self.affordable(chosen, among))

    def urgent(self, chosen: Ints, among: Ints) -> Ints:
        """Narrow the candidates to those that fill a zone's minimum, once no sensor is spare."""
        deficits = self.deficits(chosen)
        if not len(among) or not deficits.any():
            return among
        usage = self.usage[among]
        selective = (deficits > 0) & (usage.min(axis=0) == 0)
        room = self.most - self.usage[chosen].sum(axis=0)
        spare = np.min(room / np.maximum(usage.max(axis=0), SLACK), where=room > 0, initial=np.inf)
        helps = (usage[:, selective] > 0).sum(axis=1)
        if deficits[selective].sum() + 1 <= spare + SLACK and not self.spacing:
            return among
        tight = deficits[selective].sum() > spare + SLACK
        return among[helps >= (helps.max() if tight else min(helps.max(), 1))]

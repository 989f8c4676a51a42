"""What the solvers are given and what they return. A layout is an array of candidate numbers."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.placement.constraints import Constraints
from pfplace.placement.objectives.base import Objective
from pfplace.placement.objectives.risk import Risk

NONE: Ints = np.zeros(0, np.intp)
GAP = 1e-7
"""A layout this close to a proven bound is optimal."""
REACHED = 1e-12
"""A value this close below a target reaches it."""
MISSED_TARGET = "The target of"
"""How the shortfall for a target begins."""
_TIE_BREAK = 1e-6

Method = Literal["auto", "greedy", "exact"]


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose sensors to maximise risk(objective). A layout leaves out the `installed` ones."""

    objective: Objective
    risk: Risk
    constraints: Constraints
    costs: Floats
    """(candidates,)"""
    installed: Ints = field(default_factory=lambda: NONE)

    def restricted(self, candidates: Ints, objective: Objective) -> "Problem":
        """With only these sorted candidates, for which `objective` was built."""
        installed = np.searchsorted(candidates, self.installed)
        rules, costs = self.constraints.take(candidates), self.costs[candidates]
        return Problem(objective, self.risk, rules, costs, installed)

    def values(self, layout: Ints) -> Floats:
        """What the layout achieves in each scenario, from 0 to 1."""
        credit = self.objective.credit(np.concatenate([self.installed, layout]))
        return self.objective.releases.by_scenario(credit)

    def value(self, layout: Ints) -> float:
        return float(self.risk.value(self.values(layout)))

    @cached_property
    def ceiling(self) -> float:
        """The value with a sensor at every allowed place, which no layout exceeds."""
        return self.value(self.constraints.open)

    def merit(self, values: Floats) -> Floats:
        """What the search ranks layouts by: their value, with the mean to break worst-case ties."""
        value = self.risk.value(values)
        return value if self.risk.neutral else value + _TIE_BREAK * values.mean(axis=-1)

    def gains(self, layout: Ints, among: Ints) -> Floats:
        """The merit that each candidate would add."""
        gains = self.objective.gains(np.concatenate([self.installed, layout]), among)
        if self.risk.neutral:
            return self.merit(gains)
        values = self.values(layout)
        return self.merit(values + gains) - self.merit(values)


@dataclass(frozen=True)
class Request:
    method: Method = "auto"
    target: float | None = None
    """Find the cheapest layout whose value reaches this."""
    time_limit: float = 60.0
    seed: int = 0
    bounded: bool = True
    """Whether to compute an upper bound. False saves that time if the caller has no use for it."""


@dataclass(frozen=True, eq=False)
class Solution:
    layout: Ints
    value: float
    bound: float
    """No layout under `constraints` has a higher value."""
    optimal: bool
    """Proved best; for a target, proved cheapest."""
    constraints: Constraints
    """The rules that it obeys: eased if impossible and, for a target, capped at its cost."""
    shortfalls: tuple[str, ...] = ()
    """A sentence for each part of the request that could not be met."""
    least_cost: float | None = None
    """For a target: no cheaper layout reaches it."""
    rivals: tuple[Ints, ...] = ()
    """Other good layouts, best first."""

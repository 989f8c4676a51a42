"""Placement on a large mesh: sampled releases suggest places, which are then checked on all."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from pfplace.arrays import Ints
from pfplace.placement.bounds import upper_bound
from pfplace.placement.objectives.base import Objective, Releases
from pfplace.placement.problem import MISSED_TARGET, REACHED, Problem, Request, Solution
from pfplace.placement.solvers.search import search
from pfplace.placement.solvers.solve import solve

_BATCH = 32
_WIDEST = 16
"""To reach a target, the shortlist may grow to this many times its usual size."""
_RIDGE = 1.0
"""Damps the fit of the samples' weights to the exact gains; in units of sampled releases."""


class _Shortlist:
    """The candidates that have been checked against every release, and the problem on them."""

    def __init__(self, sampled: Problem, exact: Callable[[Ints], Objective], first: Ints) -> None:
        self._sampled, self._exact, self.members = sampled, exact, sampled.installed
        self.add(first)

    def add(self, candidates: Ints) -> None:
        self.members = np.union1d(self.members, candidates)
        self.problem = self._sampled.restricted(self.members, self._exact(self.members))

    def own(self, layout: Ints) -> Ints:
        return np.searchsorted(self.members, layout)

    def add_leaders(self, bases: list[Ints], count: int) -> None:
        """Add the candidates that look best beside each of these layouts, taking them in turn."""
        constraints, rankings = self._sampled.constraints, []
        for base in bases:
            options = constraints.addable(base, np.setdiff1d(constraints.open, self.members))
            gains = self._calibrated(base).gains(base, options)
            rankings.append(options[np.argsort(-gains, kind="stable")[:count]])
        self.add(
            _distinct(each for each in chain(*zip_longest(*rankings)) if each is not None)[:count]
        )

    def widen(self, layout: Ints, most: int) -> bool:
        """Double the list with stand-ins for the layout's sensors. False if it may not grow."""
        rest = np.setdiff1d(self._sampled.constraints.open, self.members)
        count = min(len(self.members), most - len(self.members), len(rest))
        if count <= 0:
            return False
        # The spacing is ignored: a place beside one sensor may serve once that one has moved.
        bases = [layout, *(np.delete(layout, index) for index in range(len(layout)))]
        gains = np.array([self._sampled.gains(base, rest) for base in bases])
        self.add(_distinct(rest[np.argsort(-gains, axis=1, kind="stable")].T.ravel())[:count])
        return True

    def _calibrated(self, base: Ints) -> Problem:
        """Improve the sampled gains, by reweighting the samples to match the members' exact ones.

        Places near each other detect much the same releases, so this takes most of the sampling
        error out of the gains of the members' neighbours: a regression estimator.
        """
        objective, chosen = self._sampled.objective, np.r_[self._sampled.installed, base]
        others = np.setdiff1d(self.members, chosen)
        credit = objective.credit(chosen)
        gained = np.array([objective.credit(np.append(chosen, other)) - credit for other in others])
        exact = self.problem.objective.gains(self.own(chosen), self.own(others))
        weights, starts = objective.releases.weights.copy(), objective.releases.starts
        for scenario in range(len(starts) - 1 if len(others) else 0):
            own = slice(starts[scenario], starts[scenario + 1])
            rows = gained[:, own]
            overlaps = rows @ rows.T + _RIDGE * np.eye(len(rows))
            weights[own] += (
                np.linalg.solve(overlaps, exact[:, scenario] - rows @ weights[own]) @ rows
            )
        return replace(
            self._sampled, objective=objective.weighted(Releases(weights.clip(0), starts))
        )


def refine_on_shortlist(
    sampled: Problem, request: Request, exact: Callable[[Ints], Objective], size: int, margin: float
) -> tuple[Solution, Ints]:
    """Choose a layout from places checked against every release. Gives those places too.

    `exact` gives the objective of some candidates over all releases. The solution's bound holds for
    the sampled releases only, so the caller must add the sampling `margin` to it.
    """
    request = replace(request, time_limit=request.time_limit / 2)
    proposal = solve(sampled, request)
    if request.target is None:
        sampled = replace(sampled, constraints=proposal.constraints)
    layout = proposal.layout
    batch = max(min(_BATCH, size), 2 * len(layout))
    shortlist = _Shortlist(sampled, exact, _distinct(chain(layout, *proposal.rivals))[:batch])

    for _ in range(max(size // _BATCH - 1, 1)):
        if request.method == "greedy":
            shortlist.add_leaders([layout[:count] for count in range(len(layout) + 1)], batch)
            continue
        problem = shortlist.problem
        if request.target is not None:
            problem = replace(problem, constraints=proposal.constraints.take(shortlist.members))
        layout = shortlist.members[
            search(problem, shortlist.own(layout), request.seed, rounds=1)[0]
        ]
        shortlist.add_leaders([np.delete(layout, index) for index in range(len(layout))], batch)

    last = replace(request, bounded=request.method == "exact")
    if request.target is not None:
        # Samples flatter the layout that is fitted to them, so a target can need more places.
        hopeless = proposal.least_cost is None and proposal.bound + margin < request.target
        solution = solve(shortlist.problem, last)
        while solution.value < request.target - REACHED and not hopeless:
            if not shortlist.widen(shortlist.members[solution.layout], _WIDEST * size):
                break
            solution = solve(shortlist.problem, last)
        return _for_target(
            sampled, proposal, solution, shortlist, request.target
        ), shortlist.members

    solution = solve(shortlist.problem, last)
    chosen = shortlist.members[solution.layout]
    # What was proved on the short list says nothing of the other candidates.
    value = shortlist.problem.value(shortlist.own(layout))
    if not solution.shortfalls and (solution.value > value or request.method == "greedy"):
        layout, value = chosen, solution.value
    return replace(proposal, layout=layout, value=value, optimal=False), shortlist.members


def _for_target(
    sampled: Problem, proposal: Solution, solution: Solution, shortlist: _Shortlist, target: float
) -> Solution:
    """Restate the shortlist's solution for all candidates, with a bound that covers them all."""
    layout = shortlist.members[solution.layout]
    budget = solution.constraints.limits[-1].most
    eased = sampled.constraints.eased_like(solution.constraints)
    constraints = eased.within_budget(sampled.costs, budget)
    bound = upper_bound(replace(sampled, constraints=constraints), layout).value
    # A missed target comes last, and the exact value decides whether it still is one.
    shortfalls = list(proposal.shortfalls[: -1 if proposal.least_cost is None else None])
    if solution.value < target - REACHED:
        checked, allowed = shortlist.problem.constraints.open, sampled.constraints.open
        shortfalls.append(
            f"{MISSED_TARGET} {target:.2%} was not reached: the best layout found gives "
            f"{solution.value:.2%}, after checking {len(checked):,} of the {len(allowed):,} "
            "candidates against every release. That is no proof. Raise compute.shortlist to check "
            "more, or set compute.matrix to candidates to check them all."
        )
    return Solution(layout, solution.value, bound, False, constraints, tuple(shortfalls))


def _distinct(candidates: Iterable[int]) -> Ints:
    return np.array(list(dict.fromkeys(candidates)), np.intp)

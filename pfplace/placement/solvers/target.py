"""Finds the fewest, or cheapest, sensors that reach a target coverage."""

from dataclasses import replace

import numpy as np

from pfplace.arrays import Ints
from pfplace.placement.bounds import upper_bound
from pfplace.placement.constraints import SLACK
from pfplace.placement.problem import (
    GAP,
    MISSED_TARGET,
    REACHED,
    Method,
    Problem,
    Request,
    Solution,
)
from pfplace.placement.solvers.feasibility import Feasible, nearest_feasible
from pfplace.placement.solvers.greedy import greedy
from pfplace.placement.solvers.improve import improve

_BISECTIONS = 3
_FURTHER = {
    "greedy": "set placement.method to auto",
    "auto": "set placement.method to exact",
    "exact": "raise placement.time_limit",
}


def cheapest(
    problem: Problem, start: Ints, request: Request, deadline: float, target: float
) -> Solution:
    """Lower the budget step by step, for as long as the target can be reached within it."""
    layout = start
    if problem.value(layout) < target:
        best = improve(problem, layout, request, deadline, target)
        if best.value < target:
            return _short_of_target(problem, best, target, request.method)
        layout = best.layout

    ruled_out = False
    while True:
        if request.method != "greedy":
            layout = _pruned(problem, layout, target)
        if not (budgets := _totals_below(problem, layout)):
            break
        cheaper, attempt = _within(problem, budgets[-1])
        if attempt.shortfalls:
            ruled_out = attempt.proved
            break
        trial = improve(cheaper, attempt.layout, request, deadline, target)
        if trial.value < target or request.method == "greedy":
            ruled_out = trial.bound < target
            break
        layout = trial.layout

    cost = float(problem.costs[layout].sum())
    final = improve(_within(problem, cost)[0], layout, request, deadline)
    if ruled_out or not budgets:
        return replace(final, optimal=True, least_cost=cost)
    least = _least_budget(problem, budgets, target) if request.bounded else 0.0
    return replace(final, optimal=False, least_cost=least)


def _within(problem: Problem, budget: float) -> tuple[Problem, Feasible]:
    """The problem under a budget, and a first layout for it."""
    constraints = problem.constraints.within_budget(problem.costs, budget)
    cheaper = replace(problem, constraints=constraints)
    return cheaper, nearest_feasible(constraints, greedy(cheaper, constraints.open))


def _least_budget(problem: Problem, budgets: list[float], target: float) -> float:
    """A cost below which the target is proved out of reach, from a few steps of bisection."""
    low, high = 0, len(budgets) - 1
    for _ in range(_BISECTIONS):
        if low < high:
            cheaper, attempt = _within(problem, budgets[middle := (low + high) // 2])
            if attempt.shortfalls:
                ruled_out = attempt.proved
            else:
                ruled_out = upper_bound(cheaper, attempt.layout, target - GAP).value < target
            low, high = (middle + 1, high) if ruled_out else (low, middle)
    return budgets[low]


def _short_of_target(problem: Problem, best: Solution, target: float, method: Method) -> Solution:
    layout = _pruned(problem, best.layout, best.value - REACHED)
    verdict = "cannot be" if best.bound < target else "was not"
    shortfall = (
        f"{MISSED_TARGET} {target:.2%} {verdict} reached: "
        f"the best layout found gives {best.value:.2%}, and none under these constraints gives "
        f"over {best.bound:.2%}."
    )
    if best.bound >= target:
        shortfall += f" That does not rule it out. To search further, {_FURTHER[method]}."
    constraints = problem.constraints.within_budget(problem.costs, problem.costs[layout].sum())
    return Solution(layout, best.value, best.bound, False, constraints, (shortfall,))


def _pruned(problem: Problem, layout: Ints, target: float) -> Ints:
    """The layout without the sensors that the target does not need, dropping the dearest first."""
    for sensor in layout[np.argsort(problem.costs[layout], kind="stable")[::-1]]:
        rest = layout[layout != sensor]
        if not problem.constraints.deficits(rest).any() and problem.value(rest) >= target:
            layout = rest
    return layout


def _totals_below(problem: Problem, layout: Ints) -> list[float]:
    """Every cost below the layout's that some mix of sensors has, in ascending order."""
    limit = problem.costs[layout].sum() - 100 * SLACK
    totals = np.zeros(1)
    for price in np.unique(problem.costs[problem.constraints.open]):
        sums = np.add.outer(totals, np.arange(0, max(limit, price), price)).ravel()
        totals = sums[np.unique(sums.round(9), return_index=True)[1]]
        totals = totals[totals < limit]
    return [float(total) for total in totals if total < limit]

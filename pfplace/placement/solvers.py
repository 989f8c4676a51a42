"""greedy, auto and exact: each gives a layout and a bound on the whole problem."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pfplace.arrays import Ints
from pfplace.placement.bounds import Bound, upper_bound
from pfplace.placement.constraints import SLACK
from pfplace.placement.exact import solve_exactly, undominated
from pfplace.placement.feasibility import Feasible, nearest_feasible
from pfplace.placement.greedy import greedy
from pfplace.placement.integer import Effort
from pfplace.placement.problem import GAP, REACHED, Problem, Request, Solution
from pfplace.placement.search import search, swap

_AUTO_ENTRIES = 20_000
"""The most detecting pairs in an integer program."""
_EXACT_ENTRIES = (1e6, 2e6, 4e6, 8e6, 16e6)
_REDUCIBLE = {"auto": 600, "exact": 5000}
"""The most candidates that are compared pair by pair."""
_AUTO_NODES = 300
_BISECTIONS = 3


def solve(problem: Problem, request: Request) -> Solution:
    """The best layout that the method finds. What cannot be met is eased and reported."""
    deadline = time.monotonic() + request.time_limit
    target = None if request.target is None else request.target - REACHED
    attempt = greedy(problem, problem.constraints.open, target=target)
    constraints, start, shortfalls, _ = nearest_feasible(problem.constraints, attempt)
    if shortfalls:
        problem = replace(problem, constraints=constraints)
    start = start if problem.constraints.deficits(attempt).any() else attempt
    start = greedy(problem, constraints.open, start, target=target)
    if target is None:
        solution = _maximise(problem, start, request, deadline)
    else:
        solution = _cheapest(problem, start, request, deadline, target)
    return replace(solution, shortfalls=(*shortfalls, *solution.shortfalls))


def _maximise(
    problem: Problem, start: Ints, request: Request, deadline: float, target: float | None = None
) -> Solution:
    """Improve a feasible layout. With a `target`, stop once it is reached or out of reach."""
    layouts = [start]
    if request.method != "greedy":
        layouts = search(problem, start, request.seed, np.inf if target is None else target)
    layout = layouts[0]
    value = problem.value(layout)
    if (target is not None and value >= target) or not request.bounded:
        return Solution(layout, value, 1.0, False, problem.constraints)

    relaxed = upper_bound(problem, layout, -np.inf if target is None else target - GAP)
    bound = relaxed.value
    settled = bound <= value + GAP or (target is not None and bound < target)
    if request.method != "greedy" and not settled:
        for among, whole, effort in _programs(problem, layout, relaxed, request.method, deadline):
            found, proven = solve_exactly(problem, among, effort)
            if found is not None and problem.value(found) > value:
                layout = swap(problem, found, problem.constraints.open)
                value = problem.value(layout)
            bound = min(bound, proven) if whole else bound
    optimal = bound <= value + GAP
    return Solution(
        layout, value, max(bound, value), optimal, problem.constraints, rivals=tuple(layouts)
    )


def _programs(
    problem: Problem, layout: Ints, relaxed: Bound, method: str, deadline: float
) -> Iterator[tuple[Ints, bool, Effort]]:
    """The candidates of each integer program to try, and whether they hold a best layout for sure.

    `auto` tries the whole reduced problem if it is small. `exact` starts with the most promising
    candidates, and doubles them while the time allows.
    """
    everywhere, measure, promise = problem.constraints.open, problem.measure, relaxed.with_candidate
    among = np.union1d(layout, everywhere[promise >= problem.value(layout) - GAP])
    if reducible := len(among) <= _REDUCIBLE[method]:
        among = undominated(problem, among)
    if method == "auto":
        # Redundancy makes every variable an integer, and the program far harder.
        most = _AUTO_ENTRIES / (1 if measure.submodular else 10)
        if reducible and measure.entries(among) <= most:
            yield among, True, Effort(nodes=_AUTO_NODES)
        return
    ranked = among[np.argsort(-promise[np.searchsorted(everywhere, among)], kind="stable")]
    sizes = np.cumsum([measure.entries(one) for one in ranked[: _REDUCIBLE[method], None]])
    for entries in _EXACT_ENTRIES:
        count, start = int(np.searchsorted(sizes, entries, side="right")), time.monotonic()
        whole = count == len(ranked)
        yield np.union1d(layout, ranked[:count]), whole, Effort(seconds=deadline - start)
        # HiGHS may overrun its limit on a program that is far too large for it.
        if count == len(sizes) or 4 * (time.monotonic() - start) > deadline - time.monotonic():
            return


def _cheapest(
    problem: Problem, start: Ints, request: Request, deadline: float, target: float
) -> Solution:
    """Lower the budget step by step, for as long as the target can be reached within it."""
    layout = start
    if problem.value(layout) < target:
        best = _maximise(problem, layout, request, deadline, target)
        if best.value < target:
            return _short_of_target(problem, best, target)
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
        trial = _maximise(cheaper, attempt.layout, request, deadline, target)
        if trial.value < target or request.method == "greedy":
            ruled_out = trial.bound < target
            break
        layout = trial.layout

    cost = float(problem.costs[layout].sum())
    final = _maximise(_within(problem, cost)[0], layout, request, deadline)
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
    """One below which the bound rules the target out, from a few steps of bisection."""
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


def _short_of_target(problem: Problem, best: Solution, target: float) -> Solution:
    layout = _pruned(problem, best.layout, best.value - REACHED)
    shortfall = (
        f"The target of {target:.2%} {'cannot be' if best.bound < target else 'was not'} reached: "
        f"the best layout found gives {best.value:.2%}, and none under these constraints gives "
        f"over {best.bound:.2%}."
    )
    constraints = problem.constraints.within_budget(problem.costs, problem.costs[layout].sum())
    return Solution(layout, best.value, best.bound, False, constraints, (shortfall,))


def _pruned(problem: Problem, layout: Ints, target: float) -> Ints:
    """Without the sensors that the target does not need."""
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

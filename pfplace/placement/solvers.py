"""greedy, auto and exact: each gives a layout and a bound on the whole problem."""

import time
from dataclasses import replace

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.placement.bounds import upper_bound
from pfplace.placement.constraints import SLACK, Limit
from pfplace.placement.exact import solve_exactly, undominated
from pfplace.placement.feasibility import nearest_feasible
from pfplace.placement.greedy import greedy
from pfplace.placement.integer import Effort
from pfplace.placement.problem import GAP, NONE, REACHED, Problem, Request, Solution
from pfplace.placement.search import search, swap

_ENTRIES = {"auto": 20_000, "exact": 2_000_000}
"""The most detecting pairs in an integer program."""
_REDUCIBLE = {"auto": 600, "exact": 5000}
"""The most candidates that are compared pair by pair."""
_AUTO_NODES = 300


def solve(problem: Problem, request: Request) -> Solution:
    """The best layout that the method finds. What cannot be met is eased and reported."""
    deadline = time.monotonic() + request.time_limit
    target = None if request.target is None else request.target - REACHED
    attempt = greedy(problem, problem.constraints.open, target=target)
    constraints, start, shortfalls = nearest_feasible(problem.constraints, attempt)
    problem = replace(problem, constraints=constraints)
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
        promise = relaxed.with_candidate
        among, whole = _reduced(problem, layout, value, promise, request.method)
        if whole or request.method == "exact":
            effort = Effort(nodes=_AUTO_NODES)
            if request.method == "exact":
                effort = Effort(seconds=deadline - time.monotonic())
            found, proven = solve_exactly(problem, among, effort)
            if found is not None and problem.value(found) > value:
                layout = swap(problem, found, problem.constraints.open)
                value = problem.value(layout)
            bound = min(bound, proven) if whole else bound
    optimal = bound <= value + GAP
    return Solution(
        layout, value, max(bound, value), optimal, problem.constraints, rivals=tuple(layouts)
    )


def _reduced(
    problem: Problem, layout: Ints, value: float, promise: Floats, method: str
) -> tuple[Ints, bool]:
    """Candidates for an integer program, and whether they hold a best layout for sure."""
    everywhere, measure = problem.constraints.open, problem.measure
    among = np.union1d(layout, everywhere[promise >= value - GAP])
    if len(among) <= _REDUCIBLE[method]:
        kept = undominated(problem, among)
        if measure.entries(kept) <= _ENTRIES[method]:
            return kept, True
    if method == "auto":
        return NONE, False
    ranked = everywhere[np.argsort(-promise, kind="stable")][: _REDUCIBLE[method]]
    sizes = np.cumsum([measure.entries(ranked[index : index + 1]) for index in range(len(ranked))])
    return np.union1d(layout, ranked[sizes <= _ENTRIES[method] / 2]), False


def _cheapest(
    problem: Problem, start: Ints, request: Request, deadline: float, target: float
) -> Solution:
    """Lower the budget step by step, for as long as the target can be reached within it."""
    layout, shortfalls = start, []
    if problem.value(layout) < target:
        best = _maximise(problem, layout, request, deadline, target)
        layout = best.layout
        if best.value < target:
            verdict = "cannot be" if best.bound < target else "was not"
            shortfalls.append(
                f"The target of {target:.2%} {verdict} reached: the best layout found gives "
                f"{best.value:.2%}, and none under these constraints gives over {best.bound:.2%}."
            )
            # The cheapest way to that last fraction is not worth a search.
            target, request = best.value - REACHED, replace(request, method="greedy")

    def within(budget: float) -> Problem:
        limit = Limit("cost", problem.costs, most=budget)
        return replace(problem, constraints=problem.constraints.adding(limit))

    if request.method != "greedy" or shortfalls:
        layout = _pruned(problem, layout, target)
    budgets = _totals_below(problem, layout)
    while budgets and not shortfalls:
        cheaper = within(budgets[-1])
        attempt = greedy(cheaper, cheaper.constraints.open)
        _, attempt, unmet = nearest_feasible(cheaper.constraints, attempt)
        if unmet:
            budgets = budgets if problem.constraints.spacing else []
            break
        trial = _maximise(cheaper, attempt, request, deadline, target)
        if trial.value < target or request.method == "greedy":
            budgets = [] if trial.bound < target else budgets
            break
        layout = _pruned(problem, trial.layout, target)
        budgets = _totals_below(problem, layout)

    cost = float(problem.costs[layout].sum())
    final = _maximise(within(cost), layout, request, deadline)
    if shortfalls:
        return replace(final, optimal=False, shortfalls=tuple(shortfalls))
    # Bisect for the least budget that the bound does not rule out.
    low, high = 0, len(budgets) * request.bounded
    while low < high:
        middle = (low + high) // 2
        cheaper = within(budgets[middle])
        attempt = greedy(cheaper, cheaper.constraints.open)
        feasible = not cheaper.constraints.deficits(attempt).any()
        if feasible and upper_bound(cheaper, attempt, target - GAP).value < target:
            low = middle + 1
        else:
            high = middle
    return replace(final, optimal=low == len(budgets), least_cost=[*budgets, cost][low])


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

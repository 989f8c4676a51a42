"""Improves a first layout by local search, then bounds it, then tries integer programs."""

import time
from collections.abc import Iterator

import numpy as np

from pfplace.arrays import Ints
from pfplace.placement.bounds import Bound, checked_bound, upper_bound
from pfplace.placement.problem import GAP, Problem, Request, Solution
from pfplace.placement.solvers.exact import solve_exactly, undominated
from pfplace.placement.solvers.integer import Effort
from pfplace.placement.solvers.search import search, swap

_AUTO_ENTRIES = 20_000
"""The largest integer program that `auto` tries, in pairs of a sensor and a release it detects."""
_EXACT_ENTRIES = (1e6, 2e6, 4e6, 8e6, 16e6)
_REDUCIBLE = {"auto": 600, "exact": 5000}
"""With up to this many candidates, those that others can replace are dropped first."""
_AUTO_NODES = 300


def improve(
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
    bound = checked_bound(bound, value, GAP)
    return Solution(layout, value, bound, optimal, problem.constraints, rivals=tuple(layouts))


def _programs(
    problem: Problem, layout: Ints, relaxed: Bound, method: str, deadline: float
) -> Iterator[tuple[Ints, bool, Effort]]:
    """The candidates of each integer program to try, and whether they hold a best layout for sure.

    `auto` tries the whole reduced problem if it is small. `exact` starts with the most promising
    candidates, and doubles them while the time allows.
    """
    everywhere, objective, promise = (
        problem.constraints.open,
        problem.objective,
        relaxed.with_candidate,
    )
    among = np.union1d(layout, everywhere[promise >= problem.value(layout) - GAP])
    if reducible := len(among) <= _REDUCIBLE[method]:
        among = undominated(problem, among)
    if method == "auto":
        # Redundancy makes every variable an integer, and the program far harder.
        most = _AUTO_ENTRIES / (1 if objective.submodular else 10)
        if reducible and objective.entries(among) <= most:
            yield among, True, Effort(nodes=_AUTO_NODES)
        return
    ranked = among[np.argsort(-promise[np.searchsorted(everywhere, among)], kind="stable")]
    sizes = np.cumsum([objective.entries(one) for one in ranked[: _REDUCIBLE[method], None]])
    for entries in _EXACT_ENTRIES:
        count, start = int(np.searchsorted(sizes, entries, side="right")), time.monotonic()
        whole = count == len(ranked)
        yield np.union1d(layout, ranked[:count]), whole, Effort(seconds=deadline - start)
        # HiGHS may overrun its limit on a program that is far too large for it.
        if count == len(sizes) or 4 * (time.monotonic() - start) > deadline - time.monotonic():
            return

"""The paper's greedy choice: add the sensor that gains most, until none may be added."""

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.placement.problem import NONE, Problem

_BATCH = 64
_NO_GAIN = 1e-15


def greedy(
    problem: Problem,
    among: Ints,
    start: Ints = NONE,
    *,
    target: float | None = None,
    cost_exponent: float = 1.0,
) -> Ints:
    """Add candidates from `among` to `start`, one at a time, by gain / cost ** cost_exponent.

    Cost counts only under a budget or for a target. It stops at `target`, or where
    nothing gains, unless a minimum count is still to be met.
    """
    constraints = problem.constraints
    lazy = problem.objective.submodular and problem.risk.neutral
    if target is None and not constraints.priced:
        cost_exponent = 0
    layout, among = start, constraints.addable(start, among)
    scores = np.full(len(problem.costs), np.inf)
    while len(among):
        obliged = constraints.deficits(layout).any()
        if target is not None and not obliged and problem.value(layout) >= target:
            break
        options = constraints.urgent(layout, among)
        if not lazy:
            scores[options] = np.inf
        best = _best(problem, layout, options, scores, cost_exponent)
        if scores[best] <= _NO_GAIN and not obliged:
            break
        layout = np.append(layout, best)
        among = constraints.affordable(layout, constraints.clear_of(layout[-1:], among))
    return layout


def _best(
    problem: Problem, layout: Ints, options: Ints, scores: Floats, cost_exponent: float
) -> int:
    """The candidate that gains most. Old `scores` are upper bounds, so few need refreshing."""
    queue = options[np.argsort(-scores[options], kind="stable")]
    done, size = 0, max(_BATCH, int(np.isinf(scores[queue]).sum()))
    while not done or (done < len(queue) and scores[queue[done]] > scores[queue[:done]].max()):
        batch = np.sort(queue[done : done + size])
        scores[batch] = problem.gains(layout, batch) / problem.costs[batch] ** cost_exponent
        done, size = done + size, 4 * size
    fresh = np.sort(queue[:done])
    return int(fresh[scores[fresh].argmax()])


def by_contribution(problem: Problem, layout: Ints) -> Ints:
    """Order a layout so that each sensor is the one that adds most to those before it."""
    ordered, rest = NONE, np.sort(layout)
    while len(rest):
        best = problem.gains(ordered, rest).argmax()
        ordered, rest = np.append(ordered, rest[best]), np.delete(rest, best)
    return ordered

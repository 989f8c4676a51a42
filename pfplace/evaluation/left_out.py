"""Estimates the coverage of unseen flows from those at hand, by placing without each in turn."""

from dataclasses import replace

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.objectives import Goal
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Problem, Request
from pfplace.placement.solvers.feasibility import nearest_feasible
from pfplace.placement.solvers.greedy import greedy
from pfplace.placement.solvers.search import search, swap
from pfplace.tracking.workers import local_workers

FEWEST_SCENARIOS = 3
_MOST_FOLDS = 7
_MANY_PLACES = 2000
"""Of more, so many are searched, and only the best layout is then set against them all."""


def layouts_without_each(
    problem: Problem, goal: Goal, request: Request, threads: int
) -> list[Ints] | None:
    """For each scenario, a layout that was chosen with no sight of it. None if there are too few.

    Many scenarios are left out in folds. The search is a short one, and starts from nothing.
    """
    if np.count_nonzero(goal.weights) < FEWEST_SCENARIOS:
        return None
    folds = (np.cumsum(goal.weights > 0) - 1) % _MOST_FOLDS

    def without(fold: Ints) -> Ints:
        kept, releases = folds != fold, problem.objective.releases
        weights = goal.weights * kept
        risk = Risk(replace(goal, weights=weights / weights.sum()).risk.caps * kept)
        blind = replace(releases, weights=releases.weights * releases.spread(kept))
        rest = replace(problem, objective=problem.objective.weighted(blind), risk=risk)
        rules = rest.constraints
        start = greedy(rest, rules.open)
        if rules.deficits(start).any():
            start = greedy(rest, rules.open, nearest_feasible(rules, start).layout)
        if request.method == "greedy":
            return start
        if len(rules.open) <= _MANY_PLACES:
            return search(rest, start, request.seed, rounds=1)[0]
        spread = np.random.default_rng(request.seed).choice(rules.open, _MANY_PLACES, replace=False)
        some = replace(rules, allowed=np.isin(np.arange(len(rules.allowed)), np.r_[start, spread]))
        rough = search(replace(rest, constraints=some), start, request.seed, rounds=1)[0]
        return swap(rest, rough, rules.open)

    distinct, fold_of = np.unique(folds, return_inverse=True)
    with local_workers(threads) as workers:
        layouts = list(workers.map(without, distinct))
    return [layouts[fold] for fold in fold_of]


def loss_when_left_out(coverage: Problem, layout: Ints, others: list[Ints]) -> Floats:
    """(scenarios,): how much less of each is covered by the layout that has not seen it."""
    unseen = [coverage.values(other)[scenario] for scenario, other in enumerate(others)]
    return coverage.values(layout) - unseen

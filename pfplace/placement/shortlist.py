"""Placement on a large mesh: samples propose, and exact columns decide."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from pfplace.arrays import Ints
from pfplace.placement.bounds import upper_bound
from pfplace.placement.measures import Measure
from pfplace.placement.problem import Problem, Request, Solution
from pfplace.placement.search import swap
from pfplace.placement.solvers import solve

_ROUNDS = 4


def restricted(problem: Problem, candidates: Ints, measure: Measure) -> Problem:
    """The problem on some sorted candidates, with a measure that holds just those."""
    return replace(
        problem,
        measure=measure,
        constraints=problem.constraints.take(candidates),
        costs=problem.costs[candidates],
        installed=np.searchsorted(candidates, problem.installed),
    )


def settle(
    sampled: Problem,
    request: Request,
    exact: Callable[[Ints], Measure],
    size: int,
) -> tuple[Solution, Ints]:
    """A layout that is good by exact columns, and the short list that it was chosen from.

    `exact` gives the measure of some candidates over all releases. The solution's bound holds for
    the sampled releases, and wants a margin.
    """
    proposal = solve(sampled, replace(request, time_limit=request.time_limit / 2))
    if request.target is None:
        sampled = replace(sampled, constraints=proposal.constraints)
    layout, batch = proposal.layout, max(size // _ROUNDS, 2 * len(proposal.layout))
    first = _distinct([*sampled.installed, *layout, *chain(*proposal.rivals)])
    shortlist = np.sort(first[: len(sampled.installed) + batch])

    if request.method == "greedy":
        steps = [layout[:count] for count in range(len(layout) + 1)]
        shortlist = np.union1d(shortlist, _leaders(sampled, steps, shortlist, 3 * batch))
    else:
        for _ in range(_ROUNDS - 1):
            problem = restricted(sampled, shortlist, exact(shortlist))
            start = np.searchsorted(shortlist, layout)
            layout = shortlist[swap(problem, start, problem.constraints.open)]
            shortlist = np.union1d(shortlist, _challengers(sampled, layout, shortlist, batch))

    # Samples may flatter a layout, so a target can need a sensor or two more than they suggest.
    for _ in range(_ROUNDS):
        problem = restricted(sampled, shortlist, exact(shortlist))
        solution = solve(problem, replace(request, time_limit=request.time_limit / 2))
        chosen = shortlist[solution.layout]
        if not solution.shortfalls or proposal.shortfalls:
            break
        layout = chosen
        shortlist = np.union1d(shortlist, _challengers(sampled, layout, shortlist, batch))
    if request.target is None and (
        solution.shortfalls or problem.value(np.searchsorted(shortlist, layout)) > solution.value
    ):
        chosen, solution = layout, replace(solution, shortfalls=())
    return _on_all_candidates(sampled, proposal, solution, chosen, request), shortlist


def _on_all_candidates(
    sampled: Problem, proposal: Solution, solution: Solution, layout: Ints, request: Request
) -> Solution:
    """What was proved on the short list says nothing of the other candidates, so it is dropped."""
    if request.target is None:
        return replace(proposal, layout=layout, value=solution.value, optimal=False)
    budget = replace(solution.constraints.limits[-1], usage=sampled.costs)
    eased = [
        replace(limit, least=met.least)
        for limit, met in zip(sampled.constraints.limits, solution.constraints.limits, strict=False)
    ]
    constraints = replace(sampled.constraints, limits=(*eased, budget))
    bound = upper_bound(replace(sampled, constraints=constraints), layout).value
    # A missed target comes last, and the exact value decides whether it still is one.
    shortfalls = list(proposal.shortfalls[: -1 if proposal.least_cost is None else None])
    if solution.value < request.target - 1e-12:
        shortfalls.append(
            f"The target of {request.target:.2%} was not reached: the best layout on the short "
            f"list gives {solution.value:.2%}. All allowed places together detect "
            f"{sampled.value(sampled.constraints.open):.2%} of the sampled releases."
        )
    return Solution(layout, solution.value, bound, False, constraints, tuple(shortfalls))


def _challengers(sampled: Problem, layout: Ints, tried: Ints, count: int) -> Ints:
    """The untried candidates that look best in place of each sensor, or beside them all."""
    bases = [np.delete(layout, index) for index in range(len(layout))]
    return _leaders(sampled, [*bases, layout], tried, count)


def _leaders(sampled: Problem, bases: list[Ints], tried: Ints, count: int) -> Ints:
    rankings = []
    for base in bases:
        options = sampled.constraints.addable(base, np.setdiff1d(sampled.constraints.open, tried))
        rankings.append(options[np.argsort(-sampled.gains(base, options), kind="stable")[:count]])
    in_turn = [each for each in chain(*zip_longest(*rankings)) if each is not None]
    return _distinct(in_turn)[:count]


def _distinct(candidates: list[int]) -> Ints:
    return np.array(list(dict.fromkeys(candidates)), np.intp)

"""The entry to the solvers: a layout and an upper bound, by the method greedy, auto or exact."""

import time
from dataclasses import replace

from pfplace.arrays import Ints
from pfplace.placement.problem import NONE, REACHED, Problem, Request, Solution
from pfplace.placement.solvers.feasibility import nearest_feasible
from pfplace.placement.solvers.greedy import greedy
from pfplace.placement.solvers.improve import improve
from pfplace.placement.solvers.target import cheapest


def solve(problem: Problem, request: Request, first: Ints = NONE) -> Solution:
    """The best layout that the method finds. What cannot be met is eased and reported.

    The search sets out from the `first` sensors, which must obey every maximum.
    """
    deadline = time.monotonic() + request.time_limit
    target = None if request.target is None else request.target - REACHED
    attempt = greedy(problem, problem.constraints.open, first, target=target)
    constraints, start, shortfalls, _ = nearest_feasible(problem.constraints, attempt)
    if shortfalls:
        problem = replace(problem, constraints=constraints)
    start = start if problem.constraints.deficits(attempt).any() else attempt
    start = greedy(problem, constraints.open, start, target=target)
    if target is None:
        solution = improve(problem, start, request, deadline)
    else:
        solution = cheapest(problem, start, request, deadline, target)
    return replace(solution, shortfalls=(*shortfalls, *solution.shortfalls))

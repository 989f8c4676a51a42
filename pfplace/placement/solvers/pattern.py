"""Finishes a search that began on merged cells, by moving each sensor a little on the full mesh."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.placement.constraints import Constraints
from pfplace.placement.problem import NONE, REACHED, Problem, Request
from pfplace.placement.solvers.solve import solve

_DIRECTIONS = np.vstack([np.eye(3), -np.eye(3)])


class Neighbours:
    """Finds the candidates that lie a given distance from others, along each axis."""

    def __init__(self, constraints: Constraints, types: int) -> None:
        """With n types, candidate c is type c % n at site c // n."""
        from scipy.spatial import KDTree

        self._constraints, self._types = constraints, types
        self._sites = np.unique(constraints.open // types)
        self._tree = KDTree(constraints.positions[self._sites * types], balanced_tree=False)

    def around(self, layout: Ints, distances: Floats) -> Ints:
        """Every type at each such place, since one column serves them all."""
        points = self._constraints.positions[layout, None] + distances[:, None, None] * _DIRECTIONS
        sites = self._sites[self._tree.query(points.reshape(-1, 3))[1]]
        return np.unique(sites[:, None] * self._types + np.arange(self._types))


def move_sensors(
    layout: Ints,
    spares: Iterable[Ints],
    around: Callable[[Ints, int], Ints],
    rounds: int,
    problem_on: Callable[[Ints], tuple[Ints, Problem]],
    request: Request,
) -> tuple[Ints, Ints]:
    """The layout after so many rounds, and all the candidates that were checked on the way.

    Each round checks those `around` the layout in that round, and solves the problem on all that
    are known. `problem_on` gives that problem, and its candidates in order. For as long as a
    target is missed, the next of the `spares` are checked too.
    """
    request, spares = replace(request, bounded=False), iter(spares)
    known, done = layout, 0
    while True:
        nearby = around(layout, done) if done < rounds else NONE
        known, problem = problem_on(np.union1d(known, nearby))
        # The paper's greedy choice starts from nothing.
        start = NONE if request.method == "greedy" else np.searchsorted(known, layout)
        solution = solve(problem, request, start)
        if not problem.constraints.deficits(solution.layout).any():
            layout = known[solution.layout]
        done += 1
        missed = request.target is not None and solution.value < request.target - REACHED
        if missed and (more := next(spares, None)) is not None:
            known = np.union1d(known, more)
        elif done >= rounds:
            return layout, known

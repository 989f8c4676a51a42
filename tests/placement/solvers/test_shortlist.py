"""Placement from sampled releases, on synthetic tables whose best layouts are known."""

from itertools import combinations

import numpy as np
import pytest

from pfplace.bits import pack
from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.objectives.base import Releases
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Problem, Request
from pfplace.placement.solvers.shortlist import refine_on_shortlist


def refined(detects, samples, request, size=32, count=None):
    """The solution, and how many candidates were checked against every release."""

    def coverage(table):
        return Coverage(pack(table), Releases.of([np.ones(table.shape[1])]))

    every = np.ones(len(detects))
    limits = (SumConstraint("sensors", every, count, count),) if count else ()
    constraints = Constraints(np.arange(len(detects))[:, None] * [1.0, 0, 0], every > 0, limits)
    sampled = Problem(coverage(detects[:, samples]), Risk.expected(np.ones(1)), constraints, every)
    solution, members = refine_on_shortlist(
        sampled, request, lambda some: coverage(detects[some]), size, 0.1
    )
    return solution, len(members)


@pytest.mark.parametrize("seed", range(3))
def test_few_checked_places_come_close_to_brute_force(seed):
    random = np.random.default_rng(seed)
    places, releases = random.random((200, 1, 2)), random.random((640, 2))
    detects = np.linalg.norm(places - releases, axis=2) < random.uniform(0.2, 0.3, (200, 1))
    solution, checked = refined(detects, np.arange(64), Request(), size=96, count=2)
    best = max((a | b).mean() for a, b in combinations(detects, 2))
    assert solution.value == pytest.approx(detects[solution.layout].any(axis=0).mean())
    assert solution.value > 0.97 * best
    assert checked <= 96


def test_a_target_is_searched_for_beyond_the_first_places():
    """No sample falls in the half of the room that only the last place sees."""
    detects = np.zeros((400, 64), bool)
    detects[:-1, :32] = detects[-1, 32:] = True
    solution, _ = refined(detects, np.arange(32), Request(target=0.9))
    assert (len(solution.layout), solution.value, solution.shortfalls) == (2, 1, ())

    solution, checked = refined(detects, np.arange(32), Request(target=0.9), size=8)
    assert (checked, solution.value) == (128, 0.5)
    assert (
        "128 of the 400 candidates against every release. That is no proof"
        in solution.shortfalls[0]
    )

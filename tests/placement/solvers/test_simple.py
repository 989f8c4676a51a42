"""The simple layouts, against what each one is defined to be."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from pfplace.bits import pack
from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.objectives.base import Releases
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Problem
from pfplace.placement.solvers.simple import by_count, even_points, for_one_scenario, nearest_layout

LINE = np.outer(np.arange(10.0), [1, 0, 0])
ALL = np.arange(10)


def problem_of(seed, count):
    """With its synthetic (candidates, scenarios, releases) table."""
    detects = np.random.default_rng(seed).random((10, 2, 64)) < 0.2
    objective = Coverage(pack(detects.reshape(10, -1)), Releases.of([np.ones(64)] * 2))
    constraints = Constraints(
        LINE, ALL != 4, (SumConstraint("sensors", np.ones(10), count, count),)
    )
    return Problem(objective, Risk.expected(np.full(2, 0.5)), constraints, np.ones(10)), detects


def test_even_points_are_the_centres_of_equal_parts_of_what_has_weight():
    points = np.outer(np.arange(0.005, 12, 0.01), [1, 0, 0])
    found = even_points(points, 1.0 * (points[:, 0] < 6), 3)
    np.testing.assert_allclose(np.sort(found, axis=0), np.outer([1, 3, 5], [1, 0, 0]), atol=0.15)


def test_more_even_points_than_places_stay_on_those_places():
    found = even_points(LINE[[0, 9]], np.ones(2), 5)
    assert len(found) == 5
    assert {0, 9} <= set(found[:, 0])
    assert 0 <= found.min() <= found.max() <= 9


@pytest.mark.parametrize(
    ("rules", "kinds", "expected"),
    [
        ({}, [ALL] * 3, [3, 4, 2]),
        ({}, [ALL[::2], ALL[1::2], ALL[::2]], [4, 3, 2]),
        ({"spacing": 2.5}, [ALL] * 3, [3, 6, 0]),
        ({"spacing": 20}, [ALL] * 3, [3]),
        ({"limits": (SumConstraint("left", 1.0 * (ALL < 5), most=1),)}, [ALL] * 3, [3, 5, 6]),
    ],
)
def test_each_target_takes_the_nearest_place_that_the_rules_leave(rules, kinds, expected):
    constraints = Constraints(LINE, np.ones(10, bool), **rules)
    assert nearest_layout(constraints, np.tile([3.2, 0, 0], (3, 1)), kinds).tolist() == expected


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("scenario", [0, 1])
def test_no_swap_improves_the_layout_for_one_scenario(seed, scenario):
    problem, detects = problem_of(seed, 3)
    layout = set(for_one_scenario(problem, scenario).tolist())
    rivals = [one for one in combinations(ALL[ALL != 4], 3) if len(layout & set(one)) >= 2]
    covered = {one: detects[list(one), scenario].any(axis=0).sum() for one in rivals}
    assert covered[tuple(sorted(layout))] == max(covered.values())


@pytest.mark.parametrize("seed", range(4))
def test_the_curve_has_every_size_and_never_falls(seed):
    problem, detects = problem_of(seed, 3)

    def covered(layout):
        return detects[list(layout)].any(axis=0).sum()

    best = max(combinations(ALL[ALL != 4], 3), key=covered)
    layouts = by_count(problem, np.array(best))
    values = [covered(layout) for layout in layouts]
    assert [len(set(layout) - {4}) for layout in layouts] == [1, 2, 3, 4, 5]
    assert values == sorted(values)
    assert values[0] == max(covered([one]) for one in ALL[ALL != 4])
    assert values[2] == covered(best)

    spaced = replace(problem, constraints=replace(problem.constraints, spacing=5))
    assert all((np.diff(np.sort(one)) >= 5).all() for one in by_count(spaced, np.array([0, 9])))

from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.solvers import least_error as solver


@pytest.mark.parametrize("exhaustive", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_best_layout_is_that_of_brute_force(monkeypatch, seed, exhaustive):
    monkeypatch.setattr(solver, "_MOST_PREFIXES", 10**4 * exhaustive)
    monkeypatch.setattr(solver, "_SWAPS", 900)
    random = np.random.default_rng(seed)
    vectors, positions = random.normal(0.3, size=(19, 5)), random.random((19, 3))
    quota = SumConstraint("sensors in a", 1.0 * (positions[:, 0] < 0.4), 1, 2)
    rules = Constraints(positions, np.arange(19) > 0, (quota,), 0.25)
    errors = solver.Errors(vectors, rules, np.array([0]))
    least = min(
        np.linalg.norm(vectors[[0, *layout]].mean(axis=0))
        for layout in map(list, combinations(range(1, 19), 4))
        if 1 <= quota.usage[layout].sum() <= 2 and pdist(positions[layout]).min() >= 0.25
    )
    ranking = solver.least_error(errors, 4, seed)
    assert errors.of(ranking.layouts[0]) == pytest.approx(least)
    assert ranking.exhaustive == exhaustive

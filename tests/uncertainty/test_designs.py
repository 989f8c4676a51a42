from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfplace.errors import PfplaceError
from pfplace.uncertainty import designs
from pfplace.uncertainty.convergence import nested_levels, relative_errors
from pfplace.uncertainty.distributions import Choices, KernelDensity
from pfplace.uncertainty.families import named
from pfplace.uncertainty.rules import PAPER_LEVELS, even_levels
from pfplace.uncertainty.sparse import sparse_grid

LAWS = [
    named("uniform", min=-1, max=2),
    named("normal", mean=1, std=0.5),
    named("gamma", shape=3, scale=0.5),
    named("beta", alpha=2, beta=5),
]


def favouring_tails(laws, count, seed):
    return designs.importance(laws, ["tails", "high"], count, seed)


@pytest.mark.parametrize("design", [designs.latin_hypercube, designs.sobol, favouring_tails])
def test_designs_are_seeded_and_reach_the_expectation(design):
    rule, again, other = (design(LAWS[:2], 2048, seed) for seed in (1, 1, 2))
    assert np.array_equal(rule.points, again.points)
    assert not np.array_equal(rule.points, other.points)
    x, y = rule.points.T
    assert rule.weights @ (x**2 + y) == pytest.approx(2, abs=0.03)


@given(st.integers(1, 40), st.integers(0, 99))
def test_a_latin_hypercube_fills_every_slice(count, seed):
    rule = designs.latin_hypercube(LAWS, count, seed)
    for law, column in zip(LAWS, rule.points.T, strict=True):
        assert sorted((law.cdf(column) * count).astype(int)) == list(range(count))


def test_more_sobol_points_keep_the_earlier_ones():
    few, many = ({*map(tuple, designs.sobol(LAWS, count, 0).points)} for count in (5, 12))
    assert len(few) == 5
    assert few < many


def test_importance_crowds_the_favoured_end():
    rule = designs.importance([named("uniform", min=0, max=1)], ["high"], 200, 0)
    top = rule.points[:, 0] > 0.9
    assert top.mean() > 0.3
    assert rule.weights[top].sum() == pytest.approx(0.1, abs=0.005)


def test_choices_are_drawn_in_proportion():
    rule = designs.latin_hypercube([Choices(("open", "shut"), np.array([0.3, 0.7]))], 10, 0)
    assert rule.weights == pytest.approx([0.3, 0.7])


@given(st.integers(1, 12), st.integers(0, 9))
def test_reduction_keeps_the_means(count, seed):
    rows = np.random.default_rng(seed).integers(0, 3, (60, 2)) * [1.0, 1000.0]
    rule = designs.reduction(rows, count, seed)
    assert rule.weights.size <= count
    assert rule.weights @ rule.points == pytest.approx(rows.mean(axis=0))


def test_reduction_keeps_the_correlation():
    rows = np.random.default_rng(0).multivariate_normal([0, 0], [[1, -80], [-80, 1e4]], 2000)
    rule = designs.reduction(rows, 16, 0)
    (xx, xy), (_, yy) = np.cov(rule.points.T, aweights=rule.weights)
    assert xy / np.sqrt(xx * yy) == pytest.approx(-0.8, abs=0.06)


@pytest.mark.parametrize(("variables", "level"), [(1, 2), (2, 0), (2, 1), (3, 1), (4, 1), (3, 2)])
def test_a_sparse_grid_is_positive_and_exact_to_its_degree(variables, level):
    laws = LAWS[:variables]
    rule = sparse_grid(laws, level)
    assert rule.weights.min() > 0
    assert variables == 1 or level == 0 or rule.weights.size < (2 * level + 1) ** variables
    for powers in product(range(2 * level + 2), repeat=variables):
        if sum(powers) <= 2 * level + 1:
            exact = np.prod([one.law.moment(n) for one, n in zip(laws, powers, strict=True)])
            found = rule.weights @ np.prod(rule.points**powers, axis=1)
            assert found == pytest.approx(exact, rel=1e-4)


def test_a_sparse_grid_stays_within_the_data():
    data = np.random.default_rng(0).weibull(2, 300)
    rule = sparse_grid([KernelDensity.fit(data)] * 2, 1)
    assert data.min() <= rule.points.min() < rule.points.max() <= data.max()
    assert rule.weights @ rule.points == pytest.approx([data.mean()] * 2, abs=0.01)


def test_a_huge_sparse_grid_is_refused():
    with pytest.raises(PfplaceError, match="too large"):
        sparse_grid(LAWS[:1] * 12, 1)


def test_the_papers_points_give_the_sets_of_its_table():
    assert nested_levels(PAPER_LEVELS) == [
        (0, 1),
        (0, 0.5, 1),
        (0, 0.3, 0.5, 0.7, 1),
        PAPER_LEVELS,
        (0, 0.1, 0.3, 0.4, 0.5, 0.6, 0.7, 0.9, 1),
    ]


@given(st.integers(1, 12))
def test_any_points_give_nested_sets(count):
    sets = nested_levels(even_levels(count))
    assert sets[-2] == even_levels(count)
    assert all(set(sets[at]) < set(sets[at + 1]) for at in range(len(sets) - 1))


def test_relative_errors():
    weights, coverage = np.array([[1, 0], [0.5, 0.5]]), np.array([[3, 5], [3, 3]])
    assert relative_errors(weights, coverage) == pytest.approx([1 / 5, 0])

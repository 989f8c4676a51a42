from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from pfplace.uncertainty.distributions import KernelDensity, Quantiles
from pfplace.uncertainty.families import named
from pfplace.uncertainty.rules import PAPER_LEVELS, even_levels, hat_rule, tensor

LEVELS = st.lists(st.integers(0, 100).map(lambda n: n / 100), min_size=1, max_size=9, unique=True)


def hat_integrals(density, nodes, low, high):
    """The definition of the weights, by quadrature."""
    edges = np.unique([low, *nodes, high])
    return [
        sum(
            integrate.quad(lambda x, hat=hat: np.interp(x, nodes, hat) * density(x), a, b)[0]
            for a, b in pairwise(edges)
        )
        for hat in np.eye(len(nodes))
    ]


def test_the_papers_appendix_is_within_a_thousandth():
    rule = hat_rule(named("normal", mean=0.5, std=0.05), PAPER_LEVELS)
    x = rule.points[:, 0]
    assert x[[0, -1]] == pytest.approx(stats.norm(0.5, 0.05).ppf([1e-4, 1 - 1e-4]))
    exact = [0.5, 0.5**2 + 0.05**2, np.exp(0.5 + 0.05**2 / 2)]
    assert np.array([x, x**2, np.exp(x)]) @ rule.weights == pytest.approx(exact, abs=1e-3)


def test_the_papers_table_gives_its_weights():
    values = [255, 267.3, 276.4, 285.3, 297.2, 302.9, 307.5]
    rule = hat_rule(Quantiles(np.array(PAPER_LEVELS), np.array(values)), PAPER_LEVELS)
    assert rule.points[:, 0] == pytest.approx(values)
    assert rule.weights == pytest.approx([0.05, 0.15, 0.2, 0.2, 0.2, 0.15, 0.05])


@pytest.mark.parametrize(
    ("family", "parameters", "mean", "variance"),
    [
        ("normal", {"mean": 3, "std": 2}, 3, 4),
        ("normal", {"mean": 0, "std": 1, "min": 0}, (2 / np.pi) ** 0.5, 1 - 2 / np.pi),
        ("lognormal", {"mean": 3, "std": 2}, 3, 4),
        ("uniform", {"min": 1, "max": 7}, 4, 3),
        ("triangular", {"min": 1, "mode": 1, "max": 4}, 2, 0.5),
        ("weibull", {"shape": 2, "scale": 2, "min": 1}, 1 + np.pi**0.5, 4 - np.pi),
        ("gamma", {"shape": 2, "scale": 3}, 6, 18),
        ("beta", {"alpha": 2, "beta": 3, "min": 1, "max": 6}, 3, 1),
    ],
)
def test_families_have_their_moments_and_weights(family, parameters, mean, variance):
    distribution = named(family, **parameters)
    law = distribution.law
    assert (law.mean(), law.var()) == pytest.approx((mean, variance))
    rule = hat_rule(distribution, [0, 0.4, 1])
    expected = hat_integrals(law.pdf, rule.points[:, 0], *law.support())
    assert rule.weights == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("size", "tolerance"), [(200, 1e-8), (6000, 1e-5)])
def test_kernel_density_agrees_with_scipy(size, tolerance):
    data = np.random.default_rng(0).gamma(3, 2, size)
    theirs, rule = stats.gaussian_kde(data), hat_rule(KernelDensity.fit(data), [0, 0.3, 0.9, 1])
    x = rule.points[:, 0]
    assert (x[0], x[-1]) == (data.min(), data.max())
    below = [theirs.integrate_box_1d(-np.inf, value) for value in x[1:3]]
    assert below == pytest.approx([0.3, 0.9], abs=tolerance)
    expected = hat_integrals(lambda at: theirs(at)[0], x, -20, 80)
    assert rule.weights == pytest.approx(expected, abs=tolerance)


@given(st.lists(st.integers(-50, 50), min_size=2, max_size=30).filter(np.ptp), LEVELS)
def test_any_data_gives_a_probability_rule_within_its_range(data, levels):
    rule = hat_rule(KernelDensity.fit(np.array(data, dtype=float)), levels)
    assert rule.weights.min() >= 0
    assert rule.weights.sum() == pytest.approx(1)
    assert min(data) <= rule.points.min() <= rule.points.max() <= max(data)


@given(st.lists(st.floats(0.1, 10), min_size=1, max_size=6), LEVELS)
def test_a_rule_with_both_ends_has_the_exact_mean(steps, levels):
    values = np.cumsum([0, *steps])
    rule = hat_rule(Quantiles(np.linspace(0, 1, values.size), values), [0, 1, *levels])
    assert rule.weights @ rule.points[:, 0] == pytest.approx(np.mean(values[1:] + values[:-1]) / 2)


def test_a_tensor_grid_multiplies_expectations():
    laws = [named("uniform", min=0, max=2), named("triangular", min=0, mode=3, max=6)]
    rule = tensor(
        [hat_rule(law, even_levels(count)) for law, count in zip(laws, (2, 5), strict=True)]
    )
    assert rule.points.shape == (10, 2)
    assert rule.weights @ rule.points.prod(axis=1) == pytest.approx(1 * 3)


def test_a_density_curve_is_the_density():
    curve = named("normal", mean=1, std=2).density_curve("x", "m")
    assert curve.density == pytest.approx(stats.norm(1, 2).pdf(curve.values), abs=1e-4)

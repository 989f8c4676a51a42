"""The margin that turns a bound on sampled releases into one on all of them."""

import numpy as np
import pytest
from scipy import stats

from pfplace.placement.bounds import sampling_margin
from pfplace.placement.objectives.risk import Risk
from pfplace.tracking.screening import draw_releases

THETA = np.array([0.6, 0.3, 0.1])
RISKS = {
    "expected": (Risk.expected(THETA), lambda values: values @ THETA),
    "worst": (Risk.worst(THETA), lambda values: values.min(axis=-1)),
    "cvar": (
        Risk.cvar(THETA, 0.4),
        lambda v: (v - np.maximum(v[..., None] - v[..., None, :], 0) @ THETA / 0.4).max(axis=-1),
    ),
}


@pytest.fixture(scope="module")
def coverages():
    """One layout's true coverage, and its estimates from 32 releases a scenario under 600 seeds.

    It is the hardest case: half of the releases are detected, with no pattern for strata to use.
    """
    random = np.random.default_rng(0)
    centres, weights = random.random((400, 3)), random.dirichlet(np.full(400, 5))
    detected = random.random((3, 400)) < 0.5
    sampled = [
        [own[draw_releases(weights, centres, 32, seeded)].mean() for own in detected]
        for seeded in random.spawn(600)
    ]
    return detected @ weights, np.array(sampled)


@pytest.mark.parametrize("confidence", [0.5, 0.8, 0.95])
@pytest.mark.parametrize("name", RISKS)
def test_the_sampled_bound_holds_as_often_as_it_says(coverages, name, confidence):
    # The sampled optimum is at least the sampled value of the truly best layout, so this is enough.
    (risk, value), (true, sampled) = RISKS[name], coverages
    short = value(true) - value(sampled)
    margin = sampling_margin(risk, 32, confidence)
    assert np.mean(short <= margin) >= confidence
    assert np.mean(short <= margin / 4) < (1 + confidence) / 2, "the margin is needlessly wide"


@pytest.mark.parametrize("samples", [16, 512, 10_000])
@pytest.mark.parametrize("scenarios", [1, 7, 50])
def test_against_exact_binomial_tails(samples, scenarios):
    true, equal = np.linspace(0.02, 0.98, 49), np.full(scenarios, 1 / scenarios)

    def misleads(risk, draws):
        return stats.binom.cdf(draws * (true - sampling_margin(risk, samples, 0.95)), draws, true)

    assert 1e-3 < misleads(Risk.expected(equal), samples * scenarios).max() <= 0.05
    assert 1e-3 < 1 - (1 - misleads(Risk.worst(equal), samples).max()) ** scenarios <= 0.05

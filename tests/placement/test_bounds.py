"""The margin that turns a bound on sampled releases into one on all of them."""

import numpy as np
import pytest
from scipy import stats

from pfplace.placement.bounds import sampling_margin, stratified_variance
from pfplace.placement.objectives.risk import Risk
from pfplace.tracking.screening import draw_releases

SAMPLES = 64
THETA = np.array([0.6, 0.3, 0.1])
RISKS = {
    "expected": (Risk.expected(THETA), lambda values: values @ THETA),
    "worst": (Risk.worst(THETA), lambda values: values.min(axis=-1)),
    "cvar": (
        Risk.cvar(THETA, 0.4),
        lambda v: (v - np.maximum(v[..., None] - v[..., None, :], 0) @ THETA / 0.4).max(axis=-1),
    ),
}


@pytest.fixture(scope="module", params=["no pattern", "a plume", "nearly all"])
def coverages(request):
    """One layout's true coverage; and under 600 seeds, its estimates and their variances."""
    random = np.random.default_rng(0)
    centres, weights = random.random((2000, 3)), random.dirichlet(np.full(2000, 5))
    detected = {
        "no pattern": random.random((3, 2000)) < 0.5,
        "a plume": np.linalg.norm(centres - random.random((3, 1, 3)), axis=2) < 0.6,
        "nearly all": random.random((3, 2000)) < 0.99,
    }[request.param].astype(float)
    drawn = np.array(
        [
            [own[draw_releases(weights, centres, SAMPLES, seeded)] for own in detected]
            for seeded in random.spawn(600)
        ]
    )
    variances = np.apply_along_axis(stratified_variance, 2, drawn)
    return request.param, detected @ weights, drawn.mean(axis=2), variances


@pytest.mark.parametrize("confidence", [0.8, 0.95])
@pytest.mark.parametrize("name", RISKS)
def test_the_sampled_bound_holds_as_often_as_it_says(coverages, name, confidence):
    # The sampled optimum is at least the sampled value of the truly best layout, so this is enough.
    (risk, value), (kind, true, sampled, variances) = RISKS[name], coverages
    short = value(true) - value(sampled)
    margins = np.array(
        [sampling_margin(risk, np.full(3, SAMPLES), v, confidence) for v in variances]
    )
    assert np.mean(short <= margins) >= confidence
    if kind == "no pattern":
        assert np.mean(short <= margins / 4) < (1 + confidence) / 2, "it is needlessly wide"


def test_strata_tighten_the_margin_round_a_plume():
    random = np.random.default_rng(1)
    centres, one = random.random((20_000, 3)), Risk.expected(np.ones(1))
    drawn = centres[draw_releases(np.ones(20_000), centres, 1024, random)]
    variance = stratified_variance((np.linalg.norm(drawn - 0.4, axis=1) < 0.5).astype(float))
    hoeffding = np.sqrt(np.log(20) / 2048)
    assert sampling_margin(one, np.full(1, 1024), np.full(1, variance), 0.95) < hoeffding / 2


@pytest.mark.parametrize("samples", [16, 512, 10_000])
@pytest.mark.parametrize("true", [0.02, 0.1, 0.5, 0.9])
def test_against_exact_binomial_tails(samples, true):
    """With no pattern for the strata to use, the variance is estimated as the binomial one."""
    one, counts = Risk.expected(np.ones(1)), np.arange(int(true * samples) + 1)
    shares = counts / samples
    margins = [
        sampling_margin(one, np.full(1, samples), np.full(1, variance), 0.95)
        for variance in shares * (1 - shares) / samples
    ]
    assert stats.binom.pmf(counts, samples, true) @ (shares + margins < true) <= 0.05

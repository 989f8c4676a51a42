import numpy as np
import pytest

from pfplace.monitoring.people import People, crowd, seats


@pytest.mark.parametrize("seed", range(3))
def test_the_patterns_give_the_variance_on_average(seed):
    random = np.random.default_rng(seed)
    volumes, centres = random.random(60) * (random.random(60) < 0.8), random.random((60, 3))
    chairs, chances = random.integers(60, size=9), random.random(9)
    people = People([crowd(volumes, 4, 2.0), seats(chairs, chances, 3.0)], 60)
    g = np.sin(5 * centres[:, :1]) + 0.3 * random.normal(size=(60, 1))
    variance = 4 * 2.0**2 * np.cov(g.T, aweights=volumes, ddof=0)
    variance += 3.0**2 * (chances * (1 - chances)) @ g[chairs, 0] ** 2

    def estimate(most):
        return np.sum((g.T @ people.sources(people.patterns(centres, most, random))) ** 2)

    assert np.sum(people.deviations(g) ** 2) == pytest.approx(variance)
    assert estimate(69) == pytest.approx(variance)
    assert np.mean([estimate(12) for _ in range(400)]) == pytest.approx(variance, rel=0.06)

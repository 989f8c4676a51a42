from dataclasses import replace

import numpy as np
import pytest

from pfplace.bits import pack
from pfplace.placement.objectives import runs
from pfplace.placement.objectives.base import Releases
from pfplace.placement.objectives.coverage import Coverage

SIZES = 640, 1, 1000, 192


@pytest.fixture(autouse=True)
def on_small_tables(monkeypatch):
    monkeypatch.setattr(runs, "_LEAST_WORDS", 0)


def stretches(random, size):
    """(40, size): each row detects one stretch, which may be empty or reach either end."""
    first, last = np.sort(random.integers(-size // 2, 2 * size, (2, 40, 1)), axis=0)
    return (first <= np.arange(size)) & (np.arange(size) < last)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("scattered", [False, True])
def test_gains_are_those_of_the_dense_table(seed, scattered):
    random = np.random.default_rng(seed)
    tables = [random.random((40, n)) < 0.3 if scattered else stretches(random, n) for n in SIZES]
    weights = [random.random(size) for size in SIZES]
    bits, releases = np.hstack([pack(one) for one in tables]), Releases.of(weights)
    assert (runs.runs_of(bits, releases.starts) is None) == scattered

    chosen, among = random.choice(40, seed), random.permutation(40)[:30]
    expected = [
        (table[among] & ~table[chosen].any(axis=0)) @ own / own.sum()
        for table, own in zip(tables, weights, strict=True)
    ]
    gains = Coverage(bits, releases).gains(chosen, among)
    assert gains == pytest.approx(np.transpose(expected), abs=1e-14)
    assert np.array_equal(gains == 0, np.transpose(expected) == 0)


def test_other_weights_are_summed_over_the_same_runs():
    random = np.random.default_rng(0)
    table, first, second = stretches(random, 640), *random.random((2, 640))
    objective = Coverage(pack(table), Releases.of([first]))
    objective.gains(np.arange(0), np.arange(40))
    other = objective.weighted(replace(objective.releases, weights=7 * second))
    assert other.gains(np.arange(0), np.arange(40))[:, 0] == pytest.approx(7 * table @ second)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm

from pfplace.transport import large_step as stepping
from pfplace.transport.large_step import TooDenseError, large_step
from pfplace.transport.propagation import advance, poisson
from tests.support.cases import Box
from tests.support.reading import room_of


@pytest.fixture(scope="module")
def operator(case_of):
    return room_of(case_of(Box((8, 6, 1), grading=3.0))).operators[0]


def whole_generator(operator):
    return (operator.matrix.toarray() - np.eye(operator.matrix.shape[0])) / operator.time_step


@given(st.floats(0, 1e5))
def test_poisson_weights(mean):
    chances = poisson(mean)
    np.testing.assert_allclose(chances, stats.poisson.pmf(range(len(chances)), mean), atol=1e-11)
    assert stats.poisson.sf(len(chances) - 1, mean) < 1e-15


@given(st.floats(1e-3, 300), st.integers(0, 99))
def test_a_ramped_source_against_a_dense_exponential(operator, duration, seed):
    mass, first, last = np.random.default_rng(seed).random((3, 49))
    augmented = np.zeros((51, 51))
    augmented[:49, :49] = whole_generator(operator)
    augmented[49, :49], augmented[50, :49], augmented[49, 50] = first, (last - first) / duration, 1
    expected = (np.r_[mass, 1, 0] @ expm(duration * augmented))[:49]
    found = advance(operator, mass, duration, (first, last))
    assert found == pytest.approx(expected, rel=1e-9)
    assert found.sum() == pytest.approx(mass.sum() + duration * (first + last).sum() / 2, rel=1e-12)


def test_a_puff_in_a_duct_approaches_the_analytic_gaussian(case_of):
    """First order in the cell size, and second order once upwinding's u·Δx/2 is allowed for."""
    speed, diffusivity, errors = 0.1, 0.01, []
    for cells in (800, 1600):
        box = Box((cells, 1, 1), (10, 1, 1), "duct", speed, swirl=0, nut=None)
        x = box.centres[:, 0]
        operator = room_of(case_of(box), diffusivity=diffusivity).operators[0]
        found = advance(operator, np.append(stats.norm.pdf(x, 3, 0.3), 0), 20)[:-1]
        spreads = 0.3**2 + 2 * 20 * (diffusivity + np.array([0, speed * 10 / cells / 2]))
        errors.append([np.abs(found - stats.norm.pdf(x, 5, s**0.5)).max() for s in spreads])
    assert np.divide(*errors) == pytest.approx([2, 4], rel=0.1)
    assert errors[1][1] < 1e-4


def test_a_cosine_decays_at_the_analytic_rate_in_a_closed_box(case_of):
    box = Box((24, 16, 1), ends="closed", swirl=0, nut=None, grading=2.0)
    operator = room_of(case_of(box), diffusivity=0.02).operators[0]
    mode = np.cos(np.pi * box.centres[:, :2] / (3, 2)).prod(axis=1)
    mass = advance(operator, np.append((1 + mode) * box.volumes, 0), 10)
    decay = np.exp(-0.02 * np.pi**2 * (1 / 9 + 1 / 4) * 10)
    assert mass[:-1] / box.volumes == pytest.approx(1 + decay * mode, abs=3e-3)
    assert mass[-1] == 0


@pytest.mark.parametrize("steps", [1.01, 7, 1000])
@pytest.mark.parametrize("speedup", [0, 1e9], ids=["sparse", "dense"])
def test_a_large_step_is_the_exponential(operator, monkeypatch, steps, speedup):
    monkeypatch.setattr(stepping, "_DENSE_SPEEDUP", speedup)
    time_step = steps * operator.time_step
    matrix = large_step(operator, time_step).matrix
    assert matrix.toarray() == pytest.approx(expm(time_step * whole_generator(operator)), abs=1e-6)
    assert matrix.sum(axis=1) == pytest.approx(1, abs=1e-14)
    assert matrix.data.min() >= stepping.DROPPED


def test_a_small_step_is_explicit(operator):
    time_step = 0.4 * operator.time_step
    expected = np.eye(49) + time_step * whole_generator(operator)
    assert large_step(operator, time_step).matrix.toarray() == pytest.approx(expected)


def test_a_step_that_fills_the_matrix_is_given_up(operator, monkeypatch):
    monkeypatch.setattr(stepping, "MAX_ENTRIES", 500)
    with pytest.raises(TooDenseError, match="step of 30 s"):
        large_step(operator, 30)

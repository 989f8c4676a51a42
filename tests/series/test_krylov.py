"""Multigrid and the Krylov series, against direct solutions."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from pfplace.series import multigrid
from pfplace.series.factors import ExactSolver
from pfplace.series.krylov import KrylovSeries, KrylovSpace
from pfplace.series.multigrid import Multigrid
from pfplace.series.polynomial import band
from pfplace.tracking.response import TimeMean
from tests.support.cases import Box
from tests.support.studies import dense_generator, dense_integral

ROOM = Box(shape=(11, 8, 7), seed=2, grading=3, swirl=2.0)


def with_thin_cells(random, factor):
    shrink = np.where(random.random(len(ROOM.volumes)) < 0.1, factor, 1)
    return dense_generator(ROOM) / shrink[:, None], ROOM.volumes * shrink


@pytest.mark.parametrize("step", [0.1, 10, 1e4])
@pytest.mark.parametrize("factor", [1, 1e-5])
@pytest.mark.parametrize(("coarsest", "levels"), [(1000, 0), (200, 1), (20, 3)])
def test_multigrid_solves_to_the_error_that_it_is_asked_for(
    monkeypatch, step, factor, coarsest, levels
):
    for limit in ("_FEW_STATES", "_MANY_STATES"):
        monkeypatch.setattr(multigrid, limit, coarsest)
    random = np.random.default_rng(0)
    generator, volumes = with_thin_cells(random, factor)
    solver = Multigrid.of(sparse.csr_array(generator), volumes, step, np.float64)
    assert len(solver.levels) == levels
    source = random.random((len(volumes), 8)) * (np.arange(8) > 0)
    factors = splu(sparse.csc_array(np.eye(len(volumes)) - step * generator))
    expected = solver.roots * factors.solve(source / solver.roots)
    assert not solver.solve(source, 1e-2, solver.workspace(8))[:, 0].any()
    for error in (1e-2, 1e-7):
        assert (
            np.linalg.norm(solver.solve(source, error, solver.workspace(8)) - expected) < 3 * error
        )


@pytest.mark.parametrize("seed", range(6))
def test_the_series_matches_the_dense_integral_at_any_horizon(seed):
    random = np.random.default_rng(seed)
    generator, volumes = with_thin_cells(random, 1e-4 if seed % 2 else 1)
    horizon, banded = 10 ** random.uniform(0.5, 4), band(sparse.csr_array(generator))
    columns = random.choice(len(volumes), 8)
    expected = dense_integral(generator, horizon)[:, columns] / horizon
    scale = 1 / np.quantile(expected, 0.8, axis=0)
    source = np.zeros((len(volumes), 8), np.float32)
    source[columns, np.arange(8)] = scale
    space = KrylovSpace(banded.generator, banded.order, volumes, np.ones(len(volumes)), horizon / 8)
    found = KrylovSeries(space, TimeMean(horizon), 0, fallback=pytest.fail).apply(source)
    assert found == pytest.approx(expected * scale, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("states", [613, 616])
def test_grouped_factors_solve_as_a_dense_solver_does(dtype, states):
    generator, volumes = dense_generator(ROOM)[:states, :states], ROOM.volumes[:states]
    solver = ExactSolver.of(sparse.csr_array(generator), volumes, 20.0, dtype)
    assert all(len(side.columns) and len(side.rest.values) for side in solver.factors[:2])
    source = np.random.default_rng(0).random((states, 8)).astype(dtype)
    expected = np.linalg.solve(np.eye(states) - 20 * generator, source / solver.roots)
    found = solver.solve(source, 0, solver.workspace(8)) / solver.roots
    assert found == pytest.approx(expected, rel=1e-5 if dtype == np.float32 else 1e-8)

"""The polynomial series' short cuts, against a dense matrix exponential."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from pfplace.series import planner, polynomial
from pfplace.series.check import Check
from pfplace.series.kernels import STENCIL, TILE
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.outputs import TIMES
from pfplace.tracking.problem import Release, Sensor
from pfplace.tracking.response import TimeMean
from pfplace.tracking.tracker import build_tracker
from tests.support.cases import Box
from tests.support.problems import problem_of
from tests.support.stepping import first_times
from tests.support.studies import dense_generator, dense_integral

ROOM = Box(shape=(9, 8, 7), seed=6, grading=3, swirl=2.0)


@pytest.mark.parametrize("sources", [slice(None), slice(3, 4)], ids=["everywhere", "one cell"])
def test_padded_rows_beside_longer_ones(monkeypatch, sources):
    monkeypatch.setattr(polynomial, "SOME_STATES", 0)
    generator = dense_generator(ROOM).copy()
    generator[250, [0, 250, 500]] += 0.3, -0.5, 0.2
    banded = polynomial.band(sparse.csr_array(generator))
    shape = {"rate": banded.rates.max(), "roundness": 0.8, "tail": 1e-9, "dtype": np.float32}
    series = polynomial.polynomial_series(banded, TimeMean(20), **shape)
    lengths = np.diff(series.matrix.starts)
    assert lengths.min() == STENCIL < lengths.max()
    assert len(lengths) > 4 * TILE
    block = np.zeros((len(generator), 8), np.float32)
    block[sources] = 1e3 * np.random.default_rng(0).random(block[sources].shape)
    expected = dense_integral(generator, 20) / 20 @ block
    assert series.apply(block) == pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("rows", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_short_steps_take_the_ellipse_of_the_longest_unchecked(monkeypatch, seed, rows):
    monkeypatch.setattr(planner, "_SET_UP_SECONDS", 0)
    box = Box(shape=(14, 9, 1), seed=seed, grading=3, swirl=2.0, nut=0.05)
    generator, horizon, checked, run = dense_generator(box), 30, [], Check.run
    monkeypatch.setattr(Check, "run", lambda own, one: checked.append(one) or run(own, one))
    highest = first_times([generator], box.volumes, horizon, [], steps=20)[1]
    limit = 1.001 * np.quantile(highest, 0.6)
    (times,) = first_times([generator], box.volumes, horizon, [limit])[0]
    problem = problem_of([generator], box.volumes, horizon, Release.anywhere(1), [Sensor(limit)])
    tracker = build_tracker(replace(problem, factor_entries=0), 32, TIMES, rows=rows)

    *shorter, longest = (leg.series for _, leg in sorted(tracker.whole.legs.items()))
    assert longest in checked
    assert longest.roundness < 0.8
    assert [one.roundness for one in shorter] == pytest.approx([longest.roundness] * 3)
    assert not any(one in checked for one in shorter)
    ticks, times = tracker.entries(np.arange(32))[:, 0], (times if rows else times.T)[:32]
    assert ((ticks != NEVER) != np.isfinite(times)).sum() <= 1
    both = (ticks != NEVER) & np.isfinite(times)
    assert both.sum() > 100
    assert np.abs(ticks[both] / LAST_TICK * horizon - times[both]).max() < 0.005 * horizon

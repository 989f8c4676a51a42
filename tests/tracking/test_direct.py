"""Tracking without a plan, against dense time stepping and an analytic front."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse, special

from pfplace.series import krylov, planner
from pfplace.series.building import build_chebyshev
from pfplace.series.check import Check
from pfplace.series.request import SECONDS_PER_WORK, blocks_for
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.direct import DirectTracker
from pfplace.tracking.outputs import BITS, TIMES
from pfplace.tracking.planning import tracker_cost
from pfplace.tracking.problem import Release, Sensor
from pfplace.tracking.response import StepMean
from pfplace.tracking.tracker import series_requests
from tests.support.cases import Box
from tests.support.problems import problem_of
from tests.support.stepping import first_times
from tests.support.studies import dense_generator

BOX = Box(shape=(14, 9, 1), seed=3, grading=1.5, swirl=2.0)
SOME = np.arange(2, len(BOX.volumes), 11)
THIN = np.where(np.arange(len(BOX.volumes)) % 5 == 2, 1e-5, 1)


def stiff_problem():
    generator, volumes = dense_generator(BOX, None) / THIN[:, None], BOX.volumes * THIN
    return problem_of([generator], volumes, 600, Release.anywhere(1), [Sensor(1)])


def check(ticks, times, horizon):
    detected = np.isfinite(times)
    assert 50 < detected.sum() < 0.95 * detected.size
    assert ((ticks != NEVER) != detected).sum() <= 1
    both = detected & (ticks != NEVER)
    assert np.abs(ticks[both] / LAST_TICK * horizon - times[both]).max() < 0.005 * horizon


@pytest.mark.parametrize("seed", range(8))
def test_random_sizes_sensors_and_thin_cells(seed):
    random = np.random.default_rng(seed)
    shrink, horizon = THIN if seed % 2 else np.ones(len(THIN)), 10 ** random.uniform(0.5, 3)
    generator = dense_generator(BOX, random.choice([0.7, None])) / shrink[:, None]
    volumes, rates, sensors, times = BOX.volumes * shrink, random.uniform(0.5, 2, 2), [], []
    for lag in (horizon * 10 ** random.uniform(-2, 0.5), 0):
        _, highest = first_times([generator], volumes, horizon, [], steps=20, t90=lag)
        sensors.append(Sensor(1.001 * np.quantile(highest, random.uniform(0.6, 0.9)), lag))
        times += [
            *first_times([generator], volumes, horizon, sensors[-1].limit / rates, t90=lag)[0]
        ]
    problem = problem_of([generator], volumes, horizon, Release.anywhere(*rates), sensors)
    for rows, axes in ((True, (1, 0, 2)), (False, (2, 0, 1))):
        ticks = DirectTracker.of(problem, rows=rows, exact=seed % 4 > 1).entries(SOME)
        check(ticks, np.transpose(times, axes)[SOME], horizon)


@pytest.mark.parametrize("most_solves", [krylov.MAX_SOLVES, 8], ids=["settles", "falls back"])
def test_listed_leaks_in_a_duct_arrive_with_the_gamma_front(monkeypatch, most_solves):
    monkeypatch.setattr(krylov, "MAX_SOLVES", most_solves)
    cells, speed, horizon, starts, rates = 300, 4.0, 50.0, np.array([40, 0]), np.array([1.0, 9.0])
    generator = speed * (sparse.eye_array(cells, k=1) - sparse.eye_array(cells))
    release = Release(rates[:, None], np.full(2, np.inf), starts)
    problem = problem_of([generator], np.ones(cells), horizon, release, [Sensor(0.1)])
    times = np.full((2, cells), np.inf)
    for leak, cell in np.ndindex(times.shape):

        def excess(time, away=cell - starts[leak], rate=rates[leak]):
            return rate / speed * special.gammainc(away + 1, speed * time) - 0.1

        if cell >= starts[leak] and excess(horizon) > 0:
            times[leak, cell] = optimize.brentq(excess, 0, horizon)
    check(DirectTracker.of(problem, rows=True).entries(np.arange(2))[:, 0], times, horizon)


def test_it_is_chosen_only_where_it_is_right_and_pays():
    problem = stiff_problem()
    assert tracker_cost(problem, 2, TIMES).direct
    assert not tracker_cost(problem, 100_000, TIMES).direct
    for change in (
        {"factor_entries": 0},
        {"release": Release.anywhere(1, duration=5)},
        {"durations": (5.0,)},
        {"response": StepMean(1, 600, False)},
    ):
        assert not tracker_cost(replace(problem, **change), 2, TIMES).direct


def test_the_search_for_a_series_costs_no_more_than_doing_without(monkeypatch):
    problem = problem_of([dense_generator(BOX)], BOX.volumes, 600, Release.anywhere(1), [Sensor(1)])
    (request,) = series_requests(replace(problem, factor_entries=0), 32, BITS, rows=False).values()
    methods, work = planner.series_methods(request), []

    def never_agrees(check, series):
        work.append(series.work)
        return np.full(check.block.shape, np.inf)

    monkeypatch.setattr(Check, "run", never_agrees)
    searches = [method for method in methods if method.build.func is build_chebyshev]
    assert not any(method.build() for method in searches)
    others = min(method.seconds for method in methods if method not in searches)
    assert 0 < sum(work) * blocks_for(1) * SECONDS_PER_WORK <= others

"""Every route of the kernel against a dense matrix exponential."""

from collections import deque
from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse, special

from pfplace.bits import pack, unpack
from pfplace.series import planner, polynomial
from pfplace.series.check import Check
from pfplace.series.kernels import LANES, pack_reached
from pfplace.series.polynomial import band, polynomial_series, series_weights
from pfplace.tracking import workers
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.legs import LegKey
from pfplace.tracking.outputs import BITS, TIMES, VALUES
from pfplace.tracking.planning import block_tasks, run_block
from pfplace.tracking.problem import Release, Sensor
from pfplace.tracking.response import StepMean, TimeMean
from pfplace.tracking.tracker import build_tracker, series_requests
from tests.support.cases import Box
from tests.support.problems import problem_of
from tests.support.studies import dense_generator, dense_integral

FLAT = Box(shape=(26, 15, 1), seed=4, grading=2.0, swirl=2.0)
DEEP = Box(shape=(9, 7, 6), seed=5, solids=(((1, 0, 0), (1.7, 1, 0.5)),))


@cache
def tracking_matrix(box, schmidt, horizon):
    return dense_integral(dense_generator(box, schmidt), horizon) / horizon


def threshold_problem(generators, volumes, response, least, durations=(), levels=(1,)):
    """One that detects where F reaches `least`."""
    flows = generators if durations else [generators]
    release, sensors = Release.anywhere(1 / response.horizon), map(Sensor, levels)
    problem = problem_of(flows, volumes, response.horizon, release, sensors, durations)
    return replace(problem, dilution=least, response=response)


def whole(tracker, size):
    return np.concatenate([run_block([tracker], task) for task in block_tasks([np.arange(size)])])


def share_that_differs(found, expected):
    assert expected.sum() > 100
    return (found != expected).sum() / expected.sum()


def level_for(matrix, volumes, share):
    """A limit rule under which this share of the pairs that the release reaches detect."""
    concentrations = matrix / volumes
    reached = concentrations[concentrations > 1e-6 * concentrations.max()]
    return 1.001 * np.quantile(reached, 1 - share) * volumes


@pytest.mark.parametrize("horizon", [1, 20, 300, 3600])
@pytest.mark.parametrize("schmidt", [0.7, None], ids=["diffusion", "advection"])
@pytest.mark.parametrize("box", [FLAT, DEEP], ids=["2D", "3D"])
def test_each_route_that_passes_its_check_matches_the_dense_exponential(box, schmidt, horizon):
    matrix, size = tracking_matrix(box, schmidt, horizon), len(box.volumes)
    least = level_for(matrix, box.volumes, 0.4)
    problem = threshold_problem(
        dense_generator(box, schmidt), box.volumes, TimeMean(horizon), least
    )
    tracker = build_tracker(problem, size, BITS)
    (request,) = series_requests(problem, size, BITS, rows=False).values()
    # At an hour the two polynomial series are long, and only the chosen route is run.
    built = [route.build() for route in planner.series_methods(request)] if horizon < 3600 else []
    chosen = tracker.whole.legs[LegKey(0, 1.0)].series
    for series in filter(None, built or [chosen]):
        legs = {LegKey(0, 1.0): replace(tracker.whole.legs[LegKey(0, 1.0)], series=series)}
        forced = replace(tracker, whole=replace(tracker.whole, legs=legs))
        found = unpack(whole(forced, size)[:, 0], size).T
        assert share_that_differs(found, matrix >= least) < 1e-3, series.description


def test_every_kind_of_series_passes_under_diffusion():
    least = np.full(len(FLAT.volumes), 1e-3)
    problem = threshold_problem(dense_generator(FLAT), FLAT.volumes, TimeMean(60), least)
    (request,) = series_requests(problem, 400, BITS, rows=False).values()
    kinds = {route.build().description.split()[0] for route in planner.series_methods(request)}
    assert kinds == {"Poisson", "Chebyshev", "rational", "Krylov"}


def test_the_check_refuses_an_ellipse_that_is_too_flat_for_advection():
    generator = sparse.csr_array(dense_generator(FLAT, None))
    banded, check = band(generator), Check.of(np.full(generator.shape[0], 1e3), LANES)
    reference = tracking_matrix(FLAT, None, 300) @ check.block

    def excess(roundness):
        options = {"rate": banded.rates.max(), "tail": 1e-10, "dtype": np.float32}
        series = polynomial_series(banded, TimeMean(300), roundness=roundness, **options)
        return check.excess(check.run(series), reference)

    assert excess(1.0) < 1 < excess(0.02)


@pytest.mark.parametrize("threshold", [1e-2, 1e-5, 1e-9])
def test_very_low_and_high_thresholds(threshold):
    size = len(FLAT.volumes)
    problem = threshold_problem(
        dense_generator(FLAT), FLAT.volumes, TimeMean(5), np.full(size, threshold)
    )
    found = unpack(whole(build_tracker(problem, 10**6, BITS), size)[:, 0], size).T
    assert share_that_differs(found, tracking_matrix(FLAT, 0.7, 5) >= threshold) < 1e-3


@pytest.mark.parametrize("rows", [False, True])
@pytest.mark.parametrize("factor_entries", [0, 1e8], ids=["no LU", "LU"])
def test_a_few_tiny_fast_cells_cost_little_and_stay_right(rows, factor_entries):
    shrink = np.where(np.arange(len(FLAT.volumes)) % 97 == 50, 1e-4, 1)
    generator, volumes = dense_generator(FLAT) / shrink[:, None], FLAT.volumes * shrink
    matrix, size = dense_integral(generator, 20) / 20, len(volumes)
    least = level_for(matrix, volumes, 0.4)
    problem = replace(
        threshold_problem(generator, volumes, TimeMean(20), least), factor_entries=factor_entries
    )
    tracker = build_tracker(problem, size, BITS, rows=rows)
    found = unpack(whole(tracker, size)[:, 0], size)
    assert share_that_differs(found if rows else found.T, matrix >= least) < 1e-3
    poisson_work = -20 * generator.diagonal().min() * np.count_nonzero(generator)
    assert tracker.whole.legs[LegKey(0, 1.0)].series.work < poisson_work / 30


@pytest.mark.parametrize(("step", "explicit"), [(0.01, True), (2.0, False), (20.0, False)])
@pytest.mark.parametrize("count", [1, 10**6], ids=["safe", "short"])
def test_the_papers_discrete_sum(step, explicit, count):
    generator, size, steps = dense_generator(DEEP), len(DEEP.volumes), round(20 / step)
    markov = np.eye(size) + step * generator if explicit else linalg.expm(step * generator)
    assert markov.min() > -1e-12
    rest = np.eye(size) - np.linalg.matrix_power(markov, steps + 1)
    matrix = np.linalg.solve(np.eye(size) - markov, rest) / (steps + 1)
    least = level_for(matrix, DEEP.volumes, 0.3)
    problem = threshold_problem(generator, DEEP.volumes, StepMean(step, steps, explicit), least)
    found = unpack(whole(build_tracker(problem, count, BITS), size)[:, 0], size).T
    assert share_that_differs(found, matrix >= least) < 1e-3


SWIRLS = [Box(shape=(16, 10, 1), seed=seed, grading=1.5, swirl=3.0) for seed in (1, 2, 3)]


@cache
def sequence_by_small_steps(durations, horizon, schmidt, step=0.02):
    """The level, the time at which each pair first reaches it, and those that end above it."""
    generators = [dense_generator(box, schmidt) for box in SWIRLS]
    moves = [(linalg.expm(step * g), dense_integral(g, step) / horizon) for g in generators]
    flows = np.repeat(np.arange(len(durations)) % 3, [round(d / step) for d in durations])

    def history():
        share = np.zeros_like(generators[0])
        for flow in np.resize(flows, round(horizon / step)):
            yield (share := share @ moves[flow][0] + moves[flow][1])

    least = level_for(deque(history(), 1)[0], SWIRLS[0].volumes, 0.3)
    times = np.full(generators[0].shape, np.inf)
    for number, share in enumerate(history()):
        times[np.isinf(times) & (share >= least)] = (number + 0.5) * step
    return least, times, share >= least


@pytest.mark.parametrize(("rows", "timed"), list(product([False, True], repeat=2)))
@pytest.mark.parametrize(
    ("durations", "horizon", "schmidt"),
    [((3, 5), 13, 0.7), ((10, 6, 9), 22, None), ((2, 1), 12, 0.7), ((1,) * 12, 10, 0.7)],
    ids=["repeats", "cut short", "whole cycles", "many flows"],
)
def test_in_a_sequence_of_flows_a_reading_counts_at_any_time(
    durations, horizon, schmidt, rows, timed
):
    least, times, at_horizon = sequence_by_small_steps(durations, horizon, schmidt)
    detected, size = np.isfinite(times), len(least)
    assert share_that_differs(at_horizon, detected) > 0.02
    flows = [sparse.csr_array(dense_generator(box, schmidt)) for box in SWIRLS] * 4
    problem = threshold_problem(
        flows[: len(durations)], SWIRLS[0].volumes, TimeMean(horizon), least, durations
    )
    entries = whole(build_tracker(problem, size, TIMES if timed else BITS, rows=rows), size)[:, 0]
    found = entries != NEVER if timed else unpack(entries, size)
    assert share_that_differs(found if rows else found.T, detected) < 1e-3
    if timed:
        seconds = (entries if rows else entries.T) / LAST_TICK * horizon
        assert np.quantile(np.abs(seconds - times)[detected], 0.998) < 0.005 * horizon


@pytest.mark.parametrize("rows", [False, True])
@pytest.mark.parametrize("schmidt", [0.7, None])
def test_times_of_first_detection_for_two_sensor_types(rows, schmidt):
    generator, size, horizon = dense_generator(DEEP, schmidt), len(DEEP.volumes), 30
    least = level_for(tracking_matrix(DEEP, schmidt, horizon), DEEP.volumes, 0.5)
    problem = threshold_problem(generator, DEEP.volumes, TimeMean(horizon), least, levels=(1, 3))
    ticks = whole(build_tracker(problem, size, TIMES, rows=rows), size)

    step = horizon / 300
    carry, gain = linalg.expm(step * generator), dense_integral(generator, step) / horizon
    share, waits = np.zeros((size, size)), np.zeros((2, size, size))
    for _ in range(300):
        share = share @ carry + gain
        waits += [share < least, share < 3 * least]
    for kind in range(2):
        found = ticks[:, kind] if rows else ticks[:, kind].T
        assert share_that_differs(found != NEVER, waits[kind] < 300) < 1e-3
        both = (found != NEVER) & (waits[kind] < 300)
        errors = found[both] / LAST_TICK * horizon - (waits[kind][both] + 0.5) * step
        assert np.abs(errors).max() < 0.005 * horizon


def test_plug_flow_gives_the_analytic_gamma_front():
    size, rate, horizon = 400, 5.0, 50.0
    generator = rate * (sparse.eye_array(size, k=1) - sparse.eye_array(size))
    problem = threshold_problem(generator, np.ones(size), TimeMean(horizon), np.full(size, 1e-3))
    row = 1e-3 * build_tracker(problem, 1, VALUES, rows=True).entries(np.array([0]))[0]
    exact = special.gammainc(np.arange(size) + 1, rate * horizon) / (rate * horizon)
    assert row == pytest.approx(exact, abs=1e-7)


@given(st.floats(0.1, 5000))
def test_round_weights_are_poisson_tails(steps):
    weights = series_weights(TimeMean(1.0), steps, 1.0, 1e-12)
    assert weights == pytest.approx(
        special.pdtrc(np.arange(len(weights)), steps) / steps, abs=1e-13
    )
    assert weights.sum() == pytest.approx(1, abs=1e-10)


@given(st.integers(1, 200), st.integers(1, 32), st.integers(0, 99))
def test_bits_round_trip(states, lanes, seed):
    readings = 2 * np.random.default_rng(seed).random((states, lanes), np.float32)
    bits = pack_reached(readings, np.ones(lanes))
    assert np.array_equal(bits, pack(readings.T >= 1))
    assert np.array_equal(unpack(bits, states), readings.T >= 1)


def test_threads_that_share_a_block_give_the_dense_result(monkeypatch):
    monkeypatch.setattr(polynomial, "LARGE_STATES", 10)
    banded = band(sparse.csr_array(dense_generator(FLAT)))
    options = {"rate": banded.rates.max(), "roundness": 0.6, "tail": 1e-9, "dtype": np.float32}
    series, results = polynomial_series(banded, TimeMean(20), **options), []
    source = np.random.default_rng(0).random((len(FLAT.volumes), 8), np.float32)
    for threads in (1, 3):
        with workers.local_workers(threads, tasks=1) as local:
            results += local.map(series.apply, [source.copy()])
    assert np.array_equal(*results)
    assert results[0] == pytest.approx(tracking_matrix(FLAT, 0.7, 20) @ source, abs=1e-4)

"""Random mixes of sizes, durations, slow sensors, lists and sequences, against dense stepping."""

import numpy as np
import pytest
from scipy import sparse

from pfplace.bits import unpack
from pfplace.errors import PfplaceError
from pfplace.series import planner
from pfplace.series.polynomial import band, series_weights
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.outputs import BITS, TIMES
from pfplace.tracking.planning import block_tasks, run_block
from pfplace.tracking.problem import Release, Sensor
from pfplace.tracking.response import LaggedMean, TimeMean
from pfplace.tracking.schedule import Schedule
from pfplace.tracking.tracker import build_tracker, series_requests
from tests.support.cases import Box
from tests.support.problems import problem_of
from tests.support.stepping import first_times
from tests.support.studies import dense_generator

BOXES = [Box(shape=(10, 6, 1), seed=seed, grading=1.5, swirl=2.0) for seed in (1, 2)]
VOLUMES = BOXES[0].volumes
CELLS = len(VOLUMES)


def tracked(problem, wanted, rows, count=CELLS):
    """[type × size, release, sensor]"""
    tracker = build_tracker(problem, count, wanted, rows=rows)
    found = np.concatenate([run_block([tracker], t) for t in block_tasks([np.arange(count)])])
    found = found if wanted is TIMES else unpack(found, len(problem.dilution))
    return found.transpose(1, 0, 2) if rows else found.transpose(1, 2, 0)


def check(problem, times, rows, count=CELLS):
    horizon, detected = problem.response.horizon, np.isfinite(times)
    ticks = tracked(problem, TIMES, rows, count)
    for found in (tracked(problem, BITS, rows, count), ticks != NEVER):
        assert (found != detected).sum() <= max(1, 1e-3 * detected.sum())
    both = detected & (ticks != NEVER)
    errors = np.abs(ticks[both] / LAST_TICK * horizon - times[both])
    # A reading that only just reaches the limit at its peak has no sharp time.
    assert np.quantile(errors, 0.995) < 0.005 * horizon


@pytest.mark.parametrize("seed", range(16))
def test_random_mixes(seed):
    random = np.random.default_rng(seed)
    horizon, schmidt = random.uniform(5, 60), random.choice([0.7, None])
    holds = tuple(horizon * random.uniform(0.15, 0.7, 2)) if seed % 4 == 3 else ()
    generators = [dense_generator(box, schmidt) for box in BOXES[: len(holds) or 1]]
    lasts = horizon * 10 ** random.uniform(-2, 0) if seed % 3 else np.inf
    lags = [random.choice([0, horizon * 10 ** random.uniform(-2, 0.5)]) for _ in range(2)]
    rates = random.uniform(0.3, 3, random.integers(1, 4))
    sensors, times = [], []
    for lag in lags:
        options = {"holds": holds, "lasts": lasts, "t90": lag}
        _, highest = first_times(generators, VOLUMES, horizon, [], steps=20, **options)
        sensors.append(Sensor(1.001 * np.quantile(highest, random.uniform(0.6, 0.9)), lag))
        times += [
            *first_times(generators, VOLUMES, horizon, sensors[-1].limit / rates, **options)[0]
        ]
    release = Release.anywhere(*rates, duration=lasts)
    for rows in (False, True):
        check(
            problem_of(generators, VOLUMES, horizon, release, sensors, holds), np.array(times), rows
        )


def test_listed_leaks_with_rates_and_durations_of_their_own():
    random, generators = np.random.default_rng(0), [dense_generator(BOXES[0])]
    states, rates = random.integers(CELLS, size=40), 10 ** random.uniform(-1, 2, (40, 2))
    durations = random.choice([0.5, 7, np.inf], 40)
    times = np.empty((2, 40, CELLS))
    for lasts in np.unique(durations):
        own = np.flatnonzero(durations == lasts)
        found, _ = first_times(generators, VOLUMES, 20, 3 / rates[own], lasts=lasts, t90=4)
        times[:, own] = found.reshape(-1, 2, CELLS, CELLS)[
            range(len(own)), :, states[own]
        ].swapaxes(0, 1)
    problem = problem_of(
        generators, VOLUMES, 20, Release(rates, durations, states), (Sensor(3, 4),)
    )
    check(problem, times, rows=True, count=40)


@pytest.mark.parametrize("horizon", [60, 3600])
def test_a_short_puff_down_a_duct_is_caught_as_it_passes(horizon):
    """Its peak in the nth cell is the greatest Poisson probability of n."""
    size, rate = 200, 5.0
    generator = rate * (sparse.eye_array(size, k=1) - sparse.eye_array(size))
    cells = np.arange(1, size)
    peaks = np.exp(cells * np.log(cells) - cells - np.cumsum(np.log(cells)))
    for last in (3, 30, 150):
        release, sensors = Release.anywhere(1e3, duration=1e-3), (Sensor(peaks[last - 1]),)
        problem = problem_of([generator], np.ones(size), horizon, release, sensors)
        assert abs(tracked(problem, BITS, True, 1).sum() - 1 - last) <= 1 + 0.02 * last


@pytest.mark.parametrize("t90", [0.01, 30, 3000])
def test_every_kind_of_series_is_right_for_a_slow_sensor(t90):
    generators = [dense_generator(BOXES[0])]
    _, expected = first_times(generators, VOLUMES, 60, [], t90=t90, steps=1)
    limit = np.median(expected)
    problem = problem_of(generators, VOLUMES, 60, Release.anywhere(1), (Sensor(limit, t90),))
    (request,) = series_requests(problem, 10**4, BITS, rows=False).values()
    built = [method.build() for method in planner.series_methods(request)]
    assert {one.description.split()[0] for one in built} >= {"Poisson", "rational"}
    for series in built:
        found = series.apply(np.diag(problem.scale)[:, :32].astype(series.dtype))
        assert found == pytest.approx(expected[:, :32] / limit, abs=5e-3, rel=1e-3)


def test_what_the_series_assume_is_checked():
    class Falling(TimeMean):
        def of_numbers(self, rates):
            return super().of_numbers(rates) - np.exp(rates * self.horizon)

    with pytest.raises(PfplaceError, match="negative weights"):
        series_weights(Falling(1.0), 20, 1.0, 1e-9)
    with pytest.raises(PfplaceError, match="negative rate"):
        band(sparse.csr_array([[-1.0, -0.5], [1.0, -1.0]]))
    assert series_weights(LaggedMean(1.0, 2.0), 20, 1.0, 1e-12).sum() == pytest.approx(
        1 - (1 - np.exp(-2)) / 2
    )


@pytest.mark.parametrize("seed", range(50))
def test_a_schedule_ends_at_the_horizon_and_at_the_end_of_the_release(seed):
    random = np.random.default_rng(seed)
    shares = (random.integers(1, 9, random.integers(2, 5)) / 10).tolist() if seed % 5 else [1.0]
    duration = random.choice([random.integers(1, 12) / 10, 10 ** random.uniform(-6, 0)])
    schedule = Schedule.of(shares, 10 ** random.uniform(0, 5, len(shares)), duration)
    steps = [sum(step.share for step in schedule.stretch(n).steps) for n in range(schedule.count)]
    assert sum(steps) == pytest.approx(1, rel=1e-7)
    assert sum(steps[: schedule.releasing]) == pytest.approx(min(duration, 1), rel=1e-7)
    assert min(steps) > 1e-7

"""`place_sensors` against brute force, on synthetic tables."""

from itertools import combinations

import numpy as np
import pytest
from scipy import sparse

import pfplace
from tests.support.studies import BOXES, WEIGHTS, write_layout, write_study

PLACES, PENALTY, THETA = 9, 90, np.array([2.0, 1, 1])
FLAGS = np.eye(3, dtype=bool)


def toy(seed, sizes):
    """Times and release weights for three scenarios, with different numbers of releases."""
    random = np.random.default_rng(seed)
    times = [random.integers(0, 60, (size, PLACES)).astype(float) for size in sizes]
    times = [np.where(random.random(one.shape) < 0.35, one, np.inf) for one in times]
    return times, [random.random(size) for size in sizes]


def means(items, weights):
    return np.array([np.average(one, weights=own) for one, own in zip(items, weights, strict=True)])


def coverage(tables, weights, layout, votes=1):
    return means([one[:, list(layout)].sum(axis=1) >= votes for one in tables], weights)


def stored(times):
    at = np.nonzero(np.isfinite(times))
    return sparse.coo_array((times[at], at), shape=times.shape).tocsc()


@pytest.mark.parametrize(
    ("form", "votes"), [(sparse.csr_array, 1), (sparse.coo_matrix, 1), (np.asarray, 2)]
)
def test_the_best_coverage_and_the_fewest_for_a_target(form, votes):
    times, weights = toy(votes, (20, 64, 70) if votes == 1 else (4, 6, 7))
    tables = [np.isfinite(one) for one in times]
    values = {
        layout: THETA @ coverage(tables, weights, layout, votes) / 4
        for size in range(1, PLACES + 1)
        for layout in combinations(range(PLACES), size)
    }
    best = max(value for layout, value in values.items() if len(layout) == 3)
    options = {"release_weights": weights, "scenario_weights": THETA, "redundancy": votes}
    given = [form(one) for one in tables]
    for method in ("greedy", "auto", "exact"):
        layout = pfplace.place_sensors(given, count=3, method=method, **options)
        assert layout.value == pytest.approx(values[tuple(sorted(layout.sensors))])
        assert layout.bound >= best - 1e-9
        assert not layout.optimal or layout.value == pytest.approx(best)
    assert layout.optimal
    assert layout.scenario_values == pytest.approx(coverage(tables, weights, layout.sensors, votes))

    target = 0.8 * max(values.values())
    layout = pfplace.place_sensors(given, target=target, method="exact", **options)
    assert len(layout.sensors) == min(len(key) for key, value in values.items() if value >= target)
    assert (layout.value >= target, layout.optimal, layout.shortfalls) == (True, True, ())


@pytest.mark.parametrize("form", [np.asarray, stored, np.ndarray.tolist])
def test_the_least_mean_time(form):
    times, weights = toy(3, (20, 64, 70))

    def waits(layout):
        return means([one[:, list(layout)].min(axis=1, initial=PENALTY) for one in times], weights)

    best = min(waits(layout).mean() for layout in combinations(range(PLACES), 3))
    for method in ("greedy", "exact"):
        layout = pfplace.place_sensors(
            [form(one) for one in times],
            count=3,
            release_weights=weights,
            miss_penalty=PENALTY,
            method=method,
        )
        assert layout.scenario_values == pytest.approx(waits(layout.sensors))
        assert layout.bound - 1e-6 <= best <= layout.value + 1e-9
    assert (layout.value, layout.measure, layout.optimal) == (pytest.approx(best), "time", True)


def test_one_table_a_stack_and_a_wide_sparse_one_agree():
    table = np.random.default_rng(0).random((50, 600)) < 0.05
    forms = table, table.tolist(), np.stack([table, table]), sparse.csc_array(table)
    layouts = [pfplace.place_sensors(one, count=2, method="greedy") for one in forms]
    assert len({tuple(layout.sensors) for layout in layouts}) == 1
    assert layouts[0].sensors[0] == table.sum(axis=0).argmax()


def test_a_layout_is_readable_and_frozen():
    layout = pfplace.place_sensors(FLAGS, count=2, release_weights=[1, 2, 5])
    expected = "<Layout of sensors [2, 1]: coverage 87.50%, bound 87.50%; proved optimal>"
    assert repr(layout) == expected
    assert not layout.sensors.flags.writeable
    assert not layout.scenario_values.flags.writeable
    with pytest.raises(AttributeError):
        layout.value = 1


@pytest.mark.parametrize("method", ["greedy", "auto", "exact"])
@pytest.mark.parametrize("seen", [0, 2])
def test_what_cannot_be_detected_is_reported(method, seen):
    table = FLAGS & (np.arange(3) < seen)
    layout = pfplace.place_sensors(table, target=0.9, method=method)
    assert (len(layout.sensors), layout.value) == (seen, pytest.approx(seen / 3))
    assert not layout.optimal
    assert "cannot be reached" in repr(layout)
    assert sorted(pfplace.place_sensors(table, count=3, method=method).sensors) == [0, 1, 2]


def test_the_library_and_a_study_agree(read, tmp_path):
    rule = {"horizon": 8, "limit": 0.5e-6, "release_rate": 1e-6}
    tables = [pfplace.detection_table(read(box), **rule) for box in BOXES]
    layout = pfplace.place_sensors(
        tables, count=3, release_weights=BOXES[0].volumes, scenario_weights=WEIGHTS
    )
    points = BOXES[0].centres[layout.sensors]
    summary = pfplace.evaluate(write_study(tmp_path), write_layout(tmp_path / "a.csv", points))
    assert layout.value == pytest.approx(summary["expected_coverage"])


TWICE = sparse.coo_array(([1.0, 2.0], ([0, 0], [0, 0])))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ([True, False], {}, "table: has shape"),
        ([], {}, "table: has shape"),
        (None, {}, "table: is not an array"),
        ([FLAGS, FLAGS[:, :2]], {}, "2 columns in one scenario and 3"),
        ([FLAGS, 1 * FLAGS], {}, r"table\[1\]: holds numbers"),
        (FLAGS, {"count": None}, "both missing"),
        (FLAGS, {"target": 0.5}, "both given"),
        (FLAGS, {"count": 4}, "has 3 column"),
        (FLAGS, {"count": 0}, "count: is 0"),
        (FLAGS, {"count": None, "target": 90}, "target: is 90"),
        (FLAGS, {"redundancy": 2}, "redundancy: is 2"),
        (FLAGS, {"method": "exakt"}, "Did you mean 'exact'"),
        (FLAGS, {"time_limit": 0}, "time_limit: is 0"),
        (FLAGS, {"release_weights": [1, 1]}, "release_weights: has shape"),
        (FLAGS, {"release_weights": [1, -1, 1]}, "negative weight"),
        (FLAGS, {"release_weights": np.ones((2, 3))}, "2 rows for 1 scenario"),
        (FLAGS, {"scenario_weights": [0]}, "all zeros"),
        (FLAGS, {"miss_penalty": 9}, "holds bool values"),
        ([[1, np.nan]], {"miss_penalty": 9}, "NaN or a negative time"),
        ([[1, -1]], {"miss_penalty": 9}, "NaN or a negative time"),
        ([[1, 10]], {"miss_penalty": 9}, "a miss would beat"),
        ([[1, 2]], {"miss_penalty": 9, "count": 2, "redundancy": 2}, "no target or redundancy"),
        (TWICE, {"miss_penalty": 9}, "two times"),
        (sparse.eye_array(2), {"miss_penalty": 9}, "DIA format"),
    ],
)
def test_bad_input_is_explained(table, options, message):
    with pytest.raises(pfplace.InputError, match=message):
        pfplace.place_sensors(table, **{"count": 1} | options)

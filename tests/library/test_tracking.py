from itertools import product

import numpy as np
import pytest

import pfplace
from pfplace.library import tracking
from pfplace.series import planner
from tests.support.cases import Box
from tests.support.stepping import first_times
from tests.support.studies import BOXES, dense_detects, dense_generator, dense_integral

BOX = BOXES[0]
CELLS = len(BOX.volumes)
RULE = {"horizon": 8, "limit": 0.5e-6, "release_rate": 1e-6}
GRADED = Box(shape=(7, 5, 4), seed=5, grading=8.0)
ROOMS = {"diffusion": (BOX, 0.7), "advection": (BOX, None), "graded": (GRADED, 0.7)}


@pytest.mark.parametrize(
    ("kind", "room", "horizon"),
    [
        *product(["Poisson", "rational", "Krylov"], ROOMS, [1, 30, 600]),
        # In the other cases the planner offers no Chebyshev series.
        ("Chebyshev", "advection", 600),
        ("Chebyshev", "graded", 600),
    ],
)
def test_values_have_the_stated_accuracy_by_any_series(read, monkeypatch, kind, room, horizon):
    methods, (box, schmidt) = planner.series_methods, ROOMS[room]

    def forced(request):
        """A larger mesh would take another series, so each kind is used in turn."""
        built = filter(None, (one.build() for one in methods(request)))
        series = next((one for one in built if one.description.startswith(kind)), None)
        assert series, f"no {kind} series passed its check"
        return [planner.SeriesMethod(0, 0, lambda: series)]

    monkeypatch.setattr(planner, "series_methods", forced)
    case, most = read(box, turbulent_schmidt=schmidt), np.arange(len(box.volumes))[:0:-1]
    matrix = dense_integral(dense_generator(box, schmidt), horizon) / horizon
    columns = pfplace.tracking_columns(case, most, horizon=horizon)
    np.testing.assert_allclose(columns, matrix[:, most], rtol=1e-3, atol=1e-8)
    rows = pfplace.tracking_rows(case, most, horizon=horizon)
    np.testing.assert_allclose(rows, matrix[most], rtol=1e-3, atol=1e-8)


@pytest.mark.parametrize("cells", [5, [], [7, 3, 7], BOX.centres[:, 0] < 1, range(CELLS)])
def test_any_choice_of_cells(read, cells):
    chosen, detects = np.atleast_1d(np.arange(CELLS)[cells]), dense_detects(BOX)
    assert np.array_equal(
        pfplace.detection_table(read(BOX), sensors=cells, **RULE), detects[:, chosen]
    )
    assert np.array_equal(
        pfplace.detection_table(read(BOX), releases=cells, sensors=range(9, 60), **RULE),
        detects[chosen, 9:60],
    )


@pytest.mark.parametrize("releases", [slice(None), slice(40)], ids=["by columns", "by rows"])
def test_times_against_small_dense_steps(read, releases):
    (expected,), _ = first_times([dense_generator(BOX)], BOX.volumes, RULE["horizon"], [0.5])
    times = pfplace.detection_times(read(BOX), releases=np.arange(CELLS)[releases], **RULE)
    np.testing.assert_allclose(times, expected[releases], atol=0.005 * RULE["horizon"])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("horizon", 0),
        ("limit", "1 ppm"),
        ("release_rate", -1),
        ("sensors", [-1]),
        ("sensors", [CELLS]),
        ("sensors", [1.0, 1.0, 0.5]),
        ("releases", [[1, 2]]),
        ("releases", [True, False]),
    ],
)
def test_a_bad_argument_is_named(read, name, value):
    with pytest.raises(pfplace.InputError) as raised:
        pfplace.detection_table(read(BOX), **RULE | {name: value})
    assert raised.value.source == name


def test_a_table_too_large_for_the_memory_is_refused(read, monkeypatch):
    monkeypatch.setattr(tracking, "free_memory", lambda: 2 * CELLS**2)
    assert pfplace.detection_table(read(BOX), **RULE).shape == (CELLS, CELLS)
    with pytest.raises(pfplace.InputError, match="fewer cells"):
        pfplace.detection_times(read(BOX), **RULE)

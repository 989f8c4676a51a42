import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from scipy.sparse import csgraph
from scipy.sparse.linalg import expm_multiply, spsolve

import pfplace
from tests.support.cases import Box, write_case, write_field
from tests.support.studies import cells_of, dense_generator

BOX = Box(shape=(7, 5, 4), seed=5, grading=1.5, solids=(((1, 0, 0), (1.7, 1, 0.5)),))


@pytest.mark.parametrize("schmidt", [0.7, 1.3, None])
def test_the_arrays_are_those_of_a_face_by_face_calculation(read, schmidt):
    case = read(BOX, turbulent_schmidt=schmidt)
    np.testing.assert_allclose(case.volumes, BOX.volumes)
    np.testing.assert_allclose(case.centres, BOX.centres)
    np.testing.assert_allclose(case.generator.toarray(), dense_generator(BOX, schmidt), atol=1e-7)
    assert case.time_step == pytest.approx(-1 / case.generator.diagonal().min())


def test_diffusivity_sets_the_exchange_in_still_air(read):
    row = Box(shape=(3, 1, 1), ends="closed", speed=0, nut=None)
    case = read(row, diffusivity=0.25, turbulent_schmidt=None)
    assert case.generator[0, 1] == pytest.approx(0.25)


def test_it_says_what_inspect_says(read):
    case = read(BOX)
    summary = pfplace.inspect(case.path)
    assert list(case.assumptions) == summary["assumptions"]
    assert list(case.warnings) == summary["warnings"]
    assert f"at time 100: {summary['cells']} cells" in repr(case)


def test_a_time_and_a_density_reach_the_reader(tmp_path):
    write_case(tmp_path, BOX)
    write_field(tmp_path / "100/phi", BOX, 2 * BOX.flux, dimensions="1 0 -1")
    case = pfplace.read_case(tmp_path, time=100, density=2)
    np.testing.assert_allclose(case.generator.toarray(), dense_generator(BOX), atol=1e-7)
    for absent, message in (
        ({"time": 7}, "has no solved flow at time 7"),
        ({"region": "air"}, "has no region 'air'"),
        ({"fields": "mean"}, "has neither phiMean nor UMean"),
    ):
        with pytest.raises(pfplace.InputError, match=message):
            pfplace.read_case(tmp_path, density=2, **absent)


def test_points_find_their_cells_merged_or_not(read):
    case, merged = read(BOX), read(BOX, max_states=40)
    points = BOX.centres + np.random.default_rng(0).uniform(-0.05, 0.05, BOX.centres.shape)
    cells = cells_of(BOX, points)
    assert np.array_equal(case.cell_at(points), cells)
    assert case.cell_at(points[9]).shape == ()
    assert len(merged.volumes) <= 40
    assert "merged cells" in repr(merged)
    assert np.array_equal(merged.cell_at(points), merged.merged_into[cells])
    np.testing.assert_allclose(merged.volumes, np.bincount(merged.merged_into, BOX.volumes))


def test_a_case_cannot_be_changed_but_scipy_can_work_on_it(read):
    case = pickle.loads(pickle.dumps(read(BOX, turbulent_schmidt=1.0)))
    for array in (case.volumes, case.centres, case.merged_into, case.generator.data):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(FrozenInstanceError):
        case.time = 0
    with pytest.raises(TypeError, match="read_case"):
        pfplace.Case()
    # The mean time to leave the room, from each cell.
    ones = np.ones(len(case.volumes))
    stay = spsolve(case.generator, -ones)
    np.testing.assert_allclose(stay, np.linalg.solve(dense_generator(BOX, 1.0), -ones), 1e-5)
    assert expm_multiply(case.generator, ones).max() <= 1 + 1e-12
    assert csgraph.connected_components(case.generator)[0] == 1


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("time", "latest"),
        ("fields", "means"),
        ("diffusivity", -1),
        ("diffusivity", np.nan),
        ("turbulent_schmidt", 0),
        ("density", True),
        ("max_states", 0),
        ("max_states", 2.5),
    ],
)
def test_a_bad_option_is_named(read, name, value):
    with pytest.raises(pfplace.InputError) as raised:
        pfplace.read_case(read(BOX).path, **{name: value})
    assert raised.value.source == name


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([1, 1], "has shape"),
        ([[2, 1, 0.9], [1.4, 0.5, 0.2]], r"\[1.4, 0.5, 0.2\] is not in the air"),
        ([1, np.nan, 1], "NaN"),
        ([[1, 1, 1], [1]], "unequal length"),
        ("here", "real numbers"),
    ],
)
def test_a_bad_point_is_refused(read, points, message):
    with pytest.raises(pfplace.InputError, match=message):
        read(BOX).cell_at(points)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull, Delaunay

from pfplace.errors import InputError
from pfplace.geometry.solids import enclosed
from pfplace.geometry.stl import read_closed_surface
from pfplace.geometry.surfaces import distances, within
from tests.support.stl import CUBE, ascii_stl, binary_stl


@given(st.integers(0, 999), st.floats(0.01, 0.8))
def test_distance_to_a_cube_is_the_analytic_one(seed, reach):
    points = np.random.default_rng(seed).uniform(-1, 2, (200, 3))
    gaps = np.abs(points - 0.5) - 0.5
    exact = np.abs(np.linalg.norm(gaps.clip(0), axis=1) + gaps.max(axis=1).clip(max=0))
    assert [distances(point, CUBE).min() for point in points[:9]] == pytest.approx(exact[:9])
    assert np.array_equal(within(points, CUBE, reach), exact <= reach)


@given(st.integers(0, 999))
def test_a_convex_hull_encloses_what_its_triangulation_holds(seed):
    random = np.random.default_rng(seed)
    corners, points = random.normal(size=(20, 3)), random.normal(size=(300, 3))
    inside = enclosed(points, corners[ConvexHull(corners).simplices])
    assert np.array_equal(inside, Delaunay(corners).find_simplex(points) >= 0)


def test_rays_through_edges_and_a_hollow_are_counted_once():
    points = np.array([[0.5, 0.5, 0.1], [0.5, 0.5, 0.5], [0.5, 0.5, -1], [0.1, 0.1, 0.5]])
    assert enclosed(points, np.vstack([CUBE, CUBE / 2 + 0.25])).tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("encode", [ascii_stl, binary_stl])
def test_stl_files_are_read_and_bad_ones_refused(tmp_path, encode):
    path = tmp_path / "zone.stl"
    path.write_bytes(encode(CUBE))
    assert np.array_equal(read_closed_surface(path), CUBE)
    path.write_bytes(encode(CUBE[1:]))
    with pytest.raises(InputError, match=r"zone.stl: is not a closed surface \(3 open edges"):
        read_closed_surface(path)
    path.write_bytes(encode(CUBE)[:70])
    with pytest.raises(InputError, match="not a whole STL file"):
        read_closed_surface(path)

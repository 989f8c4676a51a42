"""Measuring and locating on meshes whose points have been moved about."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pfplace.geometry.cells import build_mesh, first_fault
from pfplace.geometry.locate import locate
from pfplace.geometry.mesh import Topology
from tests.support.cases import Box, write_case
from tests.support.reading import room_of

SOLID = ((1, 0.5, 0), (2, 1.2, 0.4))
BOX = Box((9, 7, 5), grading=30.0, solids=(SOLID,), swirl=0)
EVEN = Box((6, 4, 4), swirl=0)


@pytest.fixture(scope="module")
def meshes(tmp_path_factory):
    return {b: room_of(write_case(tmp_path_factory.mktemp("case"), b)).mesh for b in (BOX, EVEN)}


def moved(mesh, points):
    return build_mesh(replace(mesh, points=points))


def test_a_pyramid():
    points = np.array([[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0], [5, 0, 3]], float)
    corners = np.array([3, 2, 1, 0, 0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4])
    starts = np.array([0, 4, 7, 10, 13, 16])
    mesh = build_mesh(Topology(points, starts, corners, np.zeros(5, int), np.zeros(0, int), (), {}))
    assert mesh.volumes == pytest.approx([2])
    assert mesh.centres[0] == pytest.approx(0.75 * np.array([1, 0.5, 0]) + 0.25 * points[4])
    assert locate(mesh, [[1, 0.5, 0.1], [1, 0.5, 2], [5, 0, 3]]).tolist() == [0, -1, 0]


@settings(max_examples=15)
@given(st.integers(0, 999))
def test_a_sheared_graded_mesh_against_its_grid(meshes, seed):
    random = np.random.default_rng(seed)
    shear = (np.eye(3) + random.uniform(-0.3, 0.3, (3, 3))) * 10 ** random.uniform(-1.5, 1.5, 3)
    mesh = moved(meshes[BOX], meshes[BOX].points @ shear + 100)
    assert mesh.volumes == pytest.approx(BOX.volumes * np.linalg.det(shear))
    assert mesh.centres == pytest.approx(BOX.centres @ shear + 100)

    points = (1.1 * random.random((2000, 3)) ** 2 - 0.01) * BOX.size
    index = [
        np.searchsorted(edges, along) for edges, along in zip(BOX.edges, points.T, strict=True)
    ]
    expected = np.pad(BOX.numbers, 1, constant_values=-1)[tuple(index)]
    assert (locate(mesh, points @ shear + 100) == expected).all()
    assert (locate(mesh, np.vstack([mesh.points, mesh.face_centres])) >= 0).all()


@settings(max_examples=10)
@given(st.integers(0, 999))
def test_warped_cells_fill_the_room(meshes, seed):
    random, points = np.random.default_rng(seed), meshes[EVEN].points
    free = (points > 1e-9) & (points < np.array(EVEN.size) - 1e-9)
    mesh = moved(meshes[EVEN], points + free * random.uniform(-0.1, 0.1, points.shape))
    assert mesh.volumes.sum() == pytest.approx(6)
    cells = locate(mesh, random.random((5000, 3)) * EVEN.size)
    assert cells.min() >= 0
    assert (locate(mesh, mesh.centres) == np.arange(96)).all()


def test_no_points_and_points_that_are_not_numbers(meshes):
    assert locate(meshes[EVEN], np.empty((0, 3))).shape == (0,)
    assert locate(meshes[EVEN], [[np.nan, 1, 1], [np.inf, 1, 1]]).tolist() == [-1, -1]


def test_a_mirrored_mesh_is_inside_out(meshes):
    assert first_fault(meshes[EVEN]) is None
    assert "no positive volume" in first_fault(moved(meshes[EVEN], -meshes[EVEN].points))

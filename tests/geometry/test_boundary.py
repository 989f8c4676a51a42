from dataclasses import replace

import numpy as np
import pytest

from pfplace.geometry.boundary import flat_axis, surfaces
from tests.support.cases import Box, write_case
from tests.support.reading import rewrite, room_of


@pytest.mark.parametrize("shape", [(6, 5, 4), (6, 2, 2)])
def test_a_3d_mesh_with_an_empty_patch_is_3d_and_the_patch_a_wall(tmp_path, shape):
    write_case(tmp_path, Box(shape))
    rewrite(tmp_path / "constant/polyMesh/boundary", "type wall", "type empty")
    room = room_of(tmp_path)
    assert flat_axis(room.mesh) is None
    assert [patch.name for patch in surfaces(room.mesh) if patch.kind == "empty"] == ["walls"]
    assert "two-dimensional" not in "".join(room.assumptions)
    assert "3D, but has an empty patch (walls)" in room.warnings[0]


def test_a_2d_mesh_stays_2d_when_turned_or_with_larger_empty_walls(tmp_path):
    write_case(tmp_path, Box((6, 5, 1), size=(3, 2, 9)))
    mesh = room_of(tmp_path).mesh
    turn = np.array([[1, 0, 0], [0, 0.6, 0.8], [0, -0.8, 0.6]])
    assert flat_axis(replace(mesh, face_areas=mesh.face_areas @ turn)) == 1
    rewrite(tmp_path / "constant/polyMesh/boundary", "type wall", "type empty")
    assert flat_axis(room_of(tmp_path).mesh) == 2

import numpy as np
import pytest

from pfplace.geometry.sections import joined
from pfplace.geometry.simplified import faces_round, simplified
from tests.support.cases import Box, write_case
from tests.support.reading import mesh_of


@pytest.mark.parametrize("most", [10_000, 600])
def test_a_simplified_boundary_still_holds_the_room(tmp_path, most):
    case = write_case(tmp_path, Box((18, 12, 8), (3, 2, 1)))
    mesh = mesh_of(case)
    surface = simplified(mesh, faces_round(mesh, mesh.volumes > 0), most)
    volume = np.linalg.det(surface.points[surface.triangles]).sum() / 6
    assert most / 10 < len(surface.triangles) <= most
    assert volume == pytest.approx(6, rel=1e-9 if most > 600 else 0.1)


def test_segments_are_joined_only_where_they_run_on():
    given = [(0, 0, 1, 0), (2, 0, 1, 0), (1.5, 0, 1.8, 0), (3, 0, 4, 0), (2, -1, 3, -1)]
    given += [(5, 1, 5, 2), (5, 2, 5, 3), (0, 0, 1, 1), (7, 7, 7, 7)]
    found = joined(np.reshape(given, (-1, 2, 2)) * 1.0, 0.01).reshape(-1, 4).tolist()
    assert sorted(found) == [[0, 0, 1, 1], [0, 0, 2, 0], [2, -1, 3, -1], [3, 0, 4, 0], [5, 1, 5, 3]]

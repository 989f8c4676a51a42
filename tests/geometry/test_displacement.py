"""Walking through cells, against looking the point up in a box's edges."""

import numpy as np
import pytest

from pfplace.geometry.displacement import axis_directions, displaced
from tests.support.cases import Box, write_case
from tests.support.reading import mesh_of
from tests.support.studies import cells_of


@pytest.mark.parametrize("shape", [(9, 7, 1), (7, 6, 5)])
@pytest.mark.parametrize("distance", [0.01, 0.37, 9])
def test_a_move_ends_in_the_cell_that_holds_it_or_at_the_wall(tmp_path, shape, distance):
    mesh = mesh_of(write_case(tmp_path, box := Box(shape=shape, grading=3)))
    found = displaced(mesh, np.arange(len(box.volumes)), distance)
    assert len(found) == (4 if shape[2] == 1 else 6)
    for cells, direction in zip(found, axis_directions(mesh), strict=True):
        ends = np.clip(box.centres + distance * direction, 1e-6, np.array(box.size) - 1e-6)
        assert np.array_equal(cells, cells_of(box, ends))


def test_a_thin_wall_stops_it(tmp_path):
    mesh = mesh_of(write_case(tmp_path, box := Box(shape=(30, 12, 1), baffle=(14, 10))))
    starts = cells_of(box, np.array([[1.35, 0.5, 0.5], [1.35, 1.9, 0.5]]))
    assert mesh.centres[displaced(mesh, starts, 0.5)[0], 0] == pytest.approx([1.45, 1.85])

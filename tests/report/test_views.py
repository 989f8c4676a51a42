import numpy as np
import pytest

from pfplace.report.room import DrawnRoom
from pfplace.report.views import views_of
from tests.support.cases import Box, write_case
from tests.support.reading import mesh_of


@pytest.mark.parametrize("up", [*np.eye(3), *-np.eye(3)])
def test_a_plan_is_seen_from_above(tmp_path, up):
    case = write_case(tmp_path, Box((3, 3, 3)))
    mesh, none = mesh_of(case), np.zeros(0, int)
    (plan,) = views_of(room := DrawnRoom(mesh, up, none, none, {}), most=1)
    right, top = np.eye(3)[plan.axes]
    assert np.cross(right, -top if plan.upside_down else top) @ up == 1
    assert room.cell_sizes == pytest.approx(np.tile([1, 2 / 3, 1 / 3], (27, 1)))

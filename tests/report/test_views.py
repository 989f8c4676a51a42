import numpy as np
import pytest

from pfplace.assembly.room import read_grid, select
from pfplace.report.room import DrawnRoom
from pfplace.report.views import views_of
from pfplace.study.transport import Transport
from tests.support.cases import Box, write_case


@pytest.mark.parametrize("up", [*np.eye(3), *-np.eye(3)])
def test_a_plan_is_seen_from_above(tmp_path, up):
    case = write_case(tmp_path, Box((3, 3, 3)))
    mesh, none = read_grid(select(case, None, None, Transport())).domain.mesh, np.zeros(0, int)
    (plan,) = views_of(room := DrawnRoom(mesh, up, none, none, {}), most=1)
    right, top = np.eye(3)[plan.axes]
    assert np.cross(right, -top if plan.upside_down else top) @ up == 1
    assert room.cell_sizes == pytest.approx(np.tile([1, 2 / 3, 1 / 3], (27, 1)))

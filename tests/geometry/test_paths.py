import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pfplace.geometry.paths import crosses_boundary
from tests.support.cases import Box, write_case
from tests.support.reading import room_of

ROOM = Box(shape=(6, 4, 3), baffle=(2, 2))


def test_a_line_is_blocked_exactly_where_it_meets_the_baffle_or_leaves_the_room(tmp_path):
    mesh = room_of(write_case(tmp_path, ROOM)).mesh

    @given(st.integers(0, 999))
    def check(seed):
        random = np.random.default_rng(seed)
        starts = random.random((20, 3)) * ROOM.size
        ends = starts + random.normal(0, 0.5, (20, 3))
        share = (1.5 - starts[:, 0]) / (ends - starts)[:, 0]
        meets = (share > 0) & (share < 1) & (starts[:, 1] + share * (ends - starts)[:, 1] < 1)
        leaves = ((ends < 0) | (ends > ROOM.size)).any(axis=1)
        assert np.array_equal(crosses_boundary(mesh, starts, ends), meets | leaves)

    check()
    through_a_face_centre = ROOM.centres[[ROOM.numbers[2, 0, 0], ROOM.numbers[3, 0, 0]]]
    assert crosses_boundary(mesh, *through_a_face_centre[:, None]).all()

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from pfplace.monitoring.steady_room import SteadyRoom
from tests.support.cases import Box
from tests.support.generator import expected_generator


@pytest.mark.parametrize(
    "box",
    [Box((14, 9, 7), seed=1), Box((40, 25, 1), grading=3000), Box((40, 25, 1), nut=None)],
    ids=["3D", "thin cells", "no mixing"],
)
def test_multigrid_gives_what_lu_factors_do(box):
    generator = sparse.csr_array(expected_generator(box))
    room = SteadyRoom(generator, box.volumes, -generator.sum(axis=1).round(9))
    sources = np.eye(len(box.volumes))[:, ::150] * 10.0 ** np.arange(len(box.volumes[::150]))
    factors = splu(sparse.csc_array(-generator))
    for found, true in (
        (room.concentrations(sources), factors.solve(sources, "T") / box.volumes[:, None]),
        (room.responses(sources), factors.solve(sources / box.volumes[:, None])),
    ):
        assert np.all(box.volumes @ np.abs(found - true) < 1e-4 * box.volumes @ true)


def test_a_closed_room_has_no_age():
    box = Box((30, 20, 1), ends="closed")
    room = SteadyRoom(sparse.csr_array(expected_generator(box)), box.volumes, np.zeros(600))
    assert np.isnan(room.ages()).all()


def test_a_sealed_pocket_has_no_age_and_does_not_upset_the_rest():
    rates = np.array([[-2, 2, 0, 0], [0, -2, 0, 0], [0, 0, -1, 1], [0, 0, 1, -1.0]])
    room = SteadyRoom(sparse.csr_array(rates), np.ones(4), -rates.sum(axis=1))
    assert room.sealed.tolist() == [False, False, True, True]
    assert room.ages() == pytest.approx([0.5, 1, np.nan, np.nan], nan_ok=True, rel=1e-4)

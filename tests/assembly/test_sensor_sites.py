import numpy as np
import pytest

from pfplace.assembly.sensor_sites import allowed_sites
from pfplace.errors import StudyError
from pfplace.stages.evaluate import fresh_models
from pfplace.stages.job import open_job
from tests.support.cases import Box
from tests.support.studies import write_study

ROOM = Box(shape=(6, 4, 8), size=(3, 2, 3.2), solids=(((1, 0.5, 0), (2, 1.5, 0.8)),))
X, Y, Z = ROOM.centres.T
BY_A_WALL = (abs(X - 1.5) > 1) | (abs(Y - 1) > 0.5)
ON_THE_DESK = (abs(X - 1.5) < 0.5) & (abs(Y - 1) < 0.5) & (Z < 1.2)


def allowed(folder, mount):
    job = open_job(write_study(folder, [ROOM], placement={"mount": mount}))
    cells = allowed_sites(job.study.placement, fresh_models(job)).cells
    return np.isin(np.arange(len(X)), cells)


@pytest.mark.parametrize(
    ("mount", "expected"),
    [
        (
            [{"surface": "walls", "height": {"min": 1.2, "max": 2.3}}, {"surface": "ceiling"}],
            (BY_A_WALL & (Z > 1.2) & (Z < 2.3)) | (Z > 2.8),
        ),
        ({"surface": "floor"}, (Z < 0.4) | ON_THE_DESK),
        ({"surface": "floor", "patches": "furniture"}, ON_THE_DESK),
    ],
    ids=["walls or else the ceiling", "all that faces up", "one patch"],
)
def test_mounting_by_surface(tmp_path, mount, expected):
    assert np.array_equal(allowed(tmp_path, mount), expected)


def test_a_rule_that_allows_nothing_is_named(tmp_path):
    with pytest.raises(StudyError, match=r"placement.mount\[1\].surface: leaves no place"):
        allowed(tmp_path, [{"surface": "wall"}, {"patches": "furniture", "surface": "ceiling"}])

import numpy as np
import pytest

from pfplace.errors import InputError
from pfplace.stages.evaluate import fresh_models
from pfplace.stages.job import open_job
from tests.support.cases import Box
from tests.support.stl import CUBE, binary_stl
from tests.support.studies import write_study

ROOM = Box(shape=(14, 10, 8), size=(7.0, 5.0, 3.0), ends="duct", swirl=0)
X, Y, Z = ROOM.centres.T
TO_SIDES, TO_ENDS = np.minimum(Y, 5 - Y), np.minimum(X, 7 - X)
HALF = {"box": {"min": [0, 0, 0], "max": ["350 cm", 5, 3]}}

ZONES = {
    "half": (HALF, X < 3.5),
    "low": ({"height": {"min": 0.5, "max": 1.5}}, (Z > 0.5) & (Z < 1.5)),
    "pipe": (
        {"cylinder": {"start": [1, 2, 1], "end": [5, 2, 1], "radius": 1}},
        (X > 1) & (X < 5) & (np.hypot(Y - 2, Z - 1) < 1),
    ),
    "cube": ({"stl": {"file": "cube.stl", "scale": 0.001}}, (X < 2) & (Y < 2) & (Z < 2)),
    "by inlet": ({"near": {"patches": "inlet", "within": 1.1}}, X < 1.1),
    "either": ({"union": ["half", {"height": {"min": 2}}]}, (X < 3.5) | (Z > 2)),
    "both": ({"intersection": ["half", "low"]}, (X < 3.5) & (Z > 0.5) & (Z < 1.5)),
    "rest": ({"difference": ["half", "by inlet"]}, (X < 3.5) & (X > 1.1)),
    "occupied": ({"ashrae55": {}}, (Z < 1.8) & (TO_SIDES > 0.3) & (TO_ENDS > 1)),
    "exposed": (
        {"ashrae55": {"outside": "walls", "max_height": 1}},
        (Z < 1) & (TO_SIDES > 1) & (TO_ENDS > 1),
    ),
    "breathing": (
        {"ashrae62": {"min_height": 0.3}},
        (Z > 0.3) & (Z < 1.8) & (TO_SIDES > 0.6) & (TO_ENDS > 0.6),
    ),
    "unwalled": ({"ashrae62": {"ignore": "walls"}}, (Z < 1.8) & (TO_ENDS > 0.6)),
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zones")
    (folder / "cube.stl").write_bytes(binary_stl(2000 * CUBE))
    return write_study(folder, [ROOM], zones={name: zone for name, (zone, _) in ZONES.items()})


def zones_of(study, *overrides):
    return fresh_models(open_job(study, overrides=overrides))[0].zones


@pytest.mark.parametrize("name", ZONES)
def test_a_zone_holds_the_cells_whose_centres_it_holds(study, name):
    assert np.array_equal(zones_of(study).named(name), ZONES[name][1])


def test_the_study_overrides_gravity(study):
    assert np.array_equal(zones_of(study, "up=-x").named("low"), (7 - X > 0.5) & (7 - X < 1.5))


def test_heights_are_not_guessed(tmp_path):
    study = write_study(tmp_path, [Box()], zones={"low": {"height": {"max": 1}}})
    (tmp_path / "cases/s0/constant/g").unlink()
    with pytest.raises(InputError, match="Add `up: z`"):
        zones_of(study).named("low")


def test_cell_zones(tmp_path):
    study = write_study(
        tmp_path, [Box()], zones={"a": {"cell_zone": "desk"}, "b": {"cell_zone": "dsk"}}
    )
    (tmp_path / "cases/s0/constant/polyMesh/cellZones").write_text(
        "FoamFile { format ascii; class regIOobject; object cellZones; }\n"
        "1 ( desk { type cellZone; cellLabels List<label> 3(4 5 9); } )"
    )
    assert np.flatnonzero(zones_of(study).named("a")).tolist() == [4, 5, 9]
    with pytest.raises(InputError, match="Did you mean 'desk'"):
        zones_of(study).named("b")

"""The review of a layout, and its schedule, in a room whose every distance is known."""

import csv
from itertools import combinations

import ezdxf
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from pfplace.report.labels import spread_markers
from tests.support.cases import Box
from tests.support.studies import (
    BOXES,
    WEIGHTS,
    dense_detects,
    output_of,
    placed,
    rows_of,
    settings,
    write_layout,
    write_study,
)

ROOM = Box(shape=(12, 8, 6), size=(3, 2, 1.5), seed=1, solids=(((1, 0.5, 0), (2, 1, 0.5)),))
TAG = "=<b>%%c^J\\U+0041"
SENSORS = {
    TAG: (0.7, 0.0, 1.1),
    "ceiling": (2.4, 1.3, 1.5),
    "cabinet": (1.4, 1.0, 0.3),
    "air": (0.6, 1.4, 0.9),
    "beside it": (0.6, 1.4, 1.1),
}
PLACEMENT = {
    "count": 4,
    "spacing": 0.5,
    "objective": {"redundancy": 2},
    "mount": [{"surface": "wall", "height": {"min": 1}}, {"surface": "ceiling"}],
    "exclude": "east",
    "per_zone": {"east": {"min": 2}},
}


@pytest.fixture(scope="module")
def review(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    zones = {"east": {"box": {"min": [2.2, 0, 0], "max": [3, 2, 1.5]}}}
    study = write_study(folder, [ROOM], placement=PLACEMENT, zones=zones)
    with (layout := folder / "proposal.csv").open("w") as file:
        csv.writer(file).writerows([("tag", *"xyz"), *((tag, *at) for tag, at in SENSORS.items())])
    project = "project={client: <i>Estates, revision: 1.10, date: 2026-01-31}"
    options = "--layout", layout, "--set", project, "--json", "--report", "--dxf"
    return folder / "out/evaluation", output_of(cli("evaluate", study, *options))


def test_the_schedule_measures_out_each_sensor(review):
    expected = [
        ("wall", "+y", {"−x": 0.7, "+x": 2.3}),
        ("ceiling", "−z", {"+x": 0.6, "+y": 0.7}),
        ("wall", "+y", {"−x": 1.4, "+x": 1.6}),
        (None, None, {"−x": 0.6, "+y": 0.6}),
    ]
    for sensor, point, (kind, facing, walls) in zip(
        review[1]["sensors"], SENSORS.values(), expected, strict=False
    ):
        fixing = sensor["fixing"]
        assert (fixing["kind"], fixing["facing"]) == (kind, facing)
        assert fixing["position"] == sensor["given_position"] == pytest.approx(point)
        assert fixing["height"] == pytest.approx(point[2])
        assert {one["direction"]: one["distance"] for one in fixing["walls"]} == pytest.approx(
            walls
        )


def test_a_placed_sensor_is_fixed_to_the_surface_that_its_rule_names(cli, tmp_path):
    corner = {"box": {"min": [0, 0, 1.25], "max": [0.25, 0.25, 1.5]}}
    for kind, height in (("ceiling", 1.5), ("wall", 1.375)):
        placement = {"count": 1, "include": "corner", "mount": {"surface": kind}}
        study = write_study(tmp_path / kind, [ROOM], placement=placement, zones={"corner": corner})
        (sensor,) = placed(cli, study)["sensors"]
        assert (sensor["fixing"]["kind"], sensor["fixing"]["height"]) == (kind, height)


def test_every_broken_rule_is_listed(review):
    assert review[1]["broken_rules"] == [
        "ceiling is in zone east, where no sensor may go.",
        "cabinet is not at a height from 1 m, nor on a ceiling.",
        "air is not on a wall and at a height from 1 m, nor on a ceiling.",
        "beside it is not on a wall, nor on a ceiling.",
        "Zone east has 1 of the sensors, and needs at least 2.",
        "air and beside it are 0.2 m apart, and the spacing is 0.5 m.",
        "It has 5 new sensors, and the study asks for 4.",
    ]
    assert any("side by side: air and beside it (0.20 m)" in one for one in review[1]["warnings"])


def test_the_first_page_gives_the_basis_of_design(review):
    folder, summary = review
    page = (folder / "report.html").read_text()
    assert summary["project"] == {"client": "<i>Estates", "revision": "1.10", "date": "2026-01-31"}
    assert summary["basis"]["Sensors"] == "They detect 0.5 ppm with no lag."
    assert "1 mL/s" in summary["basis"]["Releases"]
    assert all(text in page for text in summary["basis"].values())
    inflow = sum(
        -flux for face, flux in zip(ROOM.faces, ROOM.flux, strict=True) if face["patch"] == "inlet"
    )
    assert summary["scenarios"][0]["air_changes"] == pytest.approx(
        3600 * inflow / ROOM.volumes.sum()
    )


def test_tags_stay_text_and_coordinates_stay_as_given(review):
    folder, _ = review
    page = (folder / "report.html").read_text()
    assert "&lt;b&gt;%%c" in page and "<b>%%c" not in page and "<i>Estates" not in page
    for name in ("schedule.csv", "sensors.csv"):
        rows = rows_of(folder / name)
        assert rows[0]["tag"] == f"'{TAG}"
        assert [tuple(float(row[axis]) for axis in "xyz") for row in rows] == [*SENSORS.values()]
    drawing = ezdxf.readfile(folder / "sensors.dxf")
    assert not drawing.audit().has_errors
    points = [tuple(one.dxf.location) for one in drawing.modelspace().query("POINT")]
    assert np.array(points) == pytest.approx(np.array([*SENSORS.values()]))
    assert drawing.modelspace().query("TEXT")[0].dxf.text == "=<b>%%%%%%c^ J\\U+005CU+0041"


def test_the_best_of_the_same_cost_is_that_of_brute_force(cli, tmp_path):
    study = write_study(tmp_path, placement={"target_coverage": 0.3})
    own = placed(cli, study)
    layout = write_layout(tmp_path / "layout.csv", [[0.2, 0.2, 0.5], [0.5, 0.2, 0.5]])
    summary = output_of(
        cli("evaluate", study, "--layout", layout, "--compare", "--json", "--report")
    )
    pairs, shares = (
        np.array([*combinations(range(96), 2)]),
        BOXES[0].volumes / BOXES[0].volumes.sum(),
    )
    each = WEIGHTS @ np.array([shares @ dense_detects(box)[:, pairs].any(axis=2) for box in BOXES])
    assert summary["comparisons"][0]["expected_coverage"] == pytest.approx(each.max())
    assert output_of(cli("place", study, "--json")) == own
    unknown = settings(placement={"mount": {"patches": "nowhere"}})
    assert "could not be checked" in cli("evaluate", study, "--layout", layout, *unknown).stdout


@pytest.mark.parametrize("seed", range(5))
def test_no_marker_hides_another(seed):
    random = np.random.default_rng(seed)
    points = np.repeat(random.random((6, 2)) * [10, 3], 3, axis=0)
    spots = spread_markers(points, np.zeros(2), np.array([10, 3]), 0.5)
    assert pdist(spots).min() >= 0.5
    assert np.array_equal(spots[0], points[0])


def test_installed_sensors_cost_nothing_and_are_missed_if_left_out(cli, tmp_path):
    study = write_study(tmp_path, placement={"installed": [[0.2, 0.2, 0.5], [2, 1, 0.5]]})
    layout = write_layout(tmp_path / "layout.csv", [[0.2, 0.2, 0.5], [1, 1, 0.5], [1, 1, 0.5]])
    summary = output_of(cli("evaluate", study, "--layout", layout, "--json"))
    assert [one["installed"] for one in summary["sensors"]] == [True, False, False]
    assert summary["cost"] == 2
    assert "lacks 1 of the sensors" in summary["warnings"][0]
    assert summary["warnings"][1].startswith("S2 and S3 are at one point")


def test_a_point_deep_in_a_thick_cell_is_not_put_on_its_wall(cli, tmp_path):
    study = write_study(tmp_path, [Box((4, 4, 2), size=(3, 2, 2))])
    layout = write_layout(tmp_path / "layout.csv", [[1, 0.75, 1.1], [1, 0.75, 1.95]])
    sensors = output_of(cli("evaluate", study, "--layout", layout, "--json"))["sensors"]
    assert [one["fixing"]["kind"] for one in sensors] == [None, "ceiling"]
    assert [one["given_height"] for one in sensors] == [1.1, 1.95]

"""Under a voting rule, all that a person sees counts as many sensors as an alarm takes."""

from itertools import combinations

import h5py
import numpy as np
import pytest

from pfplace.report.words import percent
from tests.support.studies import (
    BOXES,
    WEIGHTS,
    cells_of,
    dense_coverage,
    dense_detects,
    output_of,
    placed,
    positions_of,
    rows_of,
    settings,
    write_layout,
    write_study,
)

VOLUMES = BOXES[0].volumes / BOXES[0].volumes.sum()


@pytest.fixture(scope="module")
def finished(cli, tmp_path_factory):
    request = {"count": 3, "objective": {"redundancy": 2}}
    study = write_study(tmp_path_factory.mktemp("voting"), placement=request)
    result = cli("run", study, "--json")
    return study, output_of(result), result.stderr


def alarms(points, time=8):
    """(scenarios, releases)"""
    cells = cells_of(BOXES[0], np.asarray(points))
    return np.array([dense_detects(box, time)[:, cells].sum(axis=1) >= 2 for box in BOXES])


def voted(points, time=8):
    return WEIGHTS @ alarms(points, time) @ VOLUMES


def test_the_voted_figures_stand_beside_those_of_one_sensor(finished):
    _, summary, _ = finished
    points, figures = positions_of(summary), summary["voted"]
    assert summary["expected_coverage"] == pytest.approx(dense_coverage(points) @ WEIGHTS)
    assert figures["expected_coverage"] == pytest.approx(voted(points))
    assert voted(points) < summary["expected_coverage"] - 0.05
    by_scenario = alarms(points) @ VOLUMES
    assert [one["coverage"] for one in figures["scenarios"]] == pytest.approx(by_scenario)
    assert figures["worst_coverage"] == pytest.approx(by_scenario.min())
    for name, share in (("p50", 0.5), ("p90", 0.9)):
        time = figures["detection_time"][name]
        assert voted(points, time - 0.04) < share * voted(points) <= voted(points, time + 0.04)
    for other in figures["comparisons"]:
        assert other["expected_coverage"] == pytest.approx(voted(other["positions"]))
    curve = [point["expected_coverage"] for point in figures["curve"]]
    assert (curve[0], curve[2]) == (0, pytest.approx(voted(points)))


def test_what_each_sensor_is_worth_to_the_vote(finished):
    points = positions_of(finished[1])
    for index, sensor in enumerate(finished[1]["voted"]["sensors"]):
        rest = np.delete(points, index, axis=0)
        assert sensor["loss_if_failed"] == pytest.approx(voted(points) - voted(rest))
        moved = points[index] + 0.3 * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
        moved = moved[((moved > 0) & (moved < BOXES[0].size)).all(axis=1)]
        least = min(voted([*rest, point]) for point in moved)
        assert sensor["loss_if_moved"] == pytest.approx(max(voted(points) - least, 0))


def test_the_terminal_the_page_the_sheets_and_the_maps_follow_the_vote(finished):
    study, summary, terminal = finished
    folder, points = study.parent / "out/report", positions_of(summary)
    for text in (terminal, (folder / "report.html").read_text()):
        assert f"detect {percent(voted(points))} of releases within 8 s, when 2 must agree" in text
        assert percent(summary["expected_coverage"]) not in text
    rows = rows_of(folder / "coverage.csv")
    assert [float(row["coverage"]) for row in rows] == pytest.approx(alarms(points) @ VOLUMES)
    with h5py.File(folder / "report.h5") as file:
        assert file["maps/detection_probability"][()] == pytest.approx(WEIGHTS @ alarms(points))
        assert np.array_equal(np.isfinite(file["maps/detection_time"]), alarms(points).any(axis=0))


def test_the_gate_follows_the_vote(cli, finished):
    study, summary, _ = finished
    layout, share = study.parent / "out/report/sensors.csv", voted(positions_of(summary))
    for command in (["run", study], ["report", study], ["evaluate", study, "--layout", layout]):
        cli(*command, "--min-coverage", share - 0.01)
        assert "under voting" in cli(*command, "--min-coverage", share + 0.01, code=1).stderr


def test_too_few_sensors_to_vote_are_warned_of(cli, finished, tmp_path):
    layout = write_layout(tmp_path / "one.csv", positions_of(finished[1])[:1])
    result = cli("evaluate", finished[0], "--layout", layout, "--json")
    assert output_of(result)["voted"]["expected_coverage"] == 0
    assert "no alarm is ever raised" in result.stderr


def test_the_voted_bound_holds_under_another_objective(cli, finished, tmp_path):
    risk = settings(placement__objective__risk="worst", placement__count=2)
    summary = placed(cli, finished[0], "--output", tmp_path, *risk)
    detects = np.array([dense_detects(box) for box in BOXES]).transpose(2, 0, 1)
    best = max(WEIGHTS @ (a & b) @ VOLUMES for a, b in combinations(detects, 2))
    assert best <= summary["voted"]["upper_bound"] <= summary["upper_bound"]

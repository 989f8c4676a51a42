"""The layouts that a placed one is compared with, against dense solutions and the geometry."""

import numpy as np
import pytest

from tests.support.cases import Box, write_case
from tests.support.studies import (
    cells_of,
    dense_coverage,
    dense_detects,
    placed,
    write_study,
)

BOXES = tuple(Box(size=(6.0, 2.0, 1.0), seed=seed, swirl=2.0) for seed in (1, 2, 3))
WEIGHTS = np.array([0.1, 0.3, 0.6])


def comparisons(cli, folder, boxes, count):
    scenarios = [
        {"case": str(write_case(folder / f"flow{number}", box)), "weight": float(WEIGHTS[number])}
        for number, box in enumerate(boxes)
    ]
    study = write_study(folder, (), scenarios=scenarios, placement={"count": count})
    return {one["name"]: one for one in placed(cli, study)["comparisons"]}


@pytest.fixture(scope="module")
def layouts(cli, tmp_path_factory):
    return comparisons(cli, tmp_path_factory.mktemp("baselines"), BOXES, 2)


def cells(layout):
    return cells_of(BOXES[0], np.array(layout["positions"])).tolist()


def test_each_has_the_same_sensors_and_its_true_coverage(layouts):
    assert set(layouts) == {"greedy", "evenly_spaced", "at_outlets", "median_scenario"}
    for layout in layouts.values():
        assert len(set(cells(layout))) == 2
        expected = WEIGHTS @ dense_coverage(np.array(layout["positions"]), BOXES)
        assert layout["expected_coverage"] == pytest.approx(expected)


def test_evenly_spaced_sensors_are_in_the_middle_of_each_half(layouts):
    found = np.array(sorted(layouts["evenly_spaced"]["positions"]))
    assert (np.abs(found - [[1.5, 1, 0.5], [4.5, 1, 0.5]]) <= [0.251, 0.126, 1e-6]).all()


def test_sensors_at_the_outlets_touch_them(layouts):
    faces = BOXES[0].faces
    assert set(cells(layouts["at_outlets"])) == set(faces["owner"][faces["patch"] == "outlet"])


def test_the_median_scenario_is_the_one_at_half_the_weight(layouts):
    def best_partners(box):
        """Whether each of the two sensors is the best beside the other, in this flow alone."""
        detects, (a, b) = dense_detects(box), cells(layouts["median_scenario"])
        covered = [(detects | detects[:, [kept]]).sum(axis=0) for kept in (a, b)]
        return covered[0][b] == np.max(covered)

    assert [best_partners(box) for box in BOXES] == [False, False, True]


def test_one_closed_room_has_no_outlets_and_no_median(cli, tmp_path):
    assert set(comparisons(cli, tmp_path, [Box(ends="closed")], 1)) == {"greedy", "evenly_spaced"}

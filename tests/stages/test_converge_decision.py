"""Drawn flows, on a synthetic family whose true expected coverage is known by brute force."""

from functools import cache

import numpy as np
import pytest
import yaml

from pfplace.assembly.sampling.draw import draw, draw_anew
from pfplace.assembly.sampling.variables import fit_variables
from pfplace.progress import Progress
from pfplace.stages.job import open_job
from pfplace.uncertainty.intervals import mean_interval, spread_of
from pfplace.uncertainty.rules import PAPER_LEVELS, hat_rule
from tests.support.cases import Box, write_case
from tests.support.studies import (
    DETECTION,
    dense_coverage,
    output_of,
    placed,
    positions_of,
    settings,
)

SWIRL = {"distribution": {"name": "uniform", "min": -2, "max": 3}, "count": 1}
POINTS = np.array([[0.7, 0.6, 0.5], [1.9, 1.3, 0.5]])


def flow(swirl):
    """The eddies turn round, and the air slows, away from the median that the study begins with."""
    return Box(shape=(9, 6, 1), seed=1, swirl=swirl, speed=0.3 / (1 + abs(swirl - 0.5)))


@cache
def true_coverage(points):
    """Of each of 200 equally likely flows."""
    swirls = -2 + 5 * (np.arange(200) + 0.5) / 200
    return dense_coverage(np.array(points), [flow(swirl) for swirl in swirls])


@pytest.fixture
def study(tmp_path):
    uncertainty = {"variables": {"swirl": SWIRL}, "cases": "cases"}
    sections = {"uncertainty": uncertainty, "detection": DETECTION, "placement": {"count": 2}}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(sections))
    return tmp_path / "study.yaml"


def write_cases(cli, study, count):
    drawn = output_of(cli("sample", study, "--json", *settings(holdout={"count": count})))
    for one in drawn["scenarios"] + drawn["holdout"]:
        write_case(study.parent / "cases" / one["name"], flow(one["values"]["swirl"]))
    return drawn


@pytest.mark.parametrize("count", [2, 3, 6, 12])
@pytest.mark.slow
def test_the_interval_holds_as_often_as_it_says(study, count):
    uncertainty = open_job(study).study.uncertainty
    fitted, each = fit_variables(uncertainty.variables), true_coverage(tuple(map(tuple, POINTS)))
    grid = hat_rule(fitted["swirl"].distribution, PAPER_LEVELS)
    known = dense_coverage(POINTS, [flow(swirl) for swirl in grid.points[:, 0]])
    intervals, means, spread = [], [], spread_of(known, grid.weights)
    for seed in range(300):
        swirls = np.array(
            [one.values["swirl"] for one in draw_anew(uncertainty, fitted, seed, count)]
        )
        shares = each[((swirls + 2) / 5 * 200).astype(int)]
        intervals.append(mean_interval(shares, np.full(count, 1 / count), spread))
        means.append(shares.mean())
    low, high = np.transpose(intervals)
    assert np.mean((low <= each.mean()) & (each.mean() <= high)) >= 0.95
    assert count < 6 or np.median(high - low) < 10 * each.std() / np.sqrt(count)
    assert np.mean(means) == pytest.approx(each.mean(), abs=4 * np.std(means) / np.sqrt(300))


def test_added_points_are_the_ones_that_were_held_out(study):
    uncertainty = open_job(study).study.uncertainty
    fitted, grown = (
        fit_variables(uncertainty.variables),
        uncertainty.model_copy(update={"added": 3}),
    )
    first, later = (draw_anew(one, fitted, 0, 3) for one in (uncertainty, grown))
    own = draw(grown, fitted, 0, Progress())
    assert [one.name for one in own[1:]] == [one.name for one in first]
    assert [one.weight for one in own] == pytest.approx([1 / 4] * 4)
    assert not {one.name for one in own} & {one.name for one in later}


def test_drawn_flows_go_through_every_stage_one_at_a_time(cli, study):
    drawn, options = write_cases(cli, study, 2), settings(holdout={"count": 2})
    numbers = cli("sample", study, "--numbers", *options).stdout.split()
    assert numbers == ["0", "1", "2"]
    for number in numbers:
        for stage in ("solve", "build-markov", "track"):
            cli(stage, study, "--scenario", number, *options)
    assert len(list(study.parent.glob("out/tracking/*.h5"))) == 1
    summary = output_of(cli("place", study, "--json", *options))
    boxes = [flow(one["values"]["swirl"]) for one in drawn["holdout"]]
    expected = dense_coverage(positions_of(summary), boxes).mean()
    assert summary["holdout"]["method"] == "drawn"
    assert summary["holdout"]["expected_coverage"] == pytest.approx(expected)


@pytest.mark.slow
def test_adding_flows_narrows_the_gap_to_the_truth(cli, study):
    write_cases(cli, study, 24)
    options = settings(holdout={"count": 8}, uncertainty__converge={"gap": "2 %"})
    result = output_of(cli("converge", study, "--decision", "--json", *options))
    first, *_, last = result["rounds"]
    assert abs(last["gap"]) < first["gap"]
    assert result["converged"] == (abs(last["gap"]) <= 0.02)
    errors = []
    for one in (first, last):
        summary = placed(cli, study, *options, *settings(uncertainty__added=one["added"]))
        assert summary["expected_coverage"] == pytest.approx(one["fitted"])
        assert summary["holdout"]["expected_coverage"] == pytest.approx(one["unseen"])
        true = true_coverage(tuple(map(tuple, positions_of(summary)))).mean()
        errors.append(abs(one["fitted"] - true))
    assert errors[1] < errors[0] / 2
    spent = cli("converge", study, "--decision", *settings(uncertainty__converge={"solves": 4}))
    assert "The budget is spent" in spent.stdout

"""Placement through the commands, held to a dense solution and to brute force."""

import shutil
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.distance import pdist

from pfplace.evaluation import bounds, justification
from pfplace.placement.bounds import Bound
from pfplace.placement.solvers import improve
from pfplace.report.words import verdict
from pfplace.stages import run as run_stage
from pfplace.stages.place import stored_layout
from pfplace.stages.report import summary_of
from tests.support.cases import Box, write_case, write_flow
from tests.support.stepping import first_times
from tests.support.studies import (
    BOXES,
    WEIGHTS,
    cells_of,
    dense_coverage,
    dense_detects,
    dense_generator,
    dense_integral,
    in_a_hurry,
    output_of,
    placed,
    positions_of,
    settings,
    write_layout,
    write_study,
)

ZONES = {
    "left": {"box": {"min": [0, 0, 0], "max": [1.5, 2, 1]}},
    "low": {"height": {"max": 1.0}},
    "nowhere": {"box": {"min": [9, 9, 9], "max": [10, 10, 10]}},
}


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path, zones=ZONES)


@pytest.fixture
def place(cli, study, monkeypatch):
    """`run --json` with these placement keys, and with no figures drawn."""

    def summary_only(job, samples, tasks):
        return summary_of(job, [task.model for task in tasks], *stored_layout(job, tasks))

    monkeypatch.setattr(run_stage, "report", summary_only)

    def run(*options, code=0, **placement):
        return cli("run", study, "--json", *settings(placement=placement), *options, code=code)

    return run


def brute_force(count, allowed=slice(None), weights=lambda box: box.volumes):
    detects = np.vstack([dense_detects(box) for box in BOXES])[:, allowed].T
    shares = np.concatenate(
        [w * weights(b) / weights(b).sum() for w, b in zip(WEIGHTS, BOXES, strict=True)]
    )
    return max(shares @ np.any(layout, axis=0) for layout in combinations(detects, count))


def test_the_layout_is_the_brute_force_optimum_and_its_figures_are_right(place):
    summary = output_of(place(count=2, method="exact"))
    points = positions_of(summary)
    assert summary["expected_coverage"] == pytest.approx(brute_force(2))
    assert 0.3 < summary["expected_coverage"] < 0.99
    assert (summary["optimal"], summary["bound_kind"]) == (True, "proven")
    assert summary["upper_bound"] == pytest.approx(brute_force(2), abs=1e-6)
    assert [one["coverage"] for one in summary["scenarios"]] == pytest.approx(
        dense_coverage(points)
    )
    assert points == pytest.approx(BOXES[0].centres[cells_of(BOXES[0], points)])
    assert summary["curve"][0]["expected_coverage"] == pytest.approx(brute_force(1))
    assert len(summary["comparisons"]) == 4
    for other in summary["comparisons"]:
        coverage = dense_coverage(np.array(other["positions"])) @ WEIGHTS
        assert other["expected_coverage"] == pytest.approx(coverage)

    for index, sensor in enumerate(summary["sensors"]):
        alone, rest = points[[index]], points[[1 - index]]
        assert sensor["own"] == pytest.approx(dense_coverage(alone) @ WEIGHTS)
        lost = summary["expected_coverage"] - dense_coverage(rest) @ WEIGHTS
        assert sensor["loss_if_failed"] == pytest.approx(lost)
        moved = alone + 0.3 * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
        moved = moved[((moved > 0) & (moved < BOXES[0].size)).all(axis=1)]
        least = min(dense_coverage(np.vstack([rest, point])) @ WEIGHTS for point in moved)
        assert sensor["loss_if_moved"] == pytest.approx(summary["expected_coverage"] - least)


def test_exclude_watch_and_likelihood(place):
    def weights(box):
        return box.volumes * (box.centres[:, 0] < 1.5) * np.where(box.centres[:, 1] < 1, 4, 1)

    request = {"exclude": "left", "watch": ["left"], "likelihood": {"low": 4}}
    summary = output_of(place(count=2, method="exact", **request))
    assert (positions_of(summary)[:, 0] > 1.5).all()
    best = brute_force(2, BOXES[0].centres[:, 0] > 1.5, weights)
    assert summary["expected_coverage"] == pytest.approx(best)
    volume = dense_coverage(positions_of(summary), weights=lambda b: b.volumes * (weights(b) > 0))
    watched = np.average(weights(BOXES[0]) > 0, weights=BOXES[0].volumes)
    assert summary["volume_coverage"] == pytest.approx(watched * volume @ WEIGHTS)


@pytest.mark.parametrize("matrix", ["full", "screened"])
@pytest.mark.parametrize(
    "objective",
    ["worst", "time", {"risk": "cvar", "tail": 0.5}, {"redundancy": 2, "failure_probability": 0.1}],
    ids=["worst", "time", "cvar", "redundant"],
)
def test_objectives_combine_with_constraints(place, cli, study, tmp_path, matrix, objective):
    request = {
        "count": 3,
        "objective": objective,
        "spacing": 0.6,
        "per_zone": {"left": {"min": 2}, "low": {"max": 1}},
        "installed": [[2.6, 1.7, 0.5]],
    }
    summary = output_of(place(*settings(compute={"matrix": matrix, "shortlist": 32}), **request))
    points = positions_of(summary)
    assert [sensor["installed"] for sensor in summary["sensors"]] == [True, False, False, False]
    assert pdist(points).min() >= 0.6
    assert (points[:, 0] < 1.5).sum() >= 2
    assert (points[:, 1] < 1).sum() <= 1
    assert [one["coverage"] for one in summary["scenarios"]] == pytest.approx(
        dense_coverage(points)
    )
    assert summary["bound_kind"] == {"full": "proven", "screened": "sampled"}[matrix]
    rivals = [one["expected_coverage"] for one in summary["comparisons"] if one["name"] == "greedy"]
    assert summary["upper_bound"] >= max(summary["expected_coverage"], *rivals)
    if objective == "worst":
        assert summary["objective"]["value"] == pytest.approx(dense_coverage(points).min())

    layout = write_layout(tmp_path / "layout.csv", points)
    again = cli("evaluate", study, "--layout", layout, "--json", *settings(placement=request))
    assert output_of(again)["objective"]["value"] == summary["objective"]["value"]
    assert output_of(again)["detection_time"] == summary["detection_time"]


def test_mean_time_to_detection_is_the_integral_of_what_is_missed(place):
    summary = output_of(place(count=2, objective={"measure": "time", "miss_penalty": 20}))
    cells, mean = cells_of(BOXES[0], positions_of(summary)), 0
    for box, weight in zip(BOXES, WEIGHTS, strict=True):
        (times,), _ = first_times([dense_generator(box)], box.volumes, 8, [0.5])
        seconds = times[:, cells].min(axis=1).clip(0, 20)
        mean += weight * np.average(seconds, weights=box.volumes)
    assert summary["objective"]["value"] == pytest.approx(mean, abs=0.01)
    assert summary["objective"]["bound"] <= summary["objective"]["value"]


@pytest.mark.parametrize("method", ["auto", "greedy"])
def test_screening_is_seeded_reports_exact_coverage_and_its_bound_holds(place, tmp_path, method):
    options = settings(compute={"matrix": "screened", "samples": 64, "shortlist": 32})
    summary = output_of(place(*options, count=2, method=method))
    exact = dense_coverage(positions_of(summary)) @ WEIGHTS
    assert summary["expected_coverage"] == pytest.approx(exact)
    assert (0.97 if method == "auto" else 0.85) * brute_force(2) < exact
    assert brute_force(2) <= summary["upper_bound"]
    assert (summary["confidence"], summary["optimal"]) == (0.95, False)
    elsewhere = ("--output", tmp_path / "other", "--set", "compute.threads=1")
    assert output_of(place(*options, *elsewhere, count=2, method=method)) == summary


@pytest.mark.parametrize("matrix", ["full", "screened"])
def test_fewest_sensors_for_a_target(place, matrix):
    target = brute_force(2) - 0.03
    assert brute_force(1) < target
    summary = output_of(place("--set", f"compute.matrix={matrix}", target_coverage=float(target)))
    assert len(summary["sensors"]) == 2
    assert summary["expected_coverage"] >= target
    assert (summary["optimal"], summary["least_cost"]) == (
        (True, 2) if matrix == "full" else (False, None)
    )


@pytest.mark.parametrize("matrix", ["full", "screened"])
def test_types_under_a_budget(place, cli, study, tmp_path, matrix):
    types = {"=keen": {"limit": "0.25 ppm", "cost": 2}, "dull": {"limit": "0.8 ppm", "cost": 1}}
    summary = output_of(place("--set", f"compute.matrix={matrix}", budget=3, types=types))
    assert summary["cost"] == 3
    for box, scenario in zip(BOXES, summary["scenarios"], strict=True):
        seen = [
            dense_detects(box, limit={"=keen": 0.25e-6, "dull": 0.8e-6}[sensor["type"]])[:, cell]
            for sensor, cell in zip(
                summary["sensors"], cells_of(box, positions_of(summary)), strict=True
            )
        ]
        assert scenario["coverage"] == pytest.approx(
            np.average(np.any(seen, 0), weights=box.volumes)
        )
    layout = write_layout(tmp_path / "layout.csv", [[1, 1, 0.5]])
    refusal = cli(
        "evaluate", study, "--layout", layout, *settings(placement={"types": types}), code=2
    )
    assert "line 2: has no type" in refusal.stderr


def test_mounting(place, tmp_path):
    mount = {"patches": ["wall*"], "height": {"min": 1.2}, "inlet_clearance": 1.0}
    points = positions_of(
        output_of(place("--set", "compute.matrix=candidates", count=3, mount=mount))
    )
    centres = BOXES[0].centres
    assert (
        np.isclose(points[:, 0], centres[:, 0].max())
        | np.isclose(points[:, 1], centres[:, 1].max())
    ).all()
    assert (points[:, :2] > [1.0, 1.2]).all()

    listed = np.array([[0.5, 0.5, 0.5], [1.6, 1.1, 0.5], [2.5, 0.3, 0.5]])
    write_layout(tmp_path / "points.csv", listed)
    summary = output_of(place(count=2, mount={"points": "points.csv"}))
    assert summary["expected_coverage"] == pytest.approx(brute_force(2, cells_of(BOXES[0], listed)))


@pytest.mark.parametrize("matrix", ["full", "screened"])
@pytest.mark.parametrize(
    ("request_", "reason"),
    [
        ({"count": 9, "spacing": 2.5}, "no more fit at a spacing of 2.5 m"),
        ({"count": 2, "per_zone": {"nowhere": {"min": 1}}}, "leave 0 allowed place"),
        ({"count": 1, "per_zone": {"left": {"min": 2}}}, "exceed the limit on sensors (1)"),
    ],
    ids=["spacing", "empty", "quota"],
)
def test_an_impossible_request_says_why_and_gives_the_best(place, matrix, request_, reason):
    result = place("--set", f"compute.matrix={matrix}", code=2, **request_)
    summary = output_of(result)
    assert reason in result.stderr
    assert reason in summary["shortfalls"][0]
    assert summary["expected_coverage"] > 0.1
    assert (pdist(positions_of(summary)) >= request_.get("spacing", 0)).all()


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"count": 1, "watch": "nowhere"}, "placement.watch: leaves no release to watch"),
        ({"count": 1, "include": "left", "exclude": "left"}, "placement.exclude: leaves no place"),
        ({"count": 1, "mount": {"patches": "wals"}}, "no patch 'wals'. Did you mean 'walls'?"),
        (
            {"count": 1, "installed": [[4, 1, 0.5]]},
            "installed[0]: the point (4, 1, 0.5) is outside",
        ),
        ({"budget": 0.5}, "the cheapest sensor costs 1"),
        ({"budget": 1, "objective": {"redundancy": 2}}, "redundancy needs 2"),
        ({"count": 1, "installed": [{"position": [1, 1, 0], "type": "a"}]}, "unknown type 'a'"),
        ({"count": 1, "watch": "left", "likelihood": {"left": 0}}, "placement.likelihood: leaves"),
        ({}, "does not say how many sensors"),
    ],
    ids=range(9),
)
def test_a_request_with_no_answer_is_refused_before_tracking(place, tmp_path, request_, message):
    assert message in place(code=2, **request_).stderr
    assert not (tmp_path / "out" / "tracking").exists()


def test_scenarios_on_different_meshes_share_only_places_that_are_air_in_all(cli, tmp_path):
    desk = ((1.0, 0.0, 0.0), (2.0, 1.0, 1.0))
    boxes = BOXES[0], replace(Box(shape=(15, 10, 1), seed=2), solids=(desk,))
    zones = {"desk": {"box": {"min": [0.7, 0, 0], "max": [2.0, 1.0, 1]}}}
    study = write_study(tmp_path, boxes, zones=zones, placement={"count": 3, "include": "desk"})
    summary = output_of(cli("run", study, "--json"))
    points = positions_of(summary)
    assert (points[:, 0] < 1.0).all()
    coverage = [one["coverage"] for one in summary["scenarios"]]
    assert coverage == pytest.approx(dense_coverage(points, boxes))
    layout = write_layout(tmp_path / "layout.csv", [[0.2, 0.2, 0.5], [1.5, 0.5, 0.5]])
    refusal = cli("evaluate", study, "--layout", layout, code=2).stderr
    assert "line 3: the point (1.5, 0.5, 0.5) is outside the air of scenario s1" in refusal


def test_a_coarsened_room_keeps_sensors_on_allowed_cell_centres(place):
    summary = output_of(place("--set", "transport.max_states=30", count=3, exclude="left"))
    points = positions_of(summary)
    assert (points[:, 0] > 1.5).all()
    assert points == pytest.approx(BOXES[0].centres[cells_of(BOXES[0], points)])
    assert any("max_states" in warning for warning in summary["warnings"])
    assert "These figures hold for merged cells" in verdict(summary)[-1]
    assert not output_of(place(count=3))["on_merged_cells"]


def test_spacing_holds_from_where_an_installed_sensor_really_is(place):
    given = [1.6, 0.91, 0.5]
    points = positions_of(output_of(place(count=4, installed=[given], spacing=0.9)))
    assert np.linalg.norm(points[1:] - given, axis=1).min() >= 0.9


def test_a_quota_can_be_met_inside_one_merged_state(place):
    corner = settings(zones__corner={"box": {"min": [0, 0, 0], "max": [0.2, 0.2, 1]}})
    request = {"count": 2, "per_zone": {"corner": {"min": 1}}}
    points = positions_of(output_of(place("--set", "transport.max_states=20", *corner, **request)))
    assert (points[:, :2] < 0.2).all(axis=1).sum() == 1


def test_the_first_mesh_decides_places_and_positions(place, tmp_path):
    coarse = Box(shape=(5, 3, 1), seed=2)
    shutil.rmtree(tmp_path / "cases/s1")
    write_case(tmp_path / "cases/s1", coarse)
    corner = settings(zones__corner={"box": {"min": [0, 0, 0], "max": [0.2, 0.2, 1]}})
    request = {"count": 1, "include": "corner", "installed": [[1.79, 1.3, 0.5]]}
    summary = output_of(place("--set", "compute.matrix=candidates", *corner, **request))
    expected = dense_coverage(positions_of(summary), (BOXES[0], coarse))
    assert [one["coverage"] for one in summary["scenarios"]] == pytest.approx(expected)


def test_where_nothing_moves_a_sensor_covers_its_own_cell(place, tmp_path):
    for name in ("s0", "s1"):
        shutil.rmtree(tmp_path / "cases" / name)
        write_case(tmp_path / "cases" / name, Box(ends="closed", speed=0, nut=None))
    summary = output_of(place("--set", "transport.diffusivity=0", count=3))
    assert summary["expected_coverage"] == pytest.approx(3 / 96)


def test_a_types_limit_must_match_the_release(place):
    types = {"a": {"limit": "0.5 mg/m^3"}}
    refusal = place("--set", "detection.limit=5e-7", code=2, count=1, types=types).stderr
    assert "release_rate: 'mL/s' does not match" in refusal


def test_the_curve_never_falls_and_cost_is_ignored_where_it_does_not_bind(place):
    types = {"keen": {"limit": "1 ppm", "cost": 9}, "dull": {"limit": "4 ppm", "cost": 1}}
    curve = output_of(place(budget=17, types=types))["curve"]
    assert len(curve) > 4
    assert (np.diff([point["expected_coverage"] for point in curve]) >= 0).all()
    greedy = output_of(place(count=2, method="greedy", types=types))
    assert [sensor["type"] for sensor in greedy["sensors"]] == ["keen", "keen"]


def test_no_detection_at_all_is_warned_of(place):
    result = place("--set", "detection.limit=10 %", count=2)
    assert output_of(result)["expected_coverage"] == 0
    assert "No release is detected at all" in result.stderr


@pytest.mark.parametrize(
    ("module", "request_"),
    [(improve, {}), (improve, {"objective": "time"}), (justification, {"objective": "worst"})],
    ids=["coverage", "time", "coverage beside another objective"],
)
def test_a_broken_bound_is_not_hidden(place, monkeypatch, tmp_path, module, request_):
    def too_low(problem, layout, *_):
        return Bound(problem.value(layout) - 0.1, np.ones(len(problem.constraints.open)))

    monkeypatch.setattr(module, "upper_bound", too_low)
    assert "This is a fault in pfplace" in place(code=1, count=2, **request_).stderr
    assert not (tmp_path / "out/placement.h5").exists()


def test_a_sampled_bound_that_its_own_layout_beats_claims_nothing(place, monkeypatch):
    monkeypatch.setattr(bounds, "sampling_margin", lambda *_: -0.3)
    summary = output_of(place("--set", "compute.matrix=screened", count=2))
    assert summary["expected_coverage"] < summary["upper_bound"] == 1


SPECK = {"box": {"min": [1.0, 1.0, 0], "max": [1.01, 1.01, 1]}}


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"watch": ["left", "speck"]}, "placement.watch: zones.speck holds no cell centre"),
        ({"watch": "leaks"}, "zones.speck, zones.leaks.union[2] hold no cell centre"),
        ({"likelihood": {"speck": 9}}, "placement.likelihood: zones.speck holds no cell centre"),
    ],
    ids=["watched", "part of a union", "likely"],
)
def test_a_zone_of_releases_that_holds_no_cell_is_refused(place, tmp_path, request_, message):
    zones = settings(zones__speck=SPECK, zones__leaks={"union": ["left", "speck", SPECK]})
    assert message in place(*zones, code=2, count=1, **request_).stderr
    assert not (tmp_path / "out/tracking").exists()


def test_a_watched_zone_may_be_solid_in_one_scenario_but_not_too_small_for_its_mesh(cli, tmp_path):
    desk = ((1.0, 0.0, 0.0), (2.0, 1.0, 1.0))
    zones = ZONES | {"spot": {"box": {"min": [1.1, 0.1, 0], "max": [1.4, 0.4, 1]}}}
    layout = write_layout(tmp_path / "layout.csv", [[2.5, 1.5, 0.5]])
    for name, other, code in [("a", Box(solids=(desk,)), 0), ("b", Box(shape=(3, 2, 1)), 2)]:
        study = write_study(
            tmp_path / name, (BOXES[0], other), zones=zones, placement={"watch": ["left", "spot"]}
        )
        result = cli("evaluate", study, "--layout", layout, code=code)
    assert "zones.spot holds no cell centre in scenario s1" in result.stderr


@pytest.mark.parametrize("objective", ["coverage", "time"])
def test_few_watched_releases_are_all_tracked_and_prove_the_bound(place, monkeypatch, objective):
    request = {"count": 2, "watch": "left", "likelihood": {"low": 3}, "objective": objective}
    by_columns = output_of(place("--set", "compute.matrix=full", **request))
    in_a_hurry(monkeypatch)
    result = place(**request)
    assert "track: 112 releases" in result.stderr
    summary = output_of(result)
    assert summary["bound_kind"] == "proven"
    for key in ("value", "bound"):
        assert summary["objective"][key] == pytest.approx(by_columns["objective"][key], rel=1e-3)
    for key in ("curve", "comparisons"):
        shares = [[one["expected_coverage"] for one in s[key]] for s in (summary, by_columns)]
        assert shares[0] == pytest.approx(shares[1])


@pytest.mark.parametrize(
    "wall",
    [{"baffle": (14, 10)}, {"solids": (((1.4, 0, 0), (1.5, 1.6, 1)),)}],
    ids=["no thickness", "one cell thick"],
)
def test_a_misplaced_sensor_stays_on_its_side_of_a_wall(cli, tmp_path, wall):
    box = Box(shape=(30, 12, 1), seed=1, **wall)
    layout = write_layout(tmp_path / "layout.csv", [[1.55, 0.72, 0.5]])
    summary = output_of(cli("evaluate", write_study(tmp_path, [box]), "--layout", layout, "--json"))
    point, moves = positions_of(summary), [[-0.3, 0, 0], [0.3, 0, 0], [0, 0.3, 0], [0, -0.3, 0]]
    through, *others = [
        (dense_coverage(point, [box]) - dense_coverage(point + move, [box]))[0] for move in moves
    ]
    assert through > max(others) + 0.02
    assert summary["sensors"][0]["loss_if_moved"] == pytest.approx(max(0, *others))


@pytest.mark.parametrize("matrix", ["full", "candidates", "screened"])
def test_a_sequence_of_flows_counts_the_highest_reading(cli, tmp_path, matrix):
    boxes = [Box(seed=seed, swirl=3.0) for seed in (1, 2)]
    write_flow(write_case(tmp_path / "case", boxes[0], time="4") / "8", boxes[1])
    scenarios = [{"case": "case", "time": {"as": "sequence"}}]
    study = write_study(tmp_path, (), scenarios=scenarios, compute={"matrix": matrix})
    summary = placed(cli, study)
    if matrix == "full":
        cli("report", study)  # No other test draws a sequence.
    mass, highest = np.zeros((2, 96, 96))
    for generator in map(dense_generator, boxes):
        carry, gain = expm(0.01 * generator), dense_integral(generator, 0.01)
        for _ in range(400):
            highest = np.maximum(highest, mass := mass @ carry + gain)
    cells = cells_of(boxes[0], positions_of(summary))
    ever, at_end = ((m / boxes[0].volumes >= 0.5)[:, cells].any(1).mean() for m in (highest, mass))
    assert summary["expected_coverage"] == pytest.approx(ever)
    assert ever > at_end


@pytest.mark.parametrize(
    ("option", "words", "proved"),
    [
        ("compute.matrix=full", "none under these constraints gives over", True),
        ("compute.matrix=screened", "set compute.matrix to candidates", False),
        ("transport.max_states=30", "On merged cells: The target of 99.90% cannot", True),
    ],
    ids=["proved", "sampled", "merged"],
)
def test_a_target_is_called_impossible_only_with_a_proof(place, option, words, proved):
    result = place("--set", option, code=2, target_coverage=0.999, budget=1)
    assert words in result.stderr
    assert ("cannot" in result.stderr) == proved
    summary = output_of(result)
    assert "The target of 99.90%" in result.stderr
    assert "The target of 99.90%" in summary["shortfalls"][0]
    assert summary["expected_coverage"] > 0.1

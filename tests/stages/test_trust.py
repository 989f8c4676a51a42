"""Unseen flows, changed assumptions and the tolerance, against dense solutions and brute force."""

from itertools import combinations

import numpy as np
import pytest

from pfplace.assembly import scenarios
from tests.support.cases import Box, write_case, write_flow
from tests.support.generator import expected_generator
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

UNSEEN = Box(seed=5, grading=1.5), Box(seed=6, grading=1.5), Box(shape=(9, 7, 1), seed=7)
SHARES = np.array([1, 2, 1]) / 4
POINTS = np.array([[0.7, 0.6, 0.5], [1.9, 1.3, 0.5], [2.6, 0.4, 0.5]])
STEADY = "FoamFile {format ascii; class dictionary;}\nddtSchemes {default steadyState;}\n"


def listed(folder, boxes, weights):
    for number, box in enumerate(boxes):
        write_case(folder / f"other{number}", box)
    return [{"case": f"other{n}", "weight": float(w)} for n, w in enumerate(weights)]


def covered(detects, box, points, votes=1):
    return np.average(detects[:, cells_of(box, points)].sum(axis=1) >= votes, weights=box.volumes)


def evaluated(cli, study, *options, code=0):
    layout = write_layout(study.parent / "layout.csv", POINTS)
    result = cli("evaluate", study, "--layout", layout, "--json", *options, code=code)
    return result.stderr if code == 2 else output_of(result)


def by_name(summary):
    return {one["name"]: one["expected_coverage"] for one in summary["sensitivity"]}


@pytest.mark.parametrize("votes", [1, 2])
def test_listed_flows_score_the_layout_and_the_simpler_ones(cli, tmp_path, votes):
    placement = {"count": 3, "objective": {"redundancy": votes}}
    study = write_study(tmp_path, placement=placement)
    alone = placed(cli, study)
    assert "holdout" not in alone, "two scenarios are too few to leave one out"
    holdout = settings(holdout={"scenarios": listed(tmp_path, UNSEEN, SHARES)})
    assert "build-markov" in cli("place", study, *holdout, code=2).stderr
    summary = placed(cli, study, *holdout)
    assert summary["sensors"] == alone["sensors"]
    for rule, figures in {1: summary, votes: summary.get("voted", summary)}.items():
        held = figures["holdout"]
        layouts = [positions_of(summary), *(one["positions"] for one in figures["comparisons"])]
        for points, found in zip(layouts, [held, *held["comparisons"]], strict=True):
            each = [covered(dense_detects(box), box, np.array(points), rule) for box in UNSEEN]
            assert found["expected_coverage"] == pytest.approx(SHARES @ each)
            assert found["worst_coverage"] == pytest.approx(min(each))
            assert found["interval"][0] < SHARES @ each < found["interval"][1]
    assert held["method"] == "listed"
    for flag, figure in (
        ("--min-unseen-coverage", held["expected_coverage"]),
        ("--min-coverage", figures["expected_coverage"]),
    ):
        layout = write_layout(tmp_path / "layout.csv", positions_of(summary))
        for change, code in ((-1e-3, 0), (1e-3, 1)):
            cli("evaluate", study, *holdout, "--layout", layout, flag, figure + change, code=code)


def test_a_sensor_in_a_solid_of_a_held_out_flow_detects_nothing_there(cli, tmp_path):
    box = Box(seed=5, solids=(((1.5, 1, 0), (2.25, 1.75, 1)),))
    study = write_study(tmp_path, holdout={"scenarios": listed(tmp_path, [box], [1])})
    held = (summary := evaluated(cli, study))["holdout"]
    assert any("detect nothing: S2." in line for line in summary["warnings"])
    assert held["expected_coverage"] == pytest.approx(dense_coverage(POINTS[[0, 2]], [box])[0])
    assert held["interval"] is None
    write_case(tmp_path / "tiny", Box(size=(0.3, 0.2, 1)))
    elsewhere = settings(holdout={"scenarios": [{"case": "tiny"}]})
    assert "no sensor is in the air of tiny" in evaluated(cli, study, *elsewhere, code=2)


@pytest.mark.parametrize(("tolerance", "words"), [(0.01, "tests nothing"), (30, "Check its unit")])
def test_a_tolerance_with_no_meaning_is_warned_of(cli, tmp_path, tolerance, words):
    summary = evaluated(cli, write_study(tmp_path, placement={"tolerance": tolerance}))
    assert any(words in line for line in summary["warnings"])


@pytest.mark.parametrize(
    ("holdout", "words"),
    [
        ({"scenarios": [{"case": "cases/s1", "name": "again"}]}, "same flow as scenario s1"),
        ({"scenarios": [{"case": "other0", "name": "S1"}]}, "a name of its own"),
        ({"count": 3}, "no distributions to draw from"),
        ({}, "exactly one of"),
        (None, "has no unseen flows"),
    ],
)
def test_what_is_no_holdout_is_refused(cli, tmp_path, holdout, words):
    listed(tmp_path, UNSEEN[:1], [1])
    study = write_study(tmp_path, holdout=holdout)
    assert words in evaluated(cli, study, "--min-unseen-coverage", 0.1, code=2)


def test_a_gate_with_nothing_to_test_is_refused_before_the_work(cli, tmp_path):
    study, gate = write_study(tmp_path, BOXES[:1], output="out"), ("--min-unseen-coverage", 0.1)
    assert "has no unseen flows" in cli("run", study, *gate, code=2).stderr
    assert "has no unseen flows" in evaluated(cli, study, *gate, code=2)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("objective", ["coverage", "worst"])
def test_leaving_one_out_equals_brute_force(cli, tmp_path, objective):
    boxes, weights = (*BOXES, *UNSEEN[:2]), np.array([0.4, 0.3, 0.2, 0.1])
    request = {"count": 1, "objective": objective}
    study = write_study(tmp_path, (), scenarios=listed(tmp_path, boxes, weights), placement=request)
    held = placed(cli, study)["holdout"]
    each = np.array([np.average(dense_detects(box), 0, box.volumes) for box in boxes])
    expected = []
    for out, kept in enumerate(~np.eye(4, dtype=bool)):
        merit = weights[kept] @ each[kept] if objective == "coverage" else each[kept].min(axis=0)
        expected.append(each[out, merit.argmax()])
    assert held["method"] == "leave-one-out"
    assert [one["coverage"] for one in held["scenarios"]] == pytest.approx(expected)


@pytest.mark.parametrize("votes", [1, 2])
def test_each_changed_assumption_is_that_of_the_dense_solution(cli, tmp_path, votes):
    placement = {"objective": {"redundancy": votes}}
    summary = evaluated(cli, study := write_study(tmp_path, sensitivity="all", placement=placement))
    found = by_name(summary.get("voted", summary))

    def dense(generator=dense_generator, horizon=8, leak=1):
        readings = [leak * dense_integral(generator(box), horizon) / box.volumes for box in BOXES]
        return WEIGHTS @ np.array([covered(r >= 0.5, BOXES[0], POINTS, votes) for r in readings])

    merged = evaluated(cli, study, *settings(transport__max_states=24, sensitivity=[]))
    assert found == pytest.approx(
        {
            "half_leak": dense(leak=0.5),
            "twice_leak": dense(leak=2),
            "half_horizon": dense(horizon=4),
            "twice_horizon": dense(horizon=16),
            "schmidt_0.5": dense(lambda box: dense_generator(box, 0.5)),
            "schmidt_1.0": dense(lambda box: dense_generator(box, 1.0)),
            "hybrid_scheme": dense(lambda box: expected_generator(box, scheme="hybrid")),
            "coarser_mesh": merged.get("voted", merged)["expected_coverage"],
        }
    )


@pytest.mark.parametrize(
    "sections",
    [
        {"detection": {"horizon": 8, "threshold": 0.01}},
        {
            "detection": {"horizon": 8, "threshold": 0.01, "tracking": "discrete"},
            "transport": {"time_step": 0.5},
        },
        {
            "detection": {"horizon": 8, "limit": "0.3 ppm", "response_time": 3},
            "releases": {"sizes": ["1 mL/s", "3 mL/s"], "duration": 10},
        },
        {"releases": {"points": "leaks.csv", "duration": 3}},
    ],
    ids=["threshold", "discrete", "slow sensor", "listed bursts"],
)
def test_other_horizons_are_those_of_the_study_so_changed(cli, tmp_path, sections):
    write_layout(tmp_path / "leaks.csv", BOXES[0].centres[::5])
    found = by_name(evaluated(cli, study := write_study(tmp_path, **sections)))
    assert found["half_horizon"] < found["twice_horizon"]
    for name, horizon in (("half_horizon", 4), ("twice_horizon", 16)):
        changed = evaluated(cli, study, *settings(detection__horizon=horizon))
        assert found[name] == pytest.approx(changed["expected_coverage"])


@pytest.mark.parametrize("route", ["full", "candidates", "screened", "merged first"])
def test_a_tolerance_counts_only_what_survives_a_move(cli, tmp_path, monkeypatch, route):
    box, moves = BOXES[0], 0.3 * np.array([[0, 0, 0], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
    ends = np.clip(box.centres + moves[:, None], 1e-6, np.array(box.size) - 1e-6)
    safe = [np.all([dense_detects(b)[:, cells_of(b, at)] for at in ends], axis=0) for b in BOXES]
    (fixed,), shares = cells_of(box, POINTS[:1]), box.volumes / box.volumes.sum()

    def value(cells):
        seen = (
            s[:, cells].any(1) | dense_detects(b)[:, fixed]
            for s, b in zip(safe, BOXES, strict=True)
        )
        return WEIGHTS @ np.array([shares @ flags for flags in seen])

    placement = {"count": 2, "tolerance": "30 cm", "installed": [POINTS[0].tolist()]}
    in_a_hurry(monkeypatch, merging=route == "merged first")
    compute = {} if route == "merged first" else {"matrix": route}
    summary = placed(cli, write_study(tmp_path, placement=placement, compute=compute))
    points = positions_of(summary)
    assert summary["objective"]["value"] == pytest.approx(value(cells_of(box, points[1:])))
    assert summary["expected_coverage"] == pytest.approx(WEIGHTS @ dense_coverage(points))
    assert summary["objective"]["value"] < summary["expected_coverage"] <= summary["upper_bound"]
    if route == "full":
        layout = write_layout(tmp_path / "layout.csv", points)
        again = output_of(cli("evaluate", tmp_path / "study.yaml", "--layout", layout, "--json"))
        assert again["objective"]["value"] == pytest.approx(summary["objective"]["value"])
        detects = [dense_detects(one)[:, fixed, None] for one in BOXES]
        pairs = np.array(list(combinations(range(96), 2)))
        each = [shares @ (s[:, pairs].any(axis=2) | d) for s, d in zip(safe, detects, strict=True)]
        assert summary["objective"]["value"] == pytest.approx((WEIGHTS @ np.array(each)).max())


@pytest.mark.parametrize(("swirl", "matters"), [(1.001, False), (3.0, True)])
def test_an_earlier_iteration_shows_how_much_the_coverage_moves(cli, tmp_path, swirl, matters):
    earlier, later = Box(seed=1, swirl=swirl), Box(seed=1)
    write_flow(write_case(tmp_path / "case", earlier, time="80") / "100", later)
    (tmp_path / "case/system").mkdir(exist_ok=True)
    (tmp_path / "case/system/fvSchemes").write_text(STEADY)
    summary = evaluated(cli, write_study(tmp_path, (), scenarios=[{"case": "case"}]))
    change = np.diff(dense_coverage(POINTS, [earlier, later]))[0]
    expected = {"scenario": "case", "earlier": 80, "later": 100, "change": pytest.approx(change)}
    assert summary["iterations"] == [expected]
    for key, there in (("warnings", matters), ("assumptions", not matters)):
        assert any("between iterations 80 and 100" in line for line in summary[key]) == there


@pytest.mark.parametrize("request_", [{"count": 3}, {"target_coverage": 0.7}])
def test_a_huge_mesh_has_true_figures_and_estimated_comparisons(
    cli, tmp_path, monkeypatch, request_
):
    boxes = tuple(Box(shape=(24, 16, 1), seed=seed) for seed in (1, 2))
    in_a_hurry(monkeypatch, merging=True)
    monkeypatch.setattr(scenarios, "HUGE_MESH", 200)
    summary = placed(cli, write_study(tmp_path, boxes, placement=request_))
    points = positions_of(summary)
    assert summary["expected_coverage"] == pytest.approx(WEIGHTS @ dense_coverage(points, boxes))
    assert summary["expected_coverage"] >= request_.get("target_coverage", 0)
    assert any("estimated on merged cells" in line for line in summary["warnings"])
    longer = [covered(dense_detects(box, 16), box, points) for box in boxes]
    assert by_name(summary)["twice_horizon"] == pytest.approx(WEIGHTS @ np.array(longer), abs=0.1)
    even = next(one for one in summary["comparisons"] if one["name"] == "evenly_spaced")
    layout = write_layout(tmp_path / "even.csv", even["positions"])
    merged = settings(transport__max_states=96)
    scored = output_of(
        cli("evaluate", tmp_path / "study.yaml", "--layout", layout, "--json", *merged)
    )
    assert even["expected_coverage"] == pytest.approx(scored["expected_coverage"])

    # The estimate is the true coverage, plus what the longer horizon gains on merged cells.
    options = "--layout", write_layout(tmp_path / "own.csv", points), "--json", *merged
    short, long = (
        output_of(cli("evaluate", tmp_path / "study.yaml", *options, *horizon))["scenarios"]
        for horizon in ([], settings(detection__horizon=16))
    )
    gains = [b["coverage"] - a["coverage"] for a, b in zip(short, long, strict=True)]
    estimate = (dense_coverage(points, boxes) + gains).clip(0, 1)
    assert by_name(summary)["twice_horizon"] == pytest.approx(WEIGHTS @ estimate)

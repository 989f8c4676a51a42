"""`monitor` against dense solves, brute force and Monte Carlo, none of which uses pfplace."""

import json
from dataclasses import replace
from itertools import combinations

import h5py
import numpy as np
import pytest
import yaml
from scipy.integrate import trapezoid
from scipy.linalg import expm

import pfplace
from pfplace.monitoring import readings
from tests.support.cases import Box, write_case, write_flow
from tests.support.generator import Handler, expected_generator, study_sections
from tests.support.studies import (
    WEIGHTS,
    cells_of,
    output_of,
    positions_of,
    rows_of,
    settings,
    write_layout,
    write_study,
)

A = Box((8, 6, 1), seed=1, grading=1.5)
BOXES = A, replace(A, seed=2)
RATE, PEOPLE = 5e-6, 3
ZONES = {
    "seated": {"box": {"min": [0.4, 0, 0], "max": [2.6, 0.9, 1]}},
    "breathing": {"box": {"min": [0, 0, 0], "max": [3, 1.3, 1]}},
    "east": {"box": {"min": [2, 0, 0], "max": [3, 2, 1]}},
}
CROWD = {"zone": "seated", "count": PEOPLE, "rate": "5 mL/s"}
MONITORING = {"sources": CROWD, "target": "breathing"}


def shares(box, zone):
    low, high = ZONES[zone]["box"].values()
    inside = box.volumes * ((box.centres >= low) & (box.centres <= high)).all(axis=1)
    return inside / inside.sum()


def steady(box, **physics):
    """[source, cell]: the concentration for a unit source."""
    cells = len(box.volumes)
    return np.linalg.inv(-expected_generator(box, **physics))[:cells, :cells] / box.volumes


def errors_of(layouts, boxes=BOXES, weights=WEIGHTS, zone="breathing", **physics):
    """The RMS error of each of the (layouts, sensors) cells, by the definition."""
    total = 0
    for box, weight in zip(boxes, weights, strict=True):
        fields, seated = steady(box, **physics), shares(box, "seated")
        g = fields[:, layouts].mean(axis=2) - (fields @ shares(box, zone))[:, None]
        mean = seated @ g
        total += weight * (PEOPLE * (seated @ g**2 - mean**2) + PEOPLE**2 * mean**2)
    return RATE * np.sqrt(total)


@pytest.fixture
def monitor(cli, tmp_path):
    def run(*options, boxes=BOXES, code=0, **sections):
        usual = {"zones": ZONES, "monitoring": MONITORING, "detection": None}
        study = write_study(tmp_path, boxes, **usual | {"placement": {"count": 1}} | sections)
        result = cli("monitor", study, "--json", *options, code=code)
        return result.stderr if code else output_of(result)

    return run


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_layout_is_that_of_brute_force(monitor, count):
    summary, layouts = monitor(placement={"count": count}), [*combinations(range(48), count)]
    errors = errors_of(np.array(layouts))
    assert tuple(sorted(cells_of(A, positions_of(summary)))) == layouts[errors.argmin()]
    assert summary["rms_error"] == pytest.approx(errors.min(), rel=1e-4)
    assert summary["optimal"]


def test_spacing_quotas_and_installed_sensors_are_kept(monitor):
    rules = {"count": 2, "spacing": 1, "per_zone": {"east": {"min": 2}}}
    summary = monitor(placement=rules | {"installed": [A.centres[0].tolist()]})
    layouts = np.array([(0, *pair) for pair in combinations(np.flatnonzero(shares(A, "east")), 2)])
    points = A.centres[layouts]
    apart = np.linalg.norm(points - np.roll(points, 1, axis=1), axis=2).min(axis=1) >= 1
    assert summary["rms_error"] == pytest.approx(errors_of(layouts[apart]).min(), rel=1e-4)
    assert [one["installed"] for one in summary["sensors"]] == [True, False, False]


def test_a_target_error_takes_the_fewest_sensors(monitor):
    one, two = (errors_of(np.array([*combinations(range(48), n)])).min() for n in (1, 2))
    for wanted, count in ((1.01 * one, 1), (1.01 * two, 2)):
        summary = monitor(placement={}, monitoring=MONITORING | {"target_error": float(wanted)})
        assert len(summary["sensors"]) == count
    hopeless = MONITORING | {"target_error": float(two / 2)}
    assert "was not reached" in monitor(placement={"count": 2}, monitoring=hopeless, code=2)


@pytest.mark.parametrize("target_error", [False, True])
def test_a_search_on_estimates_still_reports_the_exact_error(monitor, monkeypatch, target_error):
    monkeypatch.setattr(readings, "_SMALL", 0)
    monkeypatch.setattr(readings, "_PATTERNS", 10)
    best = errors_of(np.array([*combinations(range(48), 2)])).min()
    wanted = {"target_error": float(1.05 * best)} if target_error else {}
    summary = monitor(placement={"count": 2 + target_error}, monitoring=MONITORING | wanted)
    (true,) = errors_of(cells_of(A, positions_of(summary))[None])
    assert summary["rms_error"] == pytest.approx(true, rel=1e-4)
    assert true == pytest.approx(best)
    assert not summary["optimal"]


def test_the_exact_error_agrees_with_a_monte_carlo_of_forward_solves(monitor, tmp_path):
    seats, chances = [9, 9, 20, 30], np.array([0.2, 0.6, 1.0, 0.5])
    rows = zip(A.centres[seats], ["20 %", "0.6", "1", ""], strict=True)
    lines = [f"{x},{y},{z},{chance}" for (x, y, z), chance in rows]
    (tmp_path / "seats.csv").write_text("\n".join(["x,y,z,chance", *lines]))
    sources = [CROWD, {"points": "seats.csv", "chance": "50 %", "rate": "8 mL/s"}]
    layout = write_layout(tmp_path / "layout.csv", A.centres[[5, 33]])
    summary = monitor(
        *("--layout", layout),
        monitoring=MONITORING | {"sources": sources},
        contaminant={"background": "400 ppm"},
    )
    random, draws, squares = np.random.default_rng(0), 40_000, []
    for box, scenario in zip(BOXES, summary["targets"][0]["scenarios"], strict=True):
        given = RATE * random.multinomial(PEOPLE, shares(box, "seated"), draws)
        given += 8e-6 * (random.random((draws, 4)) < chances) @ np.eye(48)[seats]
        fields = np.linalg.solve(-expected_generator(box).T, given.T).T / box.volumes
        reading, truth = fields[:, [5, 33]].mean(axis=1), fields @ shares(box, "breathing")
        squares.append(np.mean((reading - truth) ** 2))
        spread = np.std(reading - truth)
        assert scenario["spread"] == pytest.approx(spread, rel=0.03)
        assert scenario["bias"] == pytest.approx(np.mean(reading - truth), abs=0.02 * spread)
        assert scenario["reading"] - 400e-6 == pytest.approx(reading.mean(), rel=0.01)
        assert scenario["zone_mean"] - 400e-6 == pytest.approx(truth.mean(), rel=0.01)
    assert summary["rms_error"] == pytest.approx(np.sqrt(np.dot(WEIGHTS, squares)), rel=0.02)


PHYSICS = [
    {},
    {"scheme": "hybrid", "decay": 0.02},
    {"particle": (2e-5, 1000)},
    {"hvac": (Handler(0.8, filter=0.3),)},
]


@pytest.mark.parametrize("physics", PHYSICS, ids=["plain", "decay", "particle", "hvac"])
def test_errors_follow_the_contaminant_and_ages_the_air(monitor, physics):
    summary = monitor(**study_sections(**physics))
    (target,), every = summary["targets"], errors_of(np.arange(48)[:, None], **physics)
    assert summary["rms_error"] == pytest.approx(every.min(), rel=1e-4)
    on_walls = every[np.unique(A.faces["owner"][_upright_walls(A)])]
    assert target["typical_place"]["rms_error"] == pytest.approx(
        np.sort(on_walls)[len(on_walls) // 2], rel=1e-4
    )
    for box, scenario in zip(BOXES, target["scenarios"], strict=True):
        ages = box.volumes @ steady(box, scheme=physics.get("scheme", "upwind"))
        nominal, mean = box.volumes.sum() / _outflows(box).sum(), ages @ shares(box, "breathing")
        assert scenario["outlet_age"] == pytest.approx(nominal, rel=1e-4)
        assert scenario["mean_age"] == pytest.approx(mean, rel=1e-4)
        assert scenario["air_change_effectiveness"] == pytest.approx(nominal / mean, rel=1e-4)


def _upright_walls(box):
    return (box.faces["patch"] == "walls") & (box.faces["axis"] == 0)


def _outflows(box):
    outlet = box.patches["outlet"][1]
    return np.bincount(box.faces["owner"][outlet], box.flux[outlet], len(box.volumes))


def test_the_outlet_and_the_lag(monitor):
    lagged = {"count": 1, "types": {"ndir": {"response_time": 30}}}
    summary = monitor(boxes=[A], placement=lagged)
    (target,), (cell,) = summary["targets"], cells_of(A, positions_of(summary))
    fields, seated, zone = steady(A), shares(A, "seated"), shares(A, "breathing")
    g = fields @ (_outflows(A) / _outflows(A).sum() - zone)
    square = PEOPLE * seated @ (g - seated @ g) ** 2 + (PEOPLE * seated @ g) ** 2
    assert target["outlet_error"] == pytest.approx(RATE * np.sqrt(square), rel=1e-4)
    # What is still missing from the steady field, every 0.25 s after people arrive.
    step, missing = expm(0.25 * expected_generator(A)), [seated @ fields * A.volumes]
    while missing[-1].sum() > 1e-7 * missing[0].sum():
        missing.append(missing[-1] @ step)
    left = np.array(missing) / A.volumes
    own, true = (trapezoid(one / one[0], dx=0.25) for one in (left[:, cell], left @ zone))
    assert target["zone_delay"] == pytest.approx(true, rel=1e-3)
    assert target["lag"] == pytest.approx(own + 30 / np.log(10) - true, abs=0.05)


def test_each_target_has_its_own_sensors_and_they_read_back(monitor, tmp_path):
    both = MONITORING | {"target": ["breathing", "east"]}
    summary = monitor("--report", "--dxf", monitoring=both)
    cells = cells_of(A, positions_of(summary))
    assert [one["target"] for one in summary["sensors"]] == ["breathing", "east"]
    steps = np.abs(A.centres[:, None] - A.centres).sum(axis=2)  # The way through an empty room.
    far = np.array([steps[:, shares(A, name) > 0].min(axis=1) for name in both["target"]])
    for cell, target, own in zip(cells, summary["targets"], far, strict=True):
        every = errors_of(np.arange(48)[:, None], zone=target["name"])
        every[own > far.min(axis=0) + 1e-9] = np.nan
        assert cell == np.nanargmin(every)
        assert target["rms_error"] == pytest.approx(every[cell], rel=1e-4)
    assert summary["rms_error"] == max(one["rms_error"] for one in summary["targets"])
    folder = tmp_path / "out/monitoring"
    assert json.loads((folder / "summary.json").read_text()) == summary
    with h5py.File(folder / "report.h5") as file:
        assert file["maps/rms_error"][1] == pytest.approx(every, rel=1e-3, nan_ok=True)
    for name in ("sensors.csv", "schedule.csv"):
        assert len(rows_of(folder / name)) == 2
        again = monitor("--layout", folder / name, monitoring=both)
        assert again["rms_error"] == pytest.approx(summary["rms_error"], rel=1e-4)
        assert again["broken_rules"] == []
    layout = write_layout(tmp_path / "west.csv", A.centres[:1])
    assert "no sensor for zone east" in monitor("--layout", layout, monitoring=both, code=2)


def test_held_out_flows_score_the_layout(monitor, tmp_path):
    write_case(tmp_path / "spring", other := replace(A, seed=7))
    summary = monitor(holdout={"scenarios": [{"name": "spring", "case": "spring"}]})
    (true,) = errors_of(cells_of(A, positions_of(summary))[None], [other], [1])
    assert summary["targets"][0]["holdout"]["rms_error"] == pytest.approx(true, rel=1e-4)
    assert summary["rms_error"] == monitor()["rms_error"]


def test_a_result_is_kept_until_an_input_changes(cli, monitor, tmp_path):
    first, study = monitor(), tmp_path / "study.yaml"
    again = cli("monitor", study, "--json")
    assert "monitor: up to date" in again.stderr and output_of(again) == first
    assert pfplace.monitor(study, output=tmp_path / "again") == first
    doubled = settings(monitoring__sources__rate="10 mL/s")
    assert monitor(*doubled)["rms_error"] == pytest.approx(2 * first["rms_error"])
    assert "pfplace monitor" in cli("run", study, code=2).stderr


def test_a_closed_room_has_a_steady_state_only_with_decay(monitor):
    closed = [replace(A, ends="closed")]
    assert "has no steady state" in monitor(boxes=closed, code=2)
    assert "has no steady state" in monitor(**study_sections(hvac=(Handler(1.0),)), code=2)
    summary = monitor("--report", boxes=closed, contaminant={"decay": 0.01})
    (target,), every = (
        summary["targets"],
        errors_of(np.arange(48)[:, None], closed, [1], decay=0.01),
    )
    assert summary["rms_error"] == pytest.approx(every.min(), rel=1e-4)
    assert target["outlet_error"] is target["scenarios"][0]["mean_age"] is None


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"placement": {}}, "does not say how many"),
        ({"placement": {"count": 2, "objective": "worst"}}, "placement.objective: is for detect"),
        ({"placement": {"count": 2, "tolerance": 0.3}}, "placement.tolerance: is for detection"),
        ({"placement": {"budget": 2, "count": 1}}, "placement.budget: is for detection"),
        ({"placement": {"count": 1, "types": {"a": {}, "b": {}}}}, "takes one type"),
        ({"placement": {"count": 3, "spacing": 9}}, "no layout of 3 sensors"),
        ({"monitoring": None}, "monitoring: is missing"),
        ({"monitoring": MONITORING | {"target": "breathin"}}, "Did you mean 'breathing'"),
        ({"monitoring": MONITORING | {"target_error": "5 mg/m^3"}}, "does not match"),
        ({"monitoring": MONITORING | {"sources": CROWD | {"count": None}}}, "takes a count"),
        ({"zones": ZONES | {"seated": {"height": {"min": 9}}}, "up": "y"}, "holds no cell"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(monitor, sections, message):
    assert message in monitor(**sections, code=2)


def test_a_sequence_of_flows_is_refused_and_its_mean_is_not(cli, monitor, tmp_path):
    monitor(boxes=[A])
    write_flow(tmp_path / "cases/s0/200", BOXES[1])
    study = yaml.safe_load((path := tmp_path / "study.yaml").read_text())
    for use, code in (("sequence", 2), ("mean", 0)):
        study["scenarios"][0]["time"] = {"from": 0.5, "to": 200, "as": use}
        path.write_text(yaml.safe_dump(study))
        assert ("as: mean" in cli("monitor", path, code=code).stderr) == bool(code)


def test_a_sensor_belongs_to_the_zone_on_its_own_side_of_a_wall(monitor, tmp_path):
    boxes = [Box((12, 8, 1), baffle=(5, 7))]  # The wall is at x = 1.5, and open at the top.
    zones = ZONES | {
        "west": {"box": {"min": [0, 0, 0], "max": [0.5, 1, 1]}},
        "east": {"box": {"min": [1.5, 0, 0], "max": [3, 1, 1]}},
    }
    layout = write_layout(tmp_path / "layout.csv", [[1.4, 0.1, 0.5], [2, 0.1, 0.5]])

    def scored(target, **more):
        asked = MONITORING | {"target": target} | more
        return monitor("--layout", layout, boxes=boxes, zones=zones, monitoring=asked)

    both = scored(["east", "west"], target_error="0.001 ppm")
    assert [one["target"] for one in both["sensors"]] == ["west", "east"]
    assert "was not reached" in both["broken_rules"][0]
    assert not any("behind a wall" in one for one in both["warnings"])
    assert scored("east")["warnings"][0].startswith("S1 is behind a wall")


def test_a_solid_in_a_held_out_flow_gets_a_warning(monitor, tmp_path):
    write_case(tmp_path / "shut", replace(A, solids=(((1, 0, 0), (2, 1, 1)),)))
    layout = write_layout(tmp_path / "layout.csv", [[1.5, 0.5, 0.5]])
    summary = monitor("--layout", layout, holdout={"scenarios": [{"case": "shut"}]})
    assert any("In held-out shut" in one and "S1" in one for one in summary["warnings"])


@pytest.mark.slow
def test_a_report_outlives_a_run_without_one_only_while_it_is_true(monitor, tmp_path):
    room, page = Box((6, 5, 4), seed=1), tmp_path / "out/monitoring/report.html"
    monitor("--report", boxes=[room])
    assert "Good and bad stretches of wall" in page.read_text()
    monitor(boxes=[room])
    assert page.exists()
    monitor(boxes=[room], placement={"count": 2})
    assert not page.exists()

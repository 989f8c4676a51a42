"""Random mixes of all the physics, from the study file to the figures, against dense stepping."""

import re
from contextlib import contextmanager

import numpy as np
import pytest

from pfplace.artifacts.markov import read_rooms
from tests.support.cases import Box
from tests.support.generator import Handler, expected_generator, study_sections
from tests.support.stepping import first_times
from tests.support.studies import (
    WEIGHTS,
    cells_of,
    in_a_hurry,
    output_of,
    positions_of,
    write_study,
)

BOXES = [Box(shape=(8, 5, 1), seed=seed, grading=1.5) for seed in (1, 2)]
ROUTES = ["full", "candidates", "screened", "rows", "merged", "merged first", "cluster"]
HORIZON = 12


def random_mix(random):
    """The physics of G, the study's other sections, and what they stand for."""

    def maybe(value, otherwise=None):
        return value if random.random() < 0.6 else otherwise

    physics = {
        "scheme": maybe("hybrid", "upwind"),
        "decay": maybe(random.uniform(0, 0.1), 0.0),
        "particle": maybe((random.uniform(1e-5, 4e-5), 1000)),
        "hvac": maybe((Handler(*random.uniform([0.3, 0, 0.5], [1, 0.5, 5]).tolist()),), ()),
    }
    rates, shares = random.uniform(0.5, 3, (2, random.integers(1, 4)))
    lasts, background = maybe(random.uniform(0.5, 10)), maybe(0.4, 0)
    lags = [maybe(random.uniform(0.5, 8), 0) for _ in "ab"]
    limits = random.uniform(0.7, 1.2, 2) * min(lasts or 4, 4) / 2
    sections = study_sections(**physics)
    sections["contaminant"]["background"] = f"{background} mg/m^3"
    sizes = [
        {"rate": f"{r} mg/s", "weight": w} for r, w in zip(rates, shares.tolist(), strict=True)
    ]
    sections["releases"] = {"sizes": sizes, "duration": lasts}
    own = [f"{limit + background} mg/m^3" for limit in limits]
    sections["detection"] = {"horizon": HORIZON, "limit": own[0], "response_time": lags[0]}
    types = {"a": {}, "b": {"limit": own[1], "response_time": lags[1]}}
    sections["placement"] = {"count": 3, "types": types}
    sensors = {
        name: (limit / rates, lag) for name, limit, lag in zip("ab", limits, lags, strict=True)
    }
    return physics, sections, sensors, lasts or np.inf, shares / shares.sum()


@contextmanager
def scheduler(wanted):
    if not wanted:
        yield []
        return
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


@pytest.mark.parametrize("measure", ["coverage", "time"])
@pytest.mark.parametrize("route", ROUTES)
def test_every_route_gives_the_dense_figures(cli, tmp_path, monkeypatch, route, measure):
    random = np.random.default_rng([*f"{route} {measure}".encode()])
    physics, sections, sensors, lasts, shares = random_mix(random)
    votes, watched = int(random.integers(1, 3)), np.ones(40, bool)
    sections["placement"]["objective"] = {"measure": measure, "redundancy": votes}
    if route in ("candidates", "screened", "cluster"):
        matrix = route.replace("cluster", "screened")
        sections["compute"] = {"matrix": matrix, "samples": 64, "shortlist": 32}
    if route == "merged":
        sections["transport"]["max_states"] = 20
    if route == "merged first":
        in_a_hurry(monkeypatch, merging=True)
    if route == "rows":
        in_a_hurry(monkeypatch)
        sections["zones"], watched = {"low": {"height": {"max": 1}}}, BOXES[0].centres[:, 1] < 1
        sections["placement"]["watch"] = "low"
    study = write_study(tmp_path, BOXES, **sections)
    cli("sample", study)
    cli("build-markov", study)
    with scheduler(route == "cluster") as options:
        said = cli("track", study, *options).stderr
        summary = output_of(cli("place", study, "--json", *options))
    assert ("merged cells" in said) == (route == "merged first")
    assert route != "rows" or re.search(r"track: \d+ releases", said)

    def alarms(number, points, types):
        """[size, release cell]. Merged cells have no other definition than the stored operator."""
        (room,) = read_rooms([tmp_path / f"out/markov/s{number}.h5"])
        generator = room.operators[0].generator().toarray()
        if route != "merged":
            generator = expected_generator(BOXES[number], **physics)
        times = {
            name: first_times([generator], room.volumes, HORIZON, levels, lasts=lasts, t90=lag)[0]
            for name, (levels, lag) in sensors.items()
        }
        states = room.state_of_cell[cells_of(BOXES[0], points)]
        own = [
            times[name][:, room.state_of_cell, at] for name, at in zip(types, states, strict=True)
        ]
        return np.sort(own, axis=0)[votes - 1]

    types = [sensor["type"] for sensor in summary["sensors"]]
    found = np.array([alarms(number, positions_of(summary), types) for number in range(2)])
    places = BOXES[0].volumes * watched / (BOXES[0].volumes @ watched)
    figures = summary.get("voted", summary)
    coverage = shares @ np.isfinite(found) @ places
    assert [one["coverage"] for one in figures["scenarios"]] == pytest.approx(coverage)
    assert 0.05 < figures["expected_coverage"] < 1
    by_size = [one["expected_coverage"] for one in figures.get("sizes", [figures])]
    assert by_size == pytest.approx(WEIGHTS @ (np.isfinite(found) @ places))
    # The curve comes from what was tracked, and the figures above are computed afresh.
    tracked = next(point for point in figures["curve"] if point["count"] == 3)
    expected = WEIGHTS @ coverage
    if measure == "time":
        expected = WEIGHTS @ (shares @ found.clip(0, 2 * HORIZON) @ places)
    slack = 0.002 * HORIZON if measure == "time" else 1e-9
    assert summary["objective"]["value"] == pytest.approx(expected, abs=slack)
    assert tracked["objective"] == pytest.approx(expected, abs=slack)

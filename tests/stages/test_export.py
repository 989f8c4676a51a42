import json

import numpy as np
import pytest
from scipy.linalg import expm

from tests.support.studies import (
    BOXES,
    WEIGHTS,
    dense_coverage,
    dense_detects,
    dense_generator,
    dense_integral,
    rows_of,
    write_study,
)


def tables(folder):
    names = "impact", "coverage", "scenario", "sensor"
    return [rows_of(folder / f"{n}.csv") for n in names]


def test_the_tables_hold_the_dense_problem(cli, tmp_path):
    cli("export", write_study(tmp_path), "--places", 20)
    impact, coverage, scenario, sensor = tables(tmp_path / "out/chama")
    chance = {row["Scenario"]: float(row["Probability"]) for row in scenario}
    assert (len(sensor), len(chance), sum(chance.values())) == (20, 192, pytest.approx(1))
    assert {row["Undetected Impact"] for row in scenario} == {"16"}
    for place, row in zip(sensor, coverage, strict=True):
        seen = json.loads(row["Coverage"])
        point = np.array([[float(place[axis]) for axis in "XYZ"]])
        assert sum(chance[name] for name in seen) == pytest.approx(dense_coverage(point) @ WEIGHTS)
        assert seen == [pair["Scenario"] for pair in impact if pair["Sensor"] == place["Sensor"]]
    for pair in impact[::40]:
        _, flow, _, release = pair["Scenario"].split("_")
        box, time, where = (
            BOXES[int(flow)],
            float(pair["Impact"]),
            (int(release), int(pair["Sensor"][5:])),
        )
        assert dense_detects(box, time + 0.04)[where]
        assert not dense_detects(box, max(time - 0.04, 0))[where]


def test_sampled_releases_keep_each_flows_weight(cli, tmp_path):
    cli("export", write_study(tmp_path), "--places", 5, "--releases", 30)
    rows = tables(tmp_path / "out/chama")[2]
    assert len(rows) <= 60
    assert sum(float(row["Weight"]) for row in rows if row["Flow"] == "s0") == pytest.approx(0.7)


def test_discrete_tracking_decides_what_is_detected(cli, tmp_path):
    rule = {"horizon": 8, "threshold": 0.01, "tracking": "discrete"}
    cli("export", write_study(tmp_path, BOXES[:1], detection=rule, transport={"time_step": 4}))
    generator, found = dense_generator(BOXES[0]), np.zeros((96, 96), bool)
    for pair in tables(tmp_path / "out/chama")[0]:
        found[int(pair["Scenario"].split("_")[3]), int(pair["Sensor"][5:])] = True
    assert np.array_equal(found, sum(expm(4 * step * generator) for step in range(3)) / 3 >= 0.01)
    assert not np.array_equal(found, dense_integral(generator, 8) / 8 >= 0.01)

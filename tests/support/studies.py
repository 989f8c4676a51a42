"""Small synthetic studies, and dense solutions of the equations in docs/method.md.

The cases and the dense solutions use no pfplace code.
"""

import csv
import json
from functools import cache

import numpy as np
import yaml
from scipy import linalg

from tests.support.cases import Box, write_case
from tests.support.generator import expected_generator

DETECTION = {"horizon": 8, "limit": "0.5 ppm", "release_rate": "1 mL/s"}
BOXES = (Box(shape=(12, 8, 1), seed=1, grading=1.5), Box(shape=(12, 8, 1), seed=2, grading=1.5))
WEIGHTS = (0.7, 0.3)


def write_study(folder, boxes=BOXES, **sections):
    scenarios = []
    for number, (box, weight) in enumerate(zip(boxes, WEIGHTS, strict=False)):
        write_case(folder / "cases" / f"s{number}", box)
        scenarios.append({"name": f"s{number}", "case": f"cases/s{number}", "weight": weight})
    study = {"scenarios": scenarios, "detection": DETECTION, "placement": {"count": 3}} | sections
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return folder / "study.yaml"


def write_layout(path, points):
    path.write_text("x,y,z\n" + "".join("{},{},{}\n".format(*point) for point in points))
    return path


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def output_of(result):
    return json.loads(result.stdout)


def placed(cli, study, *options):
    """The summary of every stage up to `place`: a run without the drawing."""
    for stage in ("sample", "build-markov", "track"):
        cli(stage, study, *options)
    return output_of(cli("place", study, "--json", *options))


def settings(**values):
    """--set options, with __ for each dot."""
    pairs = [f"{key.replace('__', '.')}={json.dumps(value)}" for key, value in values.items()]
    return [part for pair in pairs for part in ("--set", pair)]


def positions_of(summary):
    return np.array([sensor["position"] for sensor in summary["sensors"]])


@cache
def dense_generator(box, schmidt=0.7):
    return expected_generator(box, schmidt=schmidt)


def dense_integral(generator, time):
    """∫ exp(t·G) dt from 0 to `time`."""
    size = len(generator)
    bordered = np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]])
    return linalg.expm(time * bordered)[:size, size:]


@cache
def dense_detects(box, horizon=8, limit=0.5e-6):
    """[release, sensor] under DETECTION. Callers share the array, and must not change it."""
    return 1e-6 * dense_integral(dense_generator(box), horizon) / box.volumes >= limit


def cells_of(box, points):
    """The cell that holds each point."""
    indices = [np.searchsorted(edges, x) - 1 for edges, x in zip(box.edges, points.T, strict=True)]
    return box.numbers[tuple(indices)]


def dense_coverage(points, boxes=BOXES, weights=lambda box: box.volumes):
    """By scenario."""
    covered = [dense_detects(box)[:, cells_of(box, points)].any(axis=1) for box in boxes]
    return np.array(
        [np.average(c, weights=weights(b)) for c, b in zip(covered, boxes, strict=True)]
    )


def in_a_hurry(monkeypatch, *, merging=False):
    """Have the planner treat a small room as a large one, where only the cheapest route will do."""
    from pfplace.assembly import room, routes

    monkeypatch.setattr(routes, "PROOF_SECONDS", 0)
    monkeypatch.setattr(routes, "FULL_MESH_SECONDS", 0)
    monkeypatch.setattr(routes, "_WORTH", 1)
    if merging:
        monkeypatch.setattr(room, "SMALL_MESH", 30)
        monkeypatch.setattr(routes, "LARGE_MESH", 30)
        monkeypatch.setattr(routes.Planner, "_routes", _only_when_merged(routes.Planner._routes))


def _only_when_merged(routes):
    return lambda self, model, allowed: () if model.coarse else routes(self, model, allowed)

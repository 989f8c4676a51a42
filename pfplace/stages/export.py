"""The export stage: the placement problem as Chama's tables."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pfplace.arrays import Ints
from pfplace.files import write_file
from pfplace.report.sheets import as_csv
from pfplace.stages.columns import detection_ticks
from pfplace.stages.job import Job
from pfplace.stages.places import allowed_places
from pfplace.stages.problem import miss_penalty
from pfplace.stages.scenes import Scene, detection_of, sensor_types
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.screening import compact_order, draw_releases


def export(job: Job, scenes: Sequence[Scene], places: int, releases: int) -> Path:
    """Write chama/*.csv for at most so many places, and so many releases in each scenario.

    What Chama calls a scenario is one release in one flow.
    """
    allowed = allowed_places(job, scenes)
    count = min(places, len(allowed.cells))
    spread = ((np.arange(count) + 0.5) / count * len(allowed.cells)).astype(int)
    chosen = allowed.take(np.sort(compact_order(allowed.positions)[spread]))
    sensors = [
        (f"cell_{cell}" + (f"_{name}" if name else ""), kind.cost, *position)
        for cell, position in zip(chosen.cells, chosen.positions.tolist(), strict=True)
        for name, kind in sensor_types(job).items()
    ]

    random, penalty = np.random.default_rng(job.study.seed), miss_penalty(job)
    events, tables = [], []
    for number, scene in enumerate(scenes):
        states, weights = _releases(scene, releases, random)
        # One scenario at a time, so that only the exported releases of all are ever held.
        tables.append(detection_ticks(job, [scene], chosen.states[[number]])[:, states])
        events += [
            (f"flow_{number}_state_{state}", penalty, share, share, scene.scenario.name, *centre)
            for state, share, centre in zip(
                states, scene.scenario.weight * weights, scene.centres[states].tolist(), strict=True
            )
        ]
    ticks, tick = np.hstack(tables), detection_of(job).horizon / LAST_TICK

    seen = [np.flatnonzero(row != NEVER) for row in ticks]
    impacts = (
        (events[event][0], sensor[0], time * tick)
        for sensor, row, own in zip(sensors, ticks, seen, strict=True)
        for event, time in zip(own.tolist(), row[own].tolist(), strict=True)
    )
    lists = (
        (sensor[0], json.dumps([events[event][0] for event in own]))
        for sensor, own in zip(sensors, seen, strict=True)
    )
    sheets = {
        "impact": as_csv(["Scenario", "Sensor", "Impact"], impacts),
        "coverage": as_csv(["Sensor", "Coverage"], lists),
        "scenario": as_csv(
            ["Scenario", "Undetected Impact", "Probability", "Weight", "Flow", "X", "Y", "Z"],
            events,
        ),
        "sensor": as_csv(["Sensor", "Cost", "X", "Y", "Z"], sensors),
    }
    folder = job.output.root / "chama"
    for name, text in sheets.items():
        write_file(folder / f"{name}.csv", text)
    return folder


def _releases(scene: Scene, most: int, random: np.random.Generator) -> tuple[Ints, np.ndarray]:
    """All that are watched, or a sample of them, with weights that sum to 1."""
    watched = np.flatnonzero(scene.weights)
    if len(watched) <= most:
        return watched, scene.weights[watched]
    drawn = draw_releases(scene.weights, scene.centres, most, random)
    states, times = np.unique(drawn, return_counts=True)
    return states, times / most

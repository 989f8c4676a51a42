"""The measures of any layout, and the evaluate stage, which gives them for a user's own."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pfplace.arrays import Bits, Floats, Ints
from pfplace.bits import unpack
from pfplace.errors import InputError
from pfplace.geometry.boundary import flat_axis
from pfplace.geometry.paths import crosses_boundary
from pfplace.placement.results import MISPLACEMENT, PERCENTILES, Assessment, alarm_times
from pfplace.report.sheets import text_cell
from pfplace.stages.columns import Columns, detection_ticks, detections
from pfplace.stages.job import Job
from pfplace.stages.places import Places, cells_at, places_at, places_in
from pfplace.stages.problem import in_objective_units, measure_of, risk_of, sensors_at, type_number
from pfplace.stages.scenes import Scene, detection_of, scenario_weights, sensor_types
from pfplace.tables import read_table
from pfplace.tracking.arrival import LAST_TICK, NEVER

_MOVES = 6
"""The columns that each sensor's misplacement takes."""


def evaluate(job: Job, scenes: Sequence[Scene], layout: Path) -> Assessment:
    """Score the sensors in a CSV file with columns x, y, z, and type where there are several."""
    table = read_table(layout, "xyz")
    if not table.rows:
        raise InputError(layout, "lists no sensor", "Add a row with x, y and z for each.")
    lines = [f"{layout}, line {row.line}" for row in table.rows]
    places = places_at(scenes, table.lengths("xyz"), lines.__getitem__)
    names = table.texts("type") or ("",) * len(lines)
    if any(names) and not job.study.placement.types:
        job.progress.warn(f"{layout} names types, but the study has none, so all count as one.")
        names = ("",) * len(lines)
    known = {text_cell(name): name for name in sensor_types(job)}
    types = [type_number(job, known.get(n, n), line) for n, line in zip(names, lines, strict=True)]
    columns = Columns(job, scenes, (_MOVES + 1) * len(types), timed=False)
    return assess(job, scenes, columns, places, np.array(types))


def assess(
    job: Job,
    scenes: Sequence[Scene],
    columns: Columns,
    places: Places,
    types: Ints,
    installed: int = 0,
) -> Assessment:
    """The layout's own columns are computed afresh, so `place` and `evaluate` agree exactly."""
    releases, horizon = columns.releases, detection_of(job).horizon
    rows = np.arange(len(types)) * len(sensor_types(job)) + types
    ticks = detection_ticks(job, scenes, places.states)[rows]
    seen = ticks != NEVER
    seconds = np.where(seen, ticks * (horizon / LAST_TICK), np.inf).astype(np.float32)

    weights = scenario_weights(scenes)
    likelihood = releases.weights * releases.spread(weights)
    counts = np.cumsum(seen, axis=0, dtype=np.uint16)
    arrivals = tuple(
        seconds[:, start : start + len(scene.weights)]
        for scene, start in zip(scenes, releases.starts, strict=False)
    )
    values = releases.by_scenario(measure_of(job, ticks, releases).credit(np.arange(len(types))))
    movers, moved = _moved_sensors(job, scenes, columns, places, types)

    def under(votes: int) -> Assessment:
        alarms = [alarm_times(own, votes) for own in arrivals]
        return Assessment(
            sensors=sensors_at(job, places, types, installed),
            scenarios=tuple(scene.scenario.name for scene in scenes),
            weights=weights,
            own=np.array([releases.by_scenario(flags) for flags in seen]),
            added=np.array([releases.by_scenario(flags) for flags in seen & (counts == votes)]),
            volume_coverage=np.array(list(map(_volume_share, scenes, alarms))),
            loss_if_failed=np.array([likelihood @ (own & (counts[-1] == votes)) for own in seen]),
            loss_if_moved=_loss_if_moved(movers, moved, likelihood, votes),
            detection_times=_percentiles(
                alarm_times(seconds, votes), likelihood * (counts[-1] >= votes)
            ),
            objective=in_objective_units(job, float(risk_of(job, scenes).value(values))),
            arrivals=arrivals,
            votes=votes,
        )

    votes = job.study.placement.objective.redundancy
    return replace(under(1), voted=under(votes) if votes > 1 else None)


def _volume_share(scene: Scene, alarms: Floats) -> float:
    covered = np.isfinite(alarms)[scene.room.state_of_cell] & (scene.cell_weights > 0)
    return float(np.average(covered, weights=scene.room.mesh.volumes))


def _percentiles(seconds: Floats, weights: Floats) -> Floats:
    if not weights.any():
        return np.full(len(PERCENTILES), np.nan)
    counted = weights > 0
    return np.percentile(
        seconds[counted].astype(float), PERCENTILES, weights=weights[counted], method="inverted_cdf"
    )


def _moved_sensors(
    job: Job, scenes: Sequence[Scene], columns: Columns, places: Places, types: Ints
) -> tuple[Ints, Bits]:
    """The sensor behind each move that meets no wall, and what the sensors, then these, detect."""
    axes = np.eye(3)[np.arange(3) != flat_axis(scenes[0].room.mesh)]
    moves = MISPLACEMENT * np.vstack([axes, -axes])
    starts = places.positions.repeat(len(moves), axis=0)
    ends = starts + np.tile(moves, (len(types), 1))
    cells = cells_at(scenes, ends)
    blocked = [crosses_boundary(mesh, starts, ends) for mesh in {s.room.mesh for s in scenes}]
    possible = np.flatnonzero((cells >= 0).all(axis=0) & ~np.any(blocked, axis=0))
    movers = possible // len(moves)
    every = places.joined(places_in(scenes, cells[:, possible]))
    rows = np.arange(len(every.cells)) * len(sensor_types(job)) + np.r_[types, types[movers]]
    return movers, detections(columns.exact(every.states))[rows]


def _loss_if_moved(movers: Ints, bits: Bits, likelihood: Floats, votes: int) -> Floats:
    own, moved = np.split(bits, [len(bits) - len(movers)])
    counts, losses = unpack(own).sum(axis=0), np.zeros(len(own))
    whole = likelihood @ (counts >= votes)
    for sensor, there in zip(movers, moved, strict=True):
        covered = counts - unpack(own[sensor]) + unpack(there) >= votes
        losses[sensor] = max(losses[sensor], whole - likelihood @ covered)
    return np.where(np.isin(np.arange(len(own)), movers), losses, np.nan)

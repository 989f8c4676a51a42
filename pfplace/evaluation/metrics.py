"""The figures that every layout gets: its coverage, its times and what each sensor is worth."""

from dataclasses import replace

import numpy as np

from pfplace.arrays import Bits, Floats, Ints, Mask
from pfplace.assembly.layouts import Layout
from pfplace.assembly.objectives import Goal
from pfplace.assembly.routes import COLUMNS_A_SENSOR
from pfplace.assembly.scenarios import Models, ScenarioModel, are_huge, states_in
from pfplace.assembly.sensor_sites import cells_at, sites_in
from pfplace.assembly.tables import Table, Tables
from pfplace.bits import unpack
from pfplace.geometry.displacement import axis_directions
from pfplace.geometry.paths import crosses_boundary
from pfplace.placement.results import MISPLACEMENT, PERCENTILES, Assessment, alarm_times
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.outputs import BITS, TIMES


def own_times(layout: Layout, tables: Tables) -> tuple[Table, dict[str, Mask]]:
    """The layout's times of detection, and what it detects of other leaks and in other horizons.

    They are computed afresh, so that `place` and `evaluate` agree exactly.
    """
    rule, count, runs = tables.models[0].rule, len(layout.types), np.arange(3)
    reach = 2 if all(model.looks_ahead for model in tables.models) else 1
    wider = replace(rule.with_other_leaks([0.5, 2]), horizon=reach * rule.horizon)
    fresh = Tables([model.under(wider) for model in tables.models], TIMES, count, tables.means)
    types = np.add.outer(runs * len(rule.sensors), layout.types).ravel()
    table = fresh.of_sensors(np.tile(layout.sites.states, len(runs)), types)
    (own, half, twice), last = np.split(table.entries, len(runs)), LAST_TICK // reach
    changed = {"half_leak": half <= last, "twice_leak": twice <= last}
    # A threshold is a share of all that is released, which grows with the horizon.
    if rule.time_step is None:
        changed["half_horizon"] = (twice if rule.by_cell else own) <= last // 2
    if reach == 2:
        changed["twice_horizon"] = (half if rule.by_cell else own) != NEVER
    return replace(table, entries=np.where(own <= last, reach * own, NEVER)), changed


def assess(layout: Layout, tables: Tables, goal: Goal) -> tuple[Assessment, float]:
    """With one sensor as enough and, where the study has a voting rule, under that too.

    Gives the objective's value as well, from 0 to 1.
    """
    times, changed = own_times(layout, tables)
    models, releases, seen = tables.models, times.releases, times.entries != NEVER
    value = goal.value(goal.credited(layout, tables, times))
    seconds = np.where(seen, times.entries * (goal.horizon / LAST_TICK), np.inf).astype(np.float32)
    likelihood = releases.weights * releases.spread(goal.weights)
    counts = np.cumsum(seen, axis=0, dtype=np.uint16)
    sizes, in_seconds = len(models[0].rule.size_weights), replace(times, entries=seconds)
    arrivals = tuple(
        in_seconds.by_size(number, sizes)[:, :, : len(model.weights)]
        for number, model in enumerate(models)
    )
    if are_huge(models):
        rough = [model.rough for model in models]
        tables = Tables(rough, BITS, COLUMNS_A_SENSOR * len(layout.types), tables.means)
    movers, moved = _moved_sensors(layout, models, tables)
    moved_likelihood = tables.releases.weights * tables.releases.spread(goal.weights)

    def under(votes: int) -> Assessment:
        alarms = [alarm_times(own, votes) for own in arrivals]
        covered = likelihood * (counts[-1] >= votes)
        return Assessment(
            sensors=layout.sensors(),
            scenarios=tuple(model.scenario.name for model in models),
            weights=goal.weights,
            own=np.array([releases.by_scenario(flags) for flags in seen]),
            added=np.array([releases.by_scenario(flags) for flags in seen & (counts == votes)]),
            volume_coverage=np.array(list(map(_volume_share, models, alarms))),
            loss_if_failed=np.array([likelihood @ (own & (counts[-1] == votes)) for own in seen]),
            loss_if_moved=_loss_if_moved(movers, moved, moved_likelihood, votes),
            detection_times=_percentiles(alarm_times(seconds, votes), covered),
            objective=goal.in_units(value),
            arrivals=arrivals,
            variations={
                name: releases.by_scenario(flags.sum(axis=0) >= votes)
                for name, flags in changed.items()
            },
            votes=votes,
        )

    votes = goal.settings.redundancy
    return replace(under(1), voted=under(votes) if votes > 1 else None), value


def _volume_share(model: ScenarioModel, alarms: Floats) -> float:
    if model.rule.leaks:
        return np.nan
    covered = (model.rule.size_weights @ np.isfinite(alarms))[model.room.state_of_cell]
    return float(np.average(covered * (model.cell_weights > 0), weights=model.room.mesh.volumes))


def _percentiles(seconds: Floats, weights: Floats) -> Floats:
    if not weights.any():
        return np.full(len(PERCENTILES), np.nan)
    counted = weights > 0
    return np.percentile(
        seconds[counted].astype(float), PERCENTILES, weights=weights[counted], method="inverted_cdf"
    )


def _moved_sensors(layout: Layout, models: Models, tables: Tables) -> tuple[Ints, Bits]:
    """The sensor behind each move that meets no wall, and what the sensors, then these, detect."""
    sites, types = layout.sites, layout.types
    moves = MISPLACEMENT * axis_directions(models[0].room.mesh)
    starts = sites.positions.repeat(len(moves), axis=0)
    ends = starts + np.tile(moves, (len(types), 1))
    cells = cells_at(models, ends)
    blocked = [crosses_boundary(mesh, starts, ends) for mesh in {one.room.mesh for one in models}]
    possible = np.flatnonzero((cells >= 0).all(axis=0) & ~np.any(blocked, axis=0))
    movers, every = possible // len(moves), sites.joined(sites_in(models, cells[:, possible]))
    return movers, tables.bits_of(
        states_in(tables.models, models, every.states), np.r_[types, types[movers]]
    )


def _loss_if_moved(movers: Ints, bits: Bits, likelihood: Floats, votes: int) -> Floats:
    own, moved = np.split(bits, [len(bits) - len(movers)])
    counts, losses = unpack(own).sum(axis=0), np.zeros(len(own))
    whole = likelihood @ (counts >= votes)
    for sensor, there in zip(movers, moved, strict=True):
        covered = counts - unpack(own[sensor]) + unpack(there) >= votes
        losses[sensor] = max(losses[sensor], whole - likelihood @ covered)
    return np.where(np.isin(np.arange(len(own)), movers), losses, np.nan)

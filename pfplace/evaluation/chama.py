"""The placement problem as the four tables that Chama reads.

What Chama calls a scenario is one release in one flow.
"""

import json
from collections.abc import Callable

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.layouts import Catalogue
from pfplace.assembly.objectives import Goal
from pfplace.assembly.scenarios import Models, ScenarioModel
from pfplace.assembly.sensor_sites import Sites
from pfplace.assembly.tables import Tables
from pfplace.geometry.cells import compact_order
from pfplace.report.sheets import as_csv
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.screening import draw_releases


def spread_evenly(sites: Sites, most: int) -> Sites:
    count = min(most, len(sites.cells))
    spread = ((np.arange(count) + 0.5) / count * len(sites.cells)).astype(int)
    return sites.take(np.sort(compact_order(sites.positions)[spread]))


def chama_tables(
    models: Models,
    times_in: Callable[[Models], Tables],
    sites: Sites,
    catalogue: Catalogue,
    goal: Goal,
    most_releases: int,
    seed: int,
) -> dict[str, str]:
    """CSV text by the table's name, with at most so many releases in each scenario."""
    sensors = [
        (f"cell_{cell}" + (f"_{name}" if name else ""), kind.cost, *position)
        for cell, position in zip(sites.cells, sites.positions.tolist(), strict=True)
        for name, kind in catalogue.items()
    ]
    random, events, tables = np.random.default_rng(seed), [], []
    for number, model in enumerate(models):
        places, weights = _releases(model, most_releases, random)
        # One scenario at a time, so that only the exported releases of all are ever held.
        times = times_in([model]).of_all_types(sites.states[[number]])
        leaks, sizes = model.rule.leaks, model.rule.size_weights
        tables.append(times.by_size(0, len(sizes))[:, :, places].reshape(len(sensors), -1))
        where = (leaks.points.positions if leaks else model.room.centres)[places].tolist()
        for size, share in enumerate(goal.weights[number] * sizes):
            for place, weight, point in zip(places, share * weights, where, strict=True):
                name = f"flow_{number}_{'leak' if leaks else 'state'}_{place}"
                name += f"_size_{size}" * (len(sizes) > 1)
                tag = [leaks.tags[place]] if leaks else []
                events.append(
                    (name, goal.miss_penalty, weight, weight, model.scenario.name, *point, *tag)
                )
    ticks, tick = np.hstack(tables), goal.horizon / LAST_TICK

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
    of_events = ["Scenario", "Undetected Impact", "Probability", "Weight", "Flow", "X", "Y", "Z"]
    of_events += ["Tag"] * bool(models[0].rule.leaks)
    return {
        "impact": as_csv(["Scenario", "Sensor", "Impact"], impacts),
        "coverage": as_csv(["Sensor", "Coverage"], lists),
        "scenario": as_csv(of_events, events),
        "sensor": as_csv(["Sensor", "Cost", "X", "Y", "Z"], sensors),
    }


def _releases(model: ScenarioModel, most: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """All that are listed or watched, or a sample of the latter, with weights that sum to 1."""
    watched = np.flatnonzero(model.weights)
    if len(watched) <= most or model.rule.leaks:
        return watched, model.weights[watched]
    drawn = draw_releases(model.weights, model.room.centres, most, random)
    states, times = np.unique(drawn, return_counts=True)
    return states, times / most

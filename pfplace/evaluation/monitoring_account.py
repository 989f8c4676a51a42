"""The summary of `monitor`: each target's figures, and all that is said beside them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.assembly.layouts import Layout
from pfplace.assembly.monitoring import Measure, unused_keys
from pfplace.assembly.sensor_sites import allowed_faces, empty_zone_warnings
from pfplace.assembly.zones import Zones
from pfplace.evaluation import notes
from pfplace.evaluation.account import sensor_places
from pfplace.evaluation.basis import (
    air_changes,
    as_basis,
    contaminant_words,
    handler_words,
    rule_words,
)
from pfplace.evaluation.monitoring_choice import Monitored, Sketch
from pfplace.evaluation.monitoring_figures import Scorer, held_out_sites, typical_site
from pfplace.geometry.boundary import upright
from pfplace.report.summary import Summary, or_none
from pfplace.report.text import figure, listed, percent
from pfplace.study.model import Study
from pfplace.study.monitoring import Monitoring, Occupants

_SLOW = 2 * 3600
"""A zone that follows its people by more seconds is seldom near its steady state."""


@dataclass(frozen=True, eq=False)
class Monitors:
    """A layout, and all that is known of it."""

    layout: Layout
    targets: Ints
    """(sensors,): the number of the zone that each one reads."""
    sketch: Sketch
    allowed: Mask
    """(targets, the sketch's sites): where a new sensor for each may go."""
    held_out: Monitored | None
    ages: Sequence[Floats]
    """For each scenario, (states,) in seconds."""


def monitoring_summary(
    study: Study, asked: Monitoring, measure: Measure, found: Monitors
) -> Summary:
    monitored, layout = found.sketch.monitored, found.layout
    rooms, lag = monitored.rooms, _response_time(study)
    mesh, zones = rooms[0].room.mesh, rooms[0].zones
    walls = mesh.owner[upright(mesh, allowed_faces(study.placement, zones), zones.up)]
    on_walls = np.isin(found.sketch.sites.cells, walls)
    typical = [
        typical_site(np.linalg.norm(found.sketch.errors(number), axis=1), allowed, on_walls)
        for number, allowed in enumerate(found.allowed)
    ]
    usual = found.sketch.sites.take(np.array([site for site, _ in typical]))
    monitored.solve_at(layout.sites.joined(usual))
    sensors, targets = sensor_places(study.placement, rooms[0].zones, layout.sensors()), []
    doubts: list[str] = []
    if held := found.held_out:
        unseen, doubts = held_out_sites(held.rooms, layout.sensors())
        held.solve_at(unseen)
    for number, name in enumerate(asked.target):
        scorer, own = (
            Scorer(monitored, number, measure.background, lag),
            np.flatnonzero(found.targets == number),
        )
        target: Summary = {"name": name} | scorer.figures(layout.sites.take(own))
        for one, readings, ages in zip(
            target["scenarios"], monitored.readings, found.ages, strict=True
        ):
            one |= _ventilation(
                readings.means[: len(ages), [number, number + len(asked.target)]], ages
            )
        for sensor in own:
            alone = scorer.error(layout.sites.take(np.array([sensor])))
            sensors[sensor] |= {"target": name, "rms_error_alone": alone}
        target["outlet_error"] = scorer.outlet_error()
        target["typical_place"] = {
            "position": usual.positions[number].tolist(),
            "on_wall": typical[number][1],
            "rms_error": scorer.error(usual.take(np.array([number]))),
        }
        if held:
            there = Scorer(held, number, measure.background, lag)
            target["holdout"] = {"method": study.holdout and study.holdout.method} | there.figures(
                unseen.take(own)
            )
        targets.append(target)
    return {
        "rms_error": max(one["rms_error"] for one in targets),
        "unit": f"{measure.amounts.unit or 'amount'}/m^3",
        "shown_unit": dict(zip(("name", "size"), measure.unit, strict=True)),
        "background": measure.background,
        "target_error": measure.target_error,
        "sensors": sensors,
        "targets": targets,
        "scenarios": [
            {"name": one.scenario.name, "weight": one.scenario.weight}
            | {"air_changes": air_changes(one.room)}
            for one in rooms
        ],
        "on_merged_cells": any(one.room.merged for one in rooms),
        "project": study.project.model_dump(exclude_none=True),
        "basis": _basis(study, asked),
        "assumptions": [*_assumptions(study), *notes.by_scenario(rooms, lambda r: r.assumptions)],
        "warnings": [
            *_behind_walls(zones, sensors, layout.sites.cells),
            *doubts,
            *_warnings(study, targets),
            *empty_zone_warnings(study.placement, rooms[0].zones),
            *notes.by_scenario(rooms, lambda room: room.warnings),
        ],
    }


def _response_time(study: Study) -> float:
    own = next(iter(study.placement.catalogue.values())).response_time
    return own if own is not None else study.detection.response_time if study.detection else 0.0


def _ventilation(weights: Floats, ages: Floats) -> Summary:
    """From the (states, 2) weights of the zone and of the outlets."""
    zone, leaving = (own[own > 0] @ ages[own > 0] if own.any() else np.nan for own in weights.T)
    return {
        "mean_age": or_none(float(zone)),
        "outlet_age": or_none(float(leaving)),
        "air_change_effectiveness": or_none(float(leaving / zone)),
    }


def _basis(study: Study, asked: Monitoring) -> dict[str, str]:
    placement, several = study.placement, " for each zone" * (len(asked.target) > 1)
    count = f"{placement.count} sensor{'s' * (placement.count != 1)}{several}"
    request = [f"{'at most ' * bool(asked.target_error)}{count}"] * bool(placement.count)
    request += [f"an error within {asked.target_error}"] * bool(asked.target_error)
    request += [f"besides the {len(placement.installed)} installed"] * bool(placement.installed)
    lag = f"they have a T90 of {_response_time(study):g} s"
    items = {
        "Contaminant": contaminant_words(study.contaminant),
        "People": map(_people_words, asked.sources),
        "To be read": [f"the mean over zone {listed(asked.target, 'and over zone')}"],
        "Sensors": ["a zone's readings are averaged", *[lag] * bool(_response_time(study))],
        "Air handlers": handler_words(study.hvac),
        "Asked for": request,
    }
    return as_basis(items | rule_words(placement))


def _people_words(source: Occupants) -> str:
    where = f"{source.count} anywhere in zone {source.zone}"
    if source.points:
        where = f"on the seats of {source.points.name}, which are taken "
        where += f"{percent(source.chance or 1)} of the time unless it says otherwise"
    return f"{where}, giving off {source.rate} each"


def _assumptions(study: Study) -> Iterator[str]:
    yield "People stay until the air is steady. Each takes a place regardless of the others."
    yield "Their heat and movement do not change the flow, and what they give off follows the air."
    yield "A sensor reads the mesh cell that holds it, with no error of its own."
    yield (
        "The error is the mean reading less the zone's mean. Its root mean square is over all "
        "scenarios and seatings. The bias is its mean, and the spread its standard deviation."
    )
    yield "The age of air counts from the inlets, even where they supply recirculated air."
    yield f"Transport is by the {study.transport.scheme} scheme, which adds numerical diffusion."


def _behind_walls(zones: Zones, sensors: Sequence[Summary], cells: Ints) -> Iterator[str]:
    """A way from centre to centre may be √3 times as long as the straight one, but no more."""
    for sensor, cell in zip(sensors, cells, strict=True):
        centres, name = zones.mesh.centres, sensor["target"]
        straight = np.linalg.norm(centres[zones.named(name)] - centres[cell], axis=1).min()
        if zones.distances(name)[cell] > 2 * straight + 0.5:
            yield (
                f"{sensor['tag']} is behind a wall or equipment from zone {name}, and reads it "
                "only while the air takes the same way. Keep it in the room with placement.include."
            )


def _warnings(study: Study, targets: Sequence[Summary]) -> Iterator[str]:
    if unused := unused_keys(study.placement) + ["sensitivity"] * bool(study.sensitivity):
        yield f"These keys are for detection, and were not used: {', '.join(unused)}."
    for target in targets:
        delay, name = max((one["zone_delay"] or 0, one["name"]) for one in target["scenarios"])
        if delay > _SLOW:
            yield (
                f"In {name}, zone {target['name']} follows its people by {figure(delay / 3600, 2)} "
                "h, so it seldom reaches the steady state that these figures are of."
            )
        if not target["rise"]:
            yield f"Nothing that people give off reaches zone {target['name']}."

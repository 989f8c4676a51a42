"""The summary of `monitor`: each target's figures, and all that is said beside them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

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
from pfplace.evaluation.monitoring.figures import Scorer, held_out_sites, typical_site
from pfplace.evaluation.monitoring.solves import Monitored, Sketch
from pfplace.evaluation.rules import layout_warnings
from pfplace.geometry.boundary import upright
from pfplace.report.monitoring_words import shortfalls
from pfplace.report.summary import Summary
from pfplace.report.text import figure, listed, percent
from pfplace.study.model import Study
from pfplace.study.monitoring import Monitoring, Occupants
from pfplace.study.placement import Placement

_SLOW = 2 * 3600
"""A zone that follows its people by more seconds is seldom near its steady state."""


@dataclass(frozen=True, eq=False)
class Monitors:
    """A layout that was chosen or given, and the places that it could have had."""

    layout: Layout
    targets: Ints
    """(sensors,): the number of the zone that each one reads."""
    sketch: Sketch
    allowed: Mask
    """(targets, the sketch's sites): where a new sensor for each may go."""
    keys: Summary
    """Those of the summary that only a chosen layout has, or only a given one."""

    def reading(self, target: int) -> Ints:
        return np.flatnonzero(self.targets == target)


def monitoring_summary(
    study: Study, measure: Measure, found: Monitors, ages: Sequence[Floats], held: Monitored | None
) -> Summary:
    """`ages` are (states,) seconds for each scenario, and `held` the flows that are held out."""
    assert study.monitoring
    asked, layout, rooms = study.monitoring, found.layout, found.sketch.monitored.rooms
    zones, lag = rooms[0].zones, _response_time(study)
    scorers = [
        Scorer(found.sketch.monitored, number, measure.background, lag)
        for number in range(len(asked.target))
    ]
    targets = _targets(study.placement, asked.target, found, scorers, ages)
    sensors, doubts = sensor_places(study.placement, zones, layout.sensors()), list[str]()
    for number, (sensor, target) in enumerate(zip(sensors, found.targets, strict=True)):
        alone = scorers[target].error(layout.sites.take(np.array([number])))
        sensor |= {"target": asked.target[target], "rms_error_alone": alone}
    if held and study.holdout:
        unseen, doubts = held_out_sites(held.rooms, layout.sensors())
        held.solve_at(unseen)
        for scorer, own in zip(scorers, targets, strict=True):
            sites = unseen.take(found.reading(scorer.target))
            figures = replace(scorer, monitored=held).figures(sites)
            own["holdout"] = {"method": study.holdout.method} | figures
    summary: Summary = {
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
            *layout_warnings(layout),
            *_behind_walls(zones, sensors, layout.sites.cells),
            *doubts,
            *_warnings(study, targets),
            *empty_zone_warnings(study.placement, zones),
            *notes.by_scenario(rooms, lambda room: room.warnings),
        ],
    } | found.keys
    # A layout that was given breaks a rule by missing the target, and a search falls short.
    key = "broken_rules" if "layout" in summary else "shortfalls"
    return summary | {key: [*summary[key], *shortfalls(summary)]}


def _targets(
    placement: Placement,
    names: Sequence[str],
    found: Monitors,
    scorers: Sequence[Scorer],
    ages: Sequence[Floats],
) -> list[Summary]:
    sketch, targets = found.sketch, []
    zones = sketch.monitored.rooms[0].zones
    walls = zones.mesh.owner[upright(zones.mesh, allowed_faces(placement, zones), zones.up)]
    on_walls = np.isin(sketch.sites.cells, walls)
    typical = [
        typical_site(np.linalg.norm(sketch.errors(number), axis=1), allowed, on_walls)
        for number, allowed in enumerate(found.allowed)
    ]
    usual = sketch.sites.take(np.array([site for site, _ in typical]))
    sketch.monitored.solve_at(found.layout.sites.joined(usual))
    for number, (name, scorer) in enumerate(zip(names, scorers, strict=True)):
        figures = scorer.figures(found.layout.sites.take(found.reading(number)))
        for scenario, ventilation in zip(
            figures["scenarios"], scorer.ventilation(ages), strict=True
        ):
            scenario |= ventilation
        figures["outlet_error"] = scorer.outlet_error()
        figures["typical_place"] = {
            "position": usual.positions[number].tolist(),
            "on_wall": typical[number][1],
            "rms_error": scorer.error(usual.take(np.array([number]))),
        }
        targets.append({"name": name} | figures)
    return targets


def _response_time(study: Study) -> float:
    own = next(iter(study.placement.catalogue.values())).response_time
    return own if own is not None else study.detection.response_time if study.detection else 0.0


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

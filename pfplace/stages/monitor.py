"""The monitor stage: sensors whose mean reading is closest to the air that people breathe."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.monitoring import write_monitoring
from pfplace.artifacts.report import report_is_current
from pfplace.assembly import monitoring
from pfplace.assembly.layouts import read_layout, read_targets
from pfplace.assembly.room import build_room, read_grid
from pfplace.assembly.sensor_sites import allowed_sites
from pfplace.assembly.tables import Means
from pfplace.errors import StudyError
from pfplace.evaluation.monitoring.account import Monitors, monitoring_summary
from pfplace.evaluation.monitoring.choice import Request, choose_for_targets
from pfplace.evaluation.monitoring.maps import monitoring_maps
from pfplace.evaluation.monitoring.solves import Monitored, Sketch
from pfplace.evaluation.rules import broken_rules
from pfplace.report.summary import Summary, as_json
from pfplace.stages.build_markov import build_markov
from pfplace.stages.freshness import (
    convergence_warnings,
    require_markov,
    scenario_files,
    step_warnings,
)
from pfplace.stages.job import Job
from pfplace.stages.models import load_rooms
from pfplace.stages.report import Extras
from pfplace.stages.sample import sample
from pfplace.stages.solve import solve
from pfplace.stages.trust import check_held_out
from pfplace.study.contaminant import Contaminant
from pfplace.study.monitoring import Monitoring
from pfplace.study.samples import Samples, Scenario
from pfplace.tables import read_table

_EXAMPLE = "{sources: {zone: seated, count: 8, rate: 5 mL/s}, target: breathing}"


def monitoring_folder(job: Job, layout: Path | None) -> Path:
    return job.output.monitoring / "review" if layout else job.output.monitoring


def monitor(job: Job, layout: Path | None = None, extras: Extras | None = None) -> Summary:
    """Choose the sensors, or score those of a `layout`. With `extras`, it also draws a report."""
    study, asked = job.study, job.needed(job.study.monitoring, "monitoring", _EXAMPLE)
    measure = monitoring.measure_of(asked, study.contaminant)
    monitoring.check_placement(study.placement, asked)
    if not (layout or study.placement.count or asked.target_error):
        hint = "Add placement.count or monitoring.target_error, or give --layout."
        raise StudyError("placement", "does not say how many sensors to place", hint)
    solve(job, (samples := sample(job)).flows)
    build_markov(job, samples.flows)
    folder, stamp = monitoring_folder(job, layout), _stamp(job, asked, samples, layout)
    drawn = not extras or ((folder / "report.html").exists() and extras.are_in(folder))
    if drawn and report_is_current(folder, stamp):
        job.progress.note("monitor: up to date.")
        return json.loads((folder / "summary.json").read_text())

    monitored, seats = _monitored(job, asked, measure.rates, samples.scenarios)
    check_held_out(job, monitored.rooms, samples.held_out)
    held = _monitored(job, asked, measure.rates, samples.held_out)[0] if samples.held_out else None
    request = Request(study.placement.count, measure.target_error, study.seed)
    if layout:
        found = _given(job, asked, monitored, layout)
    else:
        found = _chosen(job, asked, monitored, request)
    ages = monitored.each("Finding the age of air", lambda number: _ages(job, monitored, number))
    summary = monitoring_summary(study, measure, found, ages, held)
    summary["assumptions"] += [*found.layout.sites.notes, *samples.notes]
    summary["warnings"][:0] = [note for one in seats for note in one.notes]
    summary["warnings"] += convergence_warnings(samples.flows) + step_warnings(job, samples.flows)

    maps = monitoring_maps(study.placement, asked, found, ages, seats)
    files = {"summary.json": as_json(summary)}
    if extras:
        with job.progress.task("Drawing the report", 1):
            from pfplace.report.monitoring_page import monitoring_files

            files |= monitoring_files(job.path.stem, summary, maps, dxf=extras.dxf)
    write_monitoring(folder, stamp, summary, maps, files)
    return summary


def _stamp(job: Job, asked: Monitoring, samples: Samples, layout: Path | None) -> str:
    sections = {"monitoring", "placement", "zones", "up", "seed", "project", "contaminant"}
    return fingerprint(
        [(one.name, one.weight, require_markov(job, one)) for one in samples.flows],
        job.study.model_dump(include={*sections, "detection", "sensitivity"}),
        [one.points.name for one in asked.sources if one.points],
        (samples.fingerprint, job.path.stem, layout, layout and layout.name),
    )


def _monitored(
    job: Job, asked: Monitoring, rates: Sequence[float], scenarios: Sequence[Scenario]
) -> tuple[Monitored, list[monitoring.Seats]]:
    readings, seats = monitoring.readings_of(asked, rates, rooms := load_rooms(job, scenarios))
    return Monitored(rooms, readings, Means(job.study.compute, job.progress)), seats


def _chosen(job: Job, asked: Monitoring, monitored: Monitored, request: Request) -> Monitors:
    candidates = monitoring.sensor_candidates(job.study.placement, monitored.rooms)
    job.progress.note(f"monitor: choosing among {len(candidates.constraints.open):,} places.")
    sketch = Sketch(monitored, candidates.sites, request.seed)
    near = monitored.rooms[0].zones.nearest(asked.target)[:, candidates.sites.cells]
    chosen = list(choose_for_targets(sketch, candidates, near, request))
    layout = candidates.layout(np.concatenate([one.layout for one in chosen]))
    targets = np.repeat(np.arange(len(chosen)), [len(one.layout) for one in chosen])
    keys = {
        "optimal": len(chosen) == 1 and chosen[0].optimal,
        "shortfalls": [*candidates.shortfalls],
    }
    return Monitors(layout, targets, sketch, near & candidates.constraints.allowed, keys)


def _given(job: Job, asked: Monitoring, monitored: Monitored, path: Path) -> Monitors:
    placement, rooms = job.study.placement, monitored.rooms
    layout = read_layout(table := read_table(path, "xyz"), rooms, placement, job.progress)
    near = rooms[0].zones.nearest(asked.target)
    targets = read_targets(table, asked.target, near[:, layout.sites.cells].argmax(axis=0))
    count = placement.count and placement.count * len(asked.target)
    broken = broken_rules(placement.model_copy(update={"count": count}), rooms, layout)
    sketch = Sketch(monitored, allowed_sites(placement, rooms), job.study.seed)
    keys = {"layout": path.name, "broken_rules": broken, "shortfalls": []}
    return Monitors(layout, targets, sketch, near[:, sketch.sites.cells], keys)


def _ages(job: Job, monitored: Monitored, number: int) -> Floats:
    """Of the air itself, which neither decays nor settles, and is new at every inlet."""
    study, one, steady = job.study, monitored.rooms[number], monitored.readings[number].room
    if study.contaminant.decay or study.contaminant.particle or study.hvac:
        plain = study.model_copy(update={"contaminant": Contaminant(), "hvac": ()})
        selection = scenario_files(replace(job, study=plain), one.scenario)
        steady = monitoring.steady_room(build_room(selection, read_grid(selection))[0])
    return steady.ages()

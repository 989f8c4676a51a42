"""Hands the stages after build-markov their scenarios, detection rule and goal."""

from collections.abc import Sequence

from pfplace.artifacts.markov import read_rooms
from pfplace.assembly.detection import DetectionRule, detection_rule
from pfplace.assembly.objectives import GOALS, Goal
from pfplace.assembly.releases import check_release_zones, release_weights
from pfplace.assembly.resources import most_factor_entries
from pfplace.assembly.scenarios import (
    Models,
    Rooms,
    ScenarioModel,
    ScenarioRoom,
    meshes_of,
    scenario_weights,
)
from pfplace.assembly.sensor_sites import empty_zone_warnings
from pfplace.assembly.zones import Zones
from pfplace.stages.freshness import require_markov
from pfplace.stages.job import Job
from pfplace.study.samples import Scenario


def rule_of(job: Job) -> DetectionRule:
    study = job.study
    sections = study.releases, study.contaminant, study.placement.catalogue
    return detection_rule(job.detection, *sections, study.transport.time_step)


def goal_of(job: Job, models: Models) -> Goal:
    settings = job.study.placement.objective
    weights, tolerance = scenario_weights(models), job.study.placement.tolerance
    return GOALS[settings.measure](settings, job.detection.horizon, weights, tolerance)


def load_rooms(job: Job, scenarios: Sequence[Scenario]) -> Rooms:
    """From operators that are up to date."""
    stamps = [require_markov(job, scenario) for scenario in scenarios]
    rooms = read_rooms([job.output.markov(scenario.name) for scenario in scenarios])
    shared: dict[tuple[int, str], Zones] = {}
    found = []
    for scenario, room, stamp in zip(scenarios, rooms, stamps, strict=True):
        key, zones = (id(room.mesh), str(room.gravity)), Zones(job.study.zones, job.study.up, room)
        found.append(ScenarioRoom(scenario, room, shared.setdefault(key, zones), stamp))
    return found


def load_models(job: Job, scenarios: Sequence[Scenario], *, whole: bool = True) -> Models:
    """With the study's detection rule. Zones are checked if these are the `whole` study."""
    placement, rule = job.study.placement, rule_of(job)
    rooms = load_rooms(job, scenarios)
    leak_cells, notes = [None] * len(rooms), []
    if leaks := rule.leaks:
        found, moved = leaks.points.cells(meshes_of(rooms))
        leak_cells, notes = list(found), [*leaks.notes, *moved]
    models, most = [], most_factor_entries(job.study.compute)
    for one, cells in zip(rooms, leak_cells, strict=True):
        weights = release_weights(placement, one.zones, one.scenario.name)
        own = weights, rule, most, cells, tuple(notes)
        models.append(ScenarioModel(one.scenario, one.room, one.zones, one.fingerprint, *own))
    for note in notes:
        job.progress.note(note)
    if whole:
        check_release_zones(placement, {model.scenario.name: model.zones for model in models})
        for warning in empty_zone_warnings(placement, models[0].zones):
            job.progress.warn(warning)
    return models

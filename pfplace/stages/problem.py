"""From the study's `placement` section to a problem that the solvers take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.errors import InputError, suggest
from pfplace.placement.constraints import SLACK, Constraints, Limit
from pfplace.placement.coverage import Coverage
from pfplace.placement.measures import Mapper, Measure, Releases
from pfplace.placement.problem import Problem
from pfplace.placement.promptness import Promptness
from pfplace.placement.results import Sensors
from pfplace.placement.risk import Risk
from pfplace.stages.columns import Table, detections
from pfplace.stages.job import Job
from pfplace.stages.places import Places, allowed_places, centred, places_at
from pfplace.stages.scenes import Scene, detection_of, scenario_weights, sensor_types
from pfplace.tracking.arrival import LAST_TICK, NEVER


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every type at every place: candidate c is type c % types at place c // types."""

    places: Places
    types: int
    constraints: Constraints
    costs: Floats
    installed: Ints
    shortfalls: tuple[str, ...]
    """What the installed sensors break by themselves."""

    def problem(self, measure: Measure, risk: Risk) -> Problem:
        return Problem(measure, risk, self.constraints, self.costs, self.installed)


def candidates_of(job: Job, scenes: Sequence[Scene]) -> Candidates:
    placement, kinds = job.study.placement, sensor_types(job)
    if not (placement.count or placement.target_coverage or placement.budget):
        cause = "does not say how many sensors to place"
        raise job.mistake("placement", cause, "Add a count, a target_coverage or a budget.")
    free, types = allowed_places(job, scenes), len(kinds)
    places, installed, points = free, np.zeros(0, np.intp), np.zeros((0, 3))
    if given := placement.installed:
        keys = [f"{job.path}: placement.installed[{index}]" for index in range(len(given))]
        points = np.array([sensor.position for sensor in given])
        places = free.joined(centred(scenes, places_at(scenes, points, keys.__getitem__)))
        own = [type_number(job, one.type, key) for one, key in zip(given, keys, strict=True)]
        installed = (len(free.cells) + np.arange(len(given))) * types + own

    positions = places.positions.repeat(types, axis=0)
    costs = np.tile([kind.cost for kind in kinds.values()], len(places.cells))
    allowed = np.arange(len(costs)) < len(free.cells) * types
    spaced = Constraints(positions, allowed, (), placement.spacing)
    allowed = np.isin(
        np.arange(len(costs)),
        spaced.away_from(np.vstack([points, positions[installed]]), spaced.open),
    )

    limits, shortfalls = [], []
    if count := placement.count:
        limits.append(
            Limit("sensors", np.ones(len(costs)), 0 if placement.budget else count, count)
        )
    if budget := placement.budget:
        limits.append(Limit("cost", costs, most=budget))
        needed = max(placement.objective.redundancy - len(installed), 1)
        if budget < needed * costs.min() - SLACK:
            cause = f"is {budget:g}, and the cheapest sensor costs {costs.min():g}"
            cause += f", of which objective.redundancy needs {needed}" * (needed > 1)
            raise job.mistake("placement.budget", cause, "Raise it.")
    for name, quota in placement.per_zone.items():
        usage = scenes[0].zones.named(name)[places.cells].repeat(types).astype(float)
        there, most = usage[installed].sum(), np.inf if quota.max is None else quota.max
        if there > most:
            shortfalls.append(f"Zone {name} has {there:g} sensors already, and its max is {most}.")
        limits.append(
            Limit(f"sensors in {name}", usage, max(quota.min - there, 0), max(most - there, 0))
        )
    constraints = Constraints(positions, allowed, tuple(limits), placement.spacing)
    if not len(constraints.open):
        cause = (
            "leaves no place for a new sensor, given the spacing, the quotas and those installed"
        )
        raise job.mistake("placement", cause, "Loosen spacing or per_zone.")
    return Candidates(places, types, constraints, costs, installed, tuple(shortfalls))


def type_number(job: Job, name: str | None, source: str) -> int:
    """A type may go unnamed where there is only one."""
    names = list(sensor_types(job))
    if not name and len(names) == 1:
        return 0
    if name not in names:
        cause = f"has the unknown type '{name}'" if name else "has no type"
        raise InputError(source, cause, suggest(name or "", job.study.placement.types))
    return names.index(name)


def sensors_at(job: Job, places: Places, types: Ints, installed: int = 0) -> Sensors:
    """The first `installed` of them were there already."""
    names, kinds = zip(*sensor_types(job).items(), strict=True)
    return Sensors(
        positions=places.positions,
        types=tuple(names[number] for number in types),
        costs=np.array([kinds[number].cost for number in types], float),
        installed=np.arange(len(types)) < installed,
    )


def risk_of(job: Job, scenes: Sequence[Scene]) -> Risk:
    objective, weights = job.study.placement.objective, scenario_weights(scenes)
    if objective.risk == "cvar":
        return Risk.cvar(weights, objective.tail)
    return Risk.worst(weights) if objective.risk == "worst" else Risk.expected(weights)


def measure_of(job: Job, table: Table, releases: Releases, mapper: Mapper = map) -> Measure:
    objective = job.study.placement.objective
    if objective.measure == "time":
        ticks = miss_penalty(job) / detection_of(job).horizon * LAST_TICK
        return Promptness(table, NEVER, ticks, releases, mapper)
    bits = detections(table)
    return Coverage(bits, releases, objective.redundancy, objective.failure_probability, mapper)


def miss_penalty(job: Job) -> float:
    horizon = detection_of(job).horizon
    penalty = job.study.placement.objective.miss_penalty or 2 * horizon
    if penalty < horizon:
        cause = f"is {penalty:g} s, so a miss would beat a detection at the horizon, {horizon:g} s"
        raise job.mistake("placement.objective.miss_penalty", cause, "Raise it to the horizon.")
    return penalty


def in_objective_units(job: Job, value: float) -> float:
    """A solver's value as a share, or as seconds."""
    timed = job.study.placement.objective.measure == "time"
    return (1 - value) * miss_penalty(job) if timed else value


def from_objective_units(job: Job, value: float) -> float:
    timed = job.study.placement.objective.measure == "time"
    return 1 - value / miss_penalty(job) if timed else value

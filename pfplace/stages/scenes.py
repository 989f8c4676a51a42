"""Each scenario as tracking and placement see it: its room, its releases and its detection rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.artifacts.samples import Scenario
from pfplace.machine import total_memory
from pfplace.stages.job import Job
from pfplace.stages.markov import load_rooms, require_markov
from pfplace.stages.zones import Zones
from pfplace.study.detection import Detection
from pfplace.study.placement import SensorType
from pfplace.study.units import dimensions
from pfplace.tracking.response import Response, StepMean, TimeMean
from pfplace.tracking.rules import Sensing, share_for_limit, share_for_threshold
from pfplace.transport.room import Room

_MEMORY_PER_FACTOR_ENTRY = 200
"""Keeps the building of one LU factorisation within a quarter of the memory."""


@dataclass(frozen=True, eq=False)
class Scene:
    job: Job
    scenario: Scenario
    room: Room
    zones: Zones
    stamp: str
    """The fingerprint of its operator."""

    @cached_property
    def cell_weights(self) -> Floats:
        """(cells,): watched volume times likelihood."""
        placement = self.job.study.placement
        factors = np.ones(len(self.room.state_of_cell))
        for name, likelihood in placement.likelihood.items():
            factors[self.zones.named(name)] = likelihood
        if placement.watch:
            factors *= self.zones.union(placement.watch)
        if not factors.any():
            cause = f"leaves no release to watch in scenario {self.scenario.name}"
            if not placement.watch or self.zones.union(placement.watch).any():
                raise self.job.mistake("placement.likelihood", cause, "Give some zone more than 0.")
            mend = f"The zone is empty: widen it. {self.zones.extent()}"
            raise self.job.mistake("placement.watch", cause, mend)
        return factors * self.room.mesh.volumes

    @cached_property
    def weights(self) -> Floats:
        """(states,): each release's share of all that is watched."""
        return np.bincount(self.room.state_of_cell, self.cell_weights) / self.cell_weights.sum()

    @cached_property
    def centres(self) -> Floats:
        """(states, 3)"""
        room = self.room
        moments = [
            np.bincount(room.state_of_cell, x * room.mesh.volumes) for x in room.mesh.centres.T
        ]
        return np.column_stack(moments) / room.volumes[:, None]

    def states_at(self, cells: Ints) -> Ints:
        return self.room.state_of_cell[cells].astype(np.intp)

    @cached_property
    def sensing(self) -> Sensing:
        room, detection = self.room, detection_of(self.job)
        limits = sensor_limits(self.job)
        least = min(limits)
        if rate := detection.release_rate:
            share = share_for_limit(least, rate.value, detection.horizon, room.volumes)
        else:
            share = share_for_threshold(least, room.volumes, room.state_of_cell)
        memory = self.job.study.compute.memory or total_memory()
        return Sensing(
            generators=tuple(operator.generator() for operator in room.operators),
            durations=room.durations,
            volumes=room.volumes,
            response=self._response(detection),
            least_share=share,
            levels=tuple(limit / least for limit in limits),
            factor_entries=memory / _MEMORY_PER_FACTOR_ENTRY,
        )

    def _response(self, detection: Detection) -> Response:
        if detection.tracking == "continuous":
            return TimeMean(detection.horizon)
        key, operators = "detection.tracking", self.room.operators
        if len(operators) > 1:
            cause = f"discrete needs one operator, but {self.scenario.name} is a sequence"
            raise self.job.mistake(key, cause, "Use continuous, or the mean flow.")
        if (step := self.job.study.transport.time_step) is None:
            raise self.job.mistake(key, "discrete needs a step", "Add transport.time_step.")
        steps = round(detection.horizon / step)
        if abs(steps * step - detection.horizon) > 1e-6 * detection.horizon:
            cause = f"a horizon of {detection.horizon:g} s is no whole number of {step:g} s steps"
            raise self.job.mistake(key, cause, "Change transport.time_step or the horizon.")
        return StepMean(step, steps, explicit=step <= operators[0].time_step)


def load_scenes(job: Job, scenarios: Sequence[Scenario]) -> tuple[Scene, ...]:
    """The scenarios' operators must be up to date."""
    sensor_limits(job)
    stamps = [require_markov(job, scenario) for scenario in scenarios]
    shared: dict[tuple[int, str], Zones] = {}
    scenes = []
    for scenario, room, stamp in zip(scenarios, load_rooms(job, scenarios), stamps, strict=True):
        zones = shared.setdefault((id(room.mesh), str(room.gravity)), Zones(job, room))
        scenes.append(Scene(job, scenario, room, zones, stamp))
    return tuple(scenes)


def scenario_weights(scenes: Sequence[Scene]) -> Floats:
    return np.array([scene.scenario.weight for scene in scenes])


def detection_of(job: Job) -> Detection:
    example = "{horizon: 60 s, limit: 1 ppm, release_rate: 1 mL/s}"
    return job.needed(job.study.detection, "detection", example)


def sensor_types(job: Job) -> dict[str, SensorType]:
    """A study that names no types has one, with no name."""
    return job.study.placement.types or {"": SensorType()}


def sensor_limits(job: Job) -> list[float]:
    """Each type's limit, or its threshold."""
    detection, limits = detection_of(job), []
    for name, kind in sensor_types(job).items():
        key = f"placement.types.{name}"
        used, other = ("limit", "threshold") if detection.limit else ("threshold", "limit")
        if getattr(kind, other):
            raise job.mistake(key, f"has a {other}, but detection has a {used}", f"Give a {used}.")
        if kind.limit and detection.limit:
            try:
                detection.check_units(kind.limit)
            except ValueError as error:
                raise job.mistake(key, *str(error).split(". ", 1)) from error
            units = [limit.unit for limit in (kind.limit, detection.limit) if limit.unit]
            if len(set(map(dimensions, units))) > 1:
                cause = f"has a limit in {units[0]}, but detection has one in {units[1]}"
                raise job.mistake(key, cause, "Give both as the same kind of concentration.")
        limit = kind.limit or detection.limit
        limits.append(limit.value if limit else kind.threshold or detection.threshold or 0)
    return limits

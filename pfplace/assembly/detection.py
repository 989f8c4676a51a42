"""What is released and how sensors respond, from `detection` and `placement.types`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pfplace.errors import StudyError
from pfplace.study.detection import Detection
from pfplace.study.placement import SensorType
from pfplace.study.units import dimensions
from pfplace.tracking.problem import Release, Sensor, TrackingProblem
from pfplace.tracking.response import Response, StepMean, TimeMean
from pfplace.transport.room import Room


@dataclass(frozen=True)
class DetectionRule:
    """The part of a tracking problem that every scenario shares."""

    horizon: float
    release: Release
    sensors: tuple[Sensor, ...]
    by_cell: bool
    """Whether limits are the paper's thresholds, shares of the release in one cell."""
    time_step: float | None
    """That of the paper's discrete sum, if the study asks for it."""

    def problem(self, room: Room, factor_entries: float) -> TrackingProblem:
        return TrackingProblem(
            generators=tuple(operator.generator() for operator in room.operators),
            durations=room.durations,
            volumes=room.volumes,
            dilution=np.bincount(room.state_of_cell) * 1.0 if self.by_cell else room.volumes,
            response=self._response(room),
            release=self.release,
            sensors=self.sensors,
            factor_entries=factor_entries,
        )

    def _response(self, room: Room) -> Response:
        if (step := self.time_step) is None:
            return TimeMean(self.horizon)
        if room.durations:
            cause = "discrete needs one operator, but a scenario is a sequence of flows"
            raise StudyError("detection.tracking", cause, "Use continuous, or the mean flow.")
        return StepMean(step, round(self.horizon / step), step <= room.operators[0].time_step)


def detection_rule(
    detection: Detection, types: Mapping[str, SensorType], time_step: float | None
) -> DetectionRule:
    horizon, rate, key = detection.horizon, detection.release_rate, "detection.tracking"
    if detection.tracking == "continuous":
        time_step = None
    elif time_step is None:
        raise StudyError(key, "discrete needs a step", "Add transport.time_step.")
    elif abs(round(horizon / time_step) * time_step - horizon) > 1e-6 * horizon:
        cause = f"a horizon of {horizon:g} s is no whole number of {time_step:g} s steps"
        raise StudyError(key, cause, "Change transport.time_step or the horizon.")
    sensors = tuple(_sensor(detection, kind, name) for name, kind in types.items())
    # A threshold is a share of all that is released, so that all is 1.
    release = Release(rate.value if rate else 1 / horizon)
    return DetectionRule(horizon, release, sensors, rate is None, time_step)


def _sensor(detection: Detection, kind: SensorType, name: str) -> Sensor:
    key = f"placement.types.{name}"
    used, other = ("limit", "threshold") if detection.limit else ("threshold", "limit")
    if getattr(kind, other):
        raise StudyError(key, f"has a {other}, but detection has a {used}", f"Give a {used}.")
    if kind.limit and detection.limit:
        try:
            detection.check_units(kind.limit)
        except ValueError as error:
            raise StudyError(key, *str(error).split(". ", 1)) from error
        units = [limit.unit for limit in (kind.limit, detection.limit) if limit.unit]
        if len(set(map(dimensions, units))) > 1:
            cause = f"has a limit in {units[0]}, but detection has one in {units[1]}"
            raise StudyError(key, cause, "Give both as the same kind of concentration.")
    limit = kind.limit or detection.limit
    return Sensor(limit.value if limit else kind.threshold or detection.threshold or 0)

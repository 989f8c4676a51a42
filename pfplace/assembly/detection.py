"""What is released and how sensors respond, from `releases`, `detection` and the sensor types."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.leaks import LeakList, read_leaks
from pfplace.errors import StudyError
from pfplace.study.amounts import Amounts
from pfplace.study.combinations import concentrations
from pfplace.study.contaminant import Contaminant
from pfplace.study.detection import Detection
from pfplace.study.placement import SensorType
from pfplace.study.releases import Releases
from pfplace.study.units import Amount
from pfplace.tracking.problem import Release, Sensor, TrackingProblem
from pfplace.tracking.response import Response, StepMean, TimeMean
from pfplace.transport.room import Room


@dataclass(frozen=True, eq=False)
class DetectionRule:
    """The part of a tracking problem that every scenario shares."""

    horizon: float
    release: Release
    sensors: tuple[Sensor, ...]
    by_cell: bool
    """Whether limits are the paper's thresholds, shares of the release in one cell."""
    time_step: float | None
    """That of the paper's discrete sum, if the study asks for it."""
    sizes: tuple[Amount, ...]
    """As the study gives them; none if every listed leak has a rate of its own."""
    size_weights: Floats
    amounts: Amounts
    leaks: LeakList | None
    endless: bool
    """Whether no release has a duration, not even one beyond the horizon."""

    def physics(self) -> tuple[object, ...]:
        """All that tracking depends on, and so neither weights nor names."""
        listed = self.leaks and self.leaks.points.positions
        sensors = [vars(sensor) for sensor in self.sensors]
        return self.horizon, vars(self.release), listed, sensors, self.by_cell, self.time_step

    def with_other_leaks(self, factors: Sequence[float]) -> "DetectionRule":
        """With the types of sensor again for each factor, as if every leak were so much larger."""
        scaled = (replace(one, limit=one.limit / by) for by in factors for one in self.sensors)
        return replace(self, sensors=(*self.sensors, *scaled))

    def problem(
        self, room: Room, leak_states: Ints | None, factor_entries: float
    ) -> TrackingProblem:
        return TrackingProblem(
            generators=tuple(operator.generator() for operator in room.operators),
            durations=room.durations,
            volumes=np.r_[room.volumes, room.unit_volumes],
            dilution=np.bincount(room.state_of_cell) * 1.0 if self.by_cell else room.volumes,
            response=self.response(room),
            release=replace(self.release, states=leak_states),
            sensors=self.sensors,
            factor_entries=factor_entries,
        )

    def response(self, room: Room) -> Response:
        if (step := self.time_step) is None:
            return TimeMean(self.horizon)
        if room.durations:
            cause = "discrete needs one operator, but a scenario is a sequence of flows"
            raise StudyError("detection.tracking", cause, "Use continuous, or the mean flow.")
        return StepMean(step, round(self.horizon / step), step <= room.operators[0].time_step)


def detection_rule(
    detection: Detection,
    releases: Releases,
    contaminant: Contaminant,
    types: Mapping[str, SensorType],
    time_step: float | None,
) -> DetectionRule:
    leaks = read_leaks(releases.points) if releases.points else None
    sizes = releases.sizes_or(detection.release_rate)
    if leaks and all(leaks.rates):
        sizes = {}
    levels = concentrations(detection, contaminant, types)
    rates = {key: rate for key, (rate, _) in sizes.items()}
    amounts = Amounts.of(levels, rates, contaminant.gas)
    if not amounts.unit and leaks and (typed := [one for one in leaks.rates if one and one.unit]):
        amounts = Amounts.of(levels, {"releases.points": typed[0]}, contaminant.gas)

    # A threshold is a share of all that is released, so that all is 1.
    values = [amounts.rate(*size) for size in rates.items()] or [1 / detection.horizon]
    release = Release.anywhere(*values, duration=releases.duration or np.inf)
    if leaks:
        release = _listed(release, leaks, detection, amounts, has_sizes=bool(sizes))
    lasts = np.where(release.durations < detection.horizon, release.durations, np.inf)
    return DetectionRule(
        horizon=detection.horizon,
        release=replace(release, durations=lasts),
        sensors=tuple(
            _sensor(name, kind, detection, levels, amounts) for name, kind in types.items()
        ),
        by_cell=not detection.limit,
        time_step=_discrete_step(detection, time_step),
        sizes=tuple(rates.values()),
        size_weights=np.array([weight for _, weight in sizes.values()] or [1.0]),
        amounts=amounts,
        leaks=leaks,
        endless=bool(np.isinf(release.durations).all()),
    )


def _listed(
    usual: Release, leaks: LeakList, detection: Detection, amounts: Amounts, *, has_sizes: bool
) -> Release:
    """A leak's own rate stands for every size. What is wrong is added to the list's faults."""
    rates, faults = usual.rates.repeat(len(leaks.tags), axis=0), leaks.points.faults
    if detection.limit and not has_sizes and not any(leaks.rates) and not faults:
        hint = "Add detection.release_rate, releases.sizes, or a column such as 'rate [g/s]'."
        raise StudyError("releases.points", "gives no leak a rate", hint)
    for number, (rate, duration) in enumerate(zip(leaks.rates, leaks.durations, strict=True)):
        if detection.threshold and (rate or duration):
            cause = "a rate or a duration has no meaning with a threshold"
            faults.append((number, cause, "Give detection a limit instead."))
        elif duration and detection.tracking == "discrete":
            cause = "a duration has no meaning with the paper's discrete sum"
            faults.append((number, cause, "Use continuous tracking."))
        elif rate:
            try:
                rates[number] = amounts.rate("releases.points", rate)
            except StudyError as error:
                faults.append((number, f"its rate: {error.cause}", error.hint))
        elif detection.limit and not has_sizes and all(number != fault[0] for fault in faults):
            faults.append((number, "has no rate", "Fill it in, or add releases.sizes."))
    return Release(rates, np.array([own or usual.durations[0] for own in leaks.durations]))


def _sensor(
    name: str, kind: SensorType, detection: Detection, levels: dict[str, Amount], amounts: Amounts
) -> Sensor:
    lag = detection.response_time if kind.response_time is None else kind.response_time
    if threshold := kind.threshold or detection.threshold:
        return Sensor(threshold, lag)
    key = f"placement.types.{name}.limit" if kind.limit else "detection.limit"
    limit = amounts.concentration(key, levels[key])
    if background := levels.get("contaminant.background"):
        rise = limit - amounts.concentration("contaminant.background", background)
        if rise <= 1e-9 * limit:
            cause = f"is {levels[key]}, which the background of {background} reaches by itself"
            raise StudyError(
                key, cause, "Give the limit as the whole reading, background included."
            )
        limit = rise
    return Sensor(limit, lag)


def _discrete_step(detection: Detection, step: float | None) -> float | None:
    horizon, key = detection.horizon, "detection.tracking"
    if detection.tracking == "continuous":
        return None
    if step is None:
        raise StudyError(key, "discrete needs a step", "Add transport.time_step.")
    if abs(round(horizon / step) * step - horizon) > 1e-6 * horizon:
        cause = f"a horizon of {horizon:g} s is no whole number of {step:g} s steps"
        raise StudyError(key, cause, "Change transport.time_step or the horizon.")
    return step

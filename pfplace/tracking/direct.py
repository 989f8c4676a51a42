"""Gives the times of detection from one Krylov space a block, with no plan and no march."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg

from pfplace.arrays import Floats, Ints
from pfplace.series.kernels import narrowest
from pfplace.series.krylov import KrylovSpace, usual_error
from pfplace.series.multigrid import UnsettledError
from pfplace.tracking.arrival import NEVER, STEPS, Ticks, mark_arrivals
from pfplace.tracking.outputs import TIMES
from pfplace.tracking.problem import TrackingProblem
from pfplace.tracking.response import lag_rate
from pfplace.tracking.tracker import build_tracker

USUAL_SOLVES = 55
_DECISIVE = np.isin(np.cumsum(STEPS), (0.5, 1))
"""The steps at whose end a reading may decide whether a release is detected, and not only when."""
_TIME_ERROR = 5e-3
"""After the others, a reading may be wrong by what it gains in this share of its time."""
_FAR_ERROR = 0.01
"""It may also be wrong by this share of its distance from every level."""
_SLOPE_ERROR = 0.03


@dataclass(frozen=True, eq=False)
class DirectTracker:
    """For readings that only grow. Its `entries` are those of a Tracker of times."""

    problem: TrackingProblem
    rows: bool
    space: KrylovSpace
    seconds: float
    description: str

    @classmethod
    def of(
        cls, problem: TrackingProblem, *, rows: bool, exact: bool = False, seconds: float = 0.0
    ) -> "DirectTracker":
        banded, horizon = problem.banded(0, rows=rows), problem.response.horizon
        # The longer the horizon, the more of what happens is over early, and needs a short step.
        step = horizon / np.clip(1.3 * np.sqrt(problem.advection[0] * horizon), 40, 200)
        mixed = problem.mixed(rows=rows)
        space = KrylovSpace(banded.generator, banded.order, problem.volumes, mixed, step, exact)
        description = f"Krylov space with {'LU factors' if exact else 'multigrid'}"
        return cls(problem, rows, space.prepared(), seconds, description)

    def entries(self, items: Ints) -> Ticks:
        problem, listed, count = self.problem, self.problem.release.states, len(items)
        points, states = (items * 0, items) if listed is None else (items, listed[items])
        source = np.zeros((len(problem.volumes), narrowest(len(problem.volumes), count)), "f4")
        source[states, np.arange(count)] = problem.scale[states]
        lags = sorted({sensor.response_time for sensor in problem.sensors})
        try:
            evolve = partial(_readings, problem.response.horizon, lags)
            answer = self.space.solve(
                source, evolve, partial(_allowed_errors, problem.levels.max())
            )
        except UnsettledError:
            return build_tracker(problem, count, TIMES, rows=self.rows).entries(items)
        levels = np.ascontiguousarray(problem.levels[:, :, points])
        ticks = np.empty((*levels.shape[:2], len(source), count), np.uint16)
        for rows in answer.parts():
            found = answer.at(rows)[..., :count].astype(float)
            by_lag = found.reshape(len(lags), len(STEPS), 2, *found.shape[1:])
            for kind, size in np.ndindex(levels.shape[:2]):
                history = by_lag[lags.index(problem.sensors[kind].response_time)]
                ticks[kind, size, self.space.order[rows]] = _ticks(history, levels[kind, size])
        in_room = ticks.reshape(-1, len(source), count)[:, : len(problem.dilution)]
        return np.ascontiguousarray(in_room.transpose(2, 0, 1))


def _ticks(history: Floats, levels: Floats) -> Ticks:
    """From (STEPS, 2, states, columns) readings and their slopes × the time."""
    ticks = np.full(history.shape[2:], NEVER, np.uint16)
    start, before = 0.0, (np.zeros(ticks.shape), np.zeros(ticks.shape))
    for step, (readings, slopes) in zip(STEPS, history, strict=True):
        after = np.ascontiguousarray(readings), slopes / (start + step)
        mark_arrivals(ticks, levels, start, start + step, before, after)
        start, before = start + step, after
    return ticks


def _allowed_errors(highest_level: float, results: Floats) -> Floats:
    shaped = results.reshape(-1, len(STEPS), 2, *results.shape[1:])
    readings, slopes = shaped[:, :, 0], np.abs(shaped[:, :, 1])
    from_levels = np.maximum(1 - readings, readings - highest_level).clip(0)
    allowed = usual_error(readings) + _FAR_ERROR * from_levels
    of_slopes = 10 * allowed + _SLOPE_ERROR * slopes
    allowed[:, ~_DECISIVE] += _TIME_ERROR * slopes[:, ~_DECISIVE]
    return np.stack([allowed, of_slopes], axis=2).reshape(results.shape)


def _readings(horizon: float, response_times: list[float], generator: Floats) -> Floats:
    """For each sensor's T90 and each of the STEPS: the readings, and their slopes × the time."""
    found, size = [], len(generator)
    for lag in response_times:
        # A slow sensor reads a steady source as a quick one reads a source that it has filtered.
        rate = horizon * lag_rate(lag) if lag else 0
        bordered = np.pad(horizon * generator, (0, 2))
        bordered[0, size], bordered[size, size:] = 1, (-rate, rate)
        state, time = np.r_[np.zeros(size), not rate, 1.0], 0.0
        moves = {step: linalg.expm(step * bordered) for step in set(STEPS)}
        for step in STEPS:
            state, time = moves[step] @ state, time + step
            found += [state[:size], time * (bordered @ state)[:size]]
    return np.array(found)

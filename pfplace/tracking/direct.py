"""Tracks a handful of sensors or leaks one by one, where planning a series would cost more."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import linalg, sparse

from pfplace.arrays import Floats, Ints
from pfplace.bits import pack
from pfplace.series import krylov
from pfplace.series.planner import factor_size, series_methods
from pfplace.series.rational import factorise
from pfplace.tracking.arrival import NEVER, STEPS, Ticks, mark_arrivals
from pfplace.tracking.outputs import BITS, TIMES, Entries, Output
from pfplace.tracking.problem import TrackingProblem
from pfplace.tracking.response import TimeMean
from pfplace.tracking.tracker import build_tracker, series_requests

_SECONDS_A_SOURCE = 0.03
_SECONDS_AN_ENTRY = 1e-9
"""To read one entry of the factors, or of the Krylov basis."""
_BYTES_AN_ENTRY = 30


@dataclass(frozen=True, eq=False)
class DirectTracker:
    """For a reading that only grows. Its `entries` are as those of a Tracker."""

    problem: TrackingProblem
    wanted: Output
    rows: bool
    factor_entries: float = 0

    @property
    def working_bytes(self) -> float:
        vectors = krylov.MAX_SOLVES + 8 * len(STEPS) * len(self._response_times)
        return _BYTES_AN_ENTRY * self.factor_entries + 8 * vectors * len(self.problem.volumes)

    def entries(self, items: Ints) -> Entries:
        found = []
        for item in items.tolist():
            if (ticks := self._ticks(item)) is None:
                planned = build_tracker(self.problem, len(items), self.wanted, rows=self.rows)
                return planned.entries(items)
            found.append(ticks.reshape(-1, ticks.shape[2]))
        return np.array(found) if self.wanted == TIMES else pack(np.array(found) != NEVER)

    @cached_property
    def _response_times(self) -> list[float]:
        return sorted({sensor.response_time for sensor in self.problem.sensors})

    @cached_property
    def _factors(self) -> Any:
        # Weighted by the roots of the volumes, transport never amplifies, so nor does a projection.
        roots, horizon = np.sqrt(self.problem.volumes), self.problem.response.horizon
        even = (
            sparse.diags_array(roots) @ self.problem.generators[0] @ sparse.diags_array(1 / roots)
        )
        return factorise(even.T if self.rows else even, krylov.SHIFT * horizon)

    def _ticks(self, item: int) -> Ticks | None:
        """(types, sizes, room states, 1) for one sensor's state, or for one release."""
        problem, listed = self.problem, self.problem.release.states
        point, state = (0, item) if listed is None else (item, int(listed[item]))
        roots = np.sqrt(problem.volumes)
        at_sensors = problem.scale * roots
        scale = at_sensors / roots[state] if self.rows else at_sensors[state] / roots
        rates = [
            np.log(10) * problem.response.horizon / t if t else 0 for t in self._response_times
        ]
        found = krylov.solve_from(self._factors, state, partial(_readings, rates), scale)
        if found is None:
            return None
        states, levels = len(problem.dilution), problem.levels[:, :, point]
        by_rate = np.ascontiguousarray(found[:, :states]).reshape(len(rates), -1, 2, states, 1)
        ticks = np.full((*levels.shape, states, 1), NEVER, np.uint16)
        for kind, size in np.ndindex(levels.shape):
            history = by_rate[self._response_times.index(problem.sensors[kind].response_time)]
            start, before, level = 0.0, np.zeros_like(history[0]), np.array([levels[kind, size]])
            for step, after in zip(STEPS, history, strict=True):
                pairs = (
                    (before[0], before[1] / max(start, step)),
                    (after[0], after[1] / (start + step)),
                )
                mark_arrivals(ticks[kind, size], level, start, start + step, *pairs)
                start, before = start + step, after
        return ticks


def direct_tracker(
    problem: TrackingProblem, count: int, wanted: Output, *, rows: bool
) -> DirectTracker | None:
    """A tracker for `count` columns or rows, if it suits them and beats a planned one."""
    steady = all(map(problem.grows, problem.release.durations))
    if not (steady and isinstance(problem.response, TimeMean) and wanted in (BITS, TIMES)):
        return None
    requests = list(series_requests(problem, count, wanted, rows=rows).values())
    size, solves = factor_size(requests[0].banded), krylov.USUAL_SOLVES
    entries = solves * (size.entries + 2 * solves * len(problem.volumes))
    seconds = size.seconds / 4 + count * (_SECONDS_A_SOURCE + _SECONDS_AN_ENTRY * entries)
    planned = sum(series_methods(request)[0].seconds for request in requests)
    if size.fits(problem.factor_entries) and seconds < planned:
        return DirectTracker(problem, wanted, rows, size.entries)
    return None


def _readings(sensor_rates: list[float], generator: Floats) -> Floats:
    """For each sensor's rate and each of the STEPS: the readings, and their slopes × the time.

    The generator and the rates are per horizon, and a rate of 0 is a sensor with no lag.
    """
    found, size = [], len(generator)
    for rate in sensor_rates:
        # A slow sensor reads a steady source as a quick one reads a source that it has filtered.
        bordered = np.pad(generator, (0, 2))
        bordered[0, size], bordered[size, size:] = 1, (-rate, rate)
        state, time = np.r_[np.zeros(size), not rate, 1.0], 0.0
        moves = {step: linalg.expm(step * bordered) for step in set(STEPS)}
        for step in STEPS:
            state, time = moves[step] @ state, time + step
            found += [state[:size], time * (bordered @ state)[:size]]
    return np.array(found)

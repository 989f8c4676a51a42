"""Exact columns on demand: from the tracking artifacts where they hold them, else computed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfplace.arrays import Floats, Ints
from pfplace.artifacts.tracking import Extent, read_tracking
from pfplace.bits import pack, unpack
from pfplace.placement.measures import Releases
from pfplace.stages.job import Job
from pfplace.stages.resources import fit_threads, tracker_cost
from pfplace.stages.scenes import Scene, detection_of, sensor_types
from pfplace.stages.track import SMALLER
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.kernels import LANES
from pfplace.tracking.tracker import Tracker, block_tasks, build_tracker
from pfplace.tracking.workers import local_workers

Table = NDArray[Any]
"""(places × types, releases): words of bits or, if timed, ticks. Scenarios lie end to end."""


class Columns:
    """`expected` is about how many columns of each scenario will have to be computed."""

    def __init__(self, job: Job, scenes: Sequence[Scene], expected: int, *, timed: bool) -> None:
        self._job, self._scenes, self._expected, self.timed = job, scenes, expected, timed
        self._known: list[dict[int, NDArray[Any]]] = [{} for _ in scenes]
        self._rows: dict[int, tuple[Extent, NDArray[Any]]] = {}
        self._trackers: tuple[Tracker, ...] = ()
        # For one block a scenario, a plan is used once, and its memory is freed at once.
        self._keeps_plans = expected > LANES
        self._threads = 0
        self.releases = Releases.of([scene.weights for scene in scenes])

    @property
    def screened(self) -> bool:
        return any(extent.sampled for extent, _ in self._rows.values())

    def load_tracking(self) -> None:
        for index, scene in enumerate(self._scenes):
            extent, entries = read_tracking(self._job.output.tracking(scene.scenario.name))
            if extent.rows:
                self._rows[index] = extent, entries
            else:
                self._known[index] = dict(zip(extent.states.tolist(), entries, strict=True))

    def exact(self, states: Ints) -> Table:
        """The table of the places with these (scenarios, places) states."""
        self._compute(states)
        table = self._blank(states, self.releases)
        for index, own in enumerate(states):
            self._fill(table, self.releases, index, own)
        return table.reshape(-1, table.shape[2])

    def estimated(self, states: Ints) -> tuple[Table, Releases]:
        """As `exact`, but over the tracked releases in each scenario that has rows."""
        self._compute([() if i in self._rows else own for i, own in enumerate(states)])
        weights: list[Floats] = [scene.weights for scene in self._scenes]
        for index, (extent, entries) in self._rows.items():
            weights[index] = (
                np.ones(len(entries)) if extent.sampled else weights[index][extent.states]
            )
        releases = Releases.of(weights)
        table = self._blank(states, releases)
        for index, own in enumerate(states):
            if index not in self._rows:
                self._fill(table, releases, index, own)
                continue
            for first in range(0, len(weights[index]), 64):
                rows = self._rows[index][1][first : first + 64]
                columns = (rows if self.timed else unpack(rows))[:, :, own].T
                start = releases.starts[index] + first
                if self.timed:
                    table[:, :, start : start + len(rows)] = columns
                else:
                    table[:, :, start // 64] = pack(columns)[:, :, 0]
        return table.reshape(-1, table.shape[2]), releases

    def _blank(self, states: Ints, releases: Releases) -> Table:
        shape = states.shape[1], len(sensor_types(self._job))
        width, dtype = len(releases.weights), np.dtype(np.uint16 if self.timed else np.uint64)
        width = width if self.timed else width // 64
        fit_threads(self._job, shape[0] * shape[1] * width * dtype.itemsize, [], SMALLER)
        return np.full((*shape, width), NEVER if self.timed else 0, dtype)

    def _fill(self, table: Table, releases: Releases, index: int, states: Ints) -> None:
        start = releases.starts[index] // (1 if self.timed else 64)
        for row, state in zip(table, states.tolist(), strict=True):
            column = self._known[index][state]
            row[:, start : start + column.shape[1]] = column

    def _from_rows(self, index: int, state: int) -> NDArray[Any]:
        """A column from the rows of all watched releases. The others count as never detected."""
        extent, entries = self._rows[index]
        column = np.full((entries.shape[1], len(self._scenes[index].weights)), NEVER, np.uint16)
        if self.timed:
            column[:, extent.states] = entries[:, :, state].T
            return column
        seen = unpack(entries[:, :, [state // 64]])[:, :, state % 64]
        column[:, extent.states] = np.where(seen.T, 0, NEVER)
        return pack(column != NEVER)

    def _compute(self, states: Sequence[Any] | Ints) -> None:
        for index, (extent, _) in self._rows.items():
            if not extent.sampled:
                wanted = set(map(int, states[index])) - self._known[index].keys()
                self._known[index] |= {state: self._from_rows(index, state) for state in wanted}
        missing = [
            np.array([state for state in dict.fromkeys(map(int, own)) if state not in known], int)
            for own, known in zip(states, self._known, strict=True)
        ]
        if not (total := sum(map(len, missing))):
            return
        if not self._threads:
            self._threads = self._fit_threads()
        with (
            local_workers(self._threads) as workers,
            self._job.progress.task("Exact columns", total) as advance,
        ):
            if self._keeps_plans and not self._trackers:
                self._trackers = tuple(workers.map(self._plan, range(len(self._scenes))))
            tasks = block_tasks(missing)
            for (index, block), columns in zip(tasks, workers.map(self._run, tasks), strict=True):
                self._known[index].update(zip(block.tolist(), columns, strict=True))
                advance(len(block))

    def _fit_threads(self) -> int:
        costs = [
            tracker_cost(scene.sensing, self._expected, rows=False, timed=self.timed)
            for scene in self._scenes
        ]
        kept = sum(cost.kept_bytes for cost in costs) if self._keeps_plans else 0
        return fit_threads(self._job, kept, costs, "lower transport.max_states")[0]

    def _plan(self, index: int) -> Tracker:
        return build_tracker(self._scenes[index].sensing, self._expected, timed=self.timed)

    def _run(self, task: tuple[int, Ints]) -> NDArray[Any]:
        index, states = task
        return (self._trackers[index] if self._keeps_plans else self._plan(index)).entries(states)


def detection_ticks(job: Job, scenes: Sequence[Scene], states: Ints) -> Table:
    """The timed table of a few places, computed afresh."""
    ticks = Columns(job, scenes, states.shape[1], timed=True).exact(states)
    if detection_of(job).tracking == "discrete":
        # The paper's sum says whether a release is detected, but has no time of its own.
        seen = unpack(Columns(job, scenes, states.shape[1], timed=False).exact(states))
        ticks = np.where(seen, np.minimum(ticks, LAST_TICK), NEVER).astype(ticks.dtype)
    return ticks


def detections(table: Table) -> Table:
    """A table as bits, whether or not it is timed."""
    if table.dtype == np.uint64:
        return table
    return np.vstack([pack(part != NEVER) for part in np.array_split(table, len(table) // 256 + 1)])

"""The track stage: as much of each scenario's tracking matrix as placement will need."""

import time
import zlib
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Ints
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.store import stored_fingerprint
from pfplace.artifacts.tracking import KIND, Extent, TrackingWriter
from pfplace.errors import InputError
from pfplace.stages.empty_zones import check_release_zones
from pfplace.stages.job import Job
from pfplace.stages.places import allowed_places
from pfplace.stages.resources import check_disk, duration, fit_threads, size, tracker_cost
from pfplace.stages.sample import require_samples
from pfplace.stages.scenes import Scene, detection_of, sensor_limits
from pfplace.tracking.cluster import cluster_workers
from pfplace.tracking.screening import draw_releases
from pfplace.tracking.tracker import Tracker, block_tasks, build_tracker, run_block
from pfplace.tracking.workers import Workers, local_workers

FULL_STATES = 15_000
"""Up to this size `auto` tracks the whole matrix, which proves the bound."""
FEW_COLUMNS = 1500
"""Up to this many allowed places, or watched releases, it tracks them all, whatever the size."""
SMALLER = "set compute.matrix to screened, or lower compute.samples or transport.max_states"

_ROWS_A_COLUMN = 16
"""About how many rows cost as much as one column, in a sequence of flows."""
_CHECKPOINT_SECONDS = 2.0
_CHECKPOINT_BYTES = 32e6
_BATCH_BYTES = 200e6
"""Scenarios are planned together, so that no thread waits, while their plans take less."""


@dataclass(frozen=True, eq=False)
class Task:
    """What is tracked for one scenario. It depends on no other scenario."""

    scene: Scene
    extent: Extent
    stamp: str

    @property
    def bytes(self) -> float:
        entries = len(self.extent.states) * len(self.scene.room.volumes)
        return entries * len(sensor_limits(self.scene.job)) * (2 if self.extent.timed else 1 / 8)


def task_for(job: Job, scene: Scene) -> Task:
    detection = detection_of(job)
    timed = job.study.placement.objective.measure == "time"
    if timed and detection.tracking == "discrete":
        cause = "time has no meaning with discrete tracking"
        raise job.mistake("placement.objective.measure", cause, "Use continuous tracking.")
    extent = _extent(job, scene, timed)
    rate = detection.release_rate and detection.release_rate.value
    rule = detection.horizon, detection.tracking, rate, sensor_limits(job)
    return Task(scene, extent, fingerprint(scene.stamp, rule, vars(extent)))


def _extent(job: Job, scene: Scene, timed: bool) -> Extent:
    """All that placement can ask for, if that is little enough, and otherwise a sample."""
    study, matrix = job.study, job.study.compute.matrix
    every, watched = np.arange(len(scene.room.volumes)), np.flatnonzero(scene.weights)
    in_sequence = len(scene.room.operators) > 1
    small = len(every) <= (FEW_COLUMNS if timed else FULL_STATES)
    if matrix == "full" or (matrix == "auto" and small):
        return Extent(every, in_sequence, timed)
    allowed = _allowed_states(job, scene)
    if len(allowed) and matrix != "screened":
        if matrix == "candidates" or len(allowed) <= FEW_COLUMNS:
            rows = in_sequence and len(watched) < _ROWS_A_COLUMN * len(allowed)
            return Extent(watched if rows else allowed, rows, timed)
        if len(watched) <= FEW_COLUMNS:
            return Extent(watched, True, timed)
    random = np.random.default_rng([study.seed, zlib.crc32(scene.scenario.name.encode())])
    drawn = draw_releases(scene.weights, scene.centres, study.compute.samples, random)
    return Extent(drawn, True, timed, sampled=True)


def _allowed_states(job: Job, scene: Scene) -> Ints:
    """By this scenario's own mesh. The first one's decides, and `place` computes any others."""
    try:
        return allowed_places(job, [scene]).states[0]
    except InputError:
        if scene.scenario.name == require_samples(job).scenarios[0].name:
            raise
        return np.zeros(0, np.intp)


def require_tracking(job: Job, scenes: Sequence[Scene]) -> list[Task]:
    tasks = [task_for(job, scene) for scene in scenes]
    for task in tasks:
        job.require(job.output.tracking(task.scene.scenario.name), KIND, task.stamp, "track")
    return tasks


def track(job: Job, scenes: Sequence[Scene], scheduler: str | None = None) -> None:
    """Write tracking/<scenario>.h5 for each scene that is out of date."""
    if len(scenes) == len(require_samples(job).scenarios):
        check_release_zones(job, scenes)
    tasks = [
        task
        for task in (task_for(job, scene) for scene in scenes)
        if stored_fingerprint(job.output.tracking(task.scene.scenario.name), KIND) != task.stamp
    ]
    if not tasks:
        job.progress.note("track: up to date.")
        return
    threads, batch, estimate = _announce(job, tasks, scheduler)
    total = sum(len(task.extent.states) for task in tasks)
    cluster = cluster_workers(scheduler, job.progress.note) if scheduler else None
    with (
        local_workers(threads) as local,
        cluster or nullcontext(local) as workers,
        job.progress.task("Tracking", total) as advance,
    ):
        for first in range(0, len(tasks), batch):
            some = tasks[first : first + batch]
            trackers = tuple(local.map(_plan, some))
            for task, tracker in zip(some, trackers, strict=True):
                if (seconds := tracker.seconds(len(task.extent.states))) > max(2 * estimate, 30):
                    job.progress.note(
                        f"track: {task.scene.scenario.name} needs a slower method than was "
                        f"estimated, and about {duration(seconds)} of CPU time."
                    )
            _run(job, some, trackers, workers, advance)


def _announce(job: Job, tasks: list[Task], scheduler: str | None) -> tuple[int, int, float]:
    """Say what the work will cost, or refuse it.

    Gives the threads, the size of a batch, and the CPU seconds of the dearest scenario.
    """
    costs = [
        tracker_cost(
            t.scene.sensing, len(t.extent.states), rows=t.extent.rows, timed=t.extent.timed
        )
        for t in tasks
    ]
    kept = max(cost.kept_bytes for cost in costs)
    batch = min(max(int(_BATCH_BYTES // max(kept, 1)), 1), len(tasks))
    threads, peak = fit_threads(job, batch * kept + 3 * _CHECKPOINT_BYTES, costs, SMALLER)
    disk = sum(task.bytes for task in tasks)
    check_disk(job, disk + max(task.bytes for task in tasks), SMALLER)
    extents = {
        f"{'sampled ' * task.extent.sampled}releases" if task.extent.rows else "columns"
        for task in tasks
    }
    count = f"{sum(len(task.extent.states) for task in tasks):,} {' and '.join(sorted(extents))}"
    seconds = sum(cost.seconds for cost in costs)
    where = f"{duration(seconds / threads)} on {threads} thread{'s' * (threads > 1)}"
    job.progress.note(
        f"track: {count} in {len(tasks)} scenario{'s' * (len(tasks) > 1)}. Estimate: "
        f"{f'{duration(seconds)} of CPU time' if scheduler else where}, "
        f"{size(peak)} of memory, {size(disk)} of disk."
    )
    return threads, batch, max(cost.seconds for cost in costs)


def _plan(task: Task) -> Tracker:
    extent = task.extent
    return build_tracker(
        task.scene.sensing, len(extent.states), rows=extent.rows, timed=extent.timed
    )


def _run(
    job: Job,
    tasks: list[Task],
    trackers: tuple[Tracker, ...],
    workers: Workers,
    advance: Callable[[int], None],
) -> None:
    writers = [TrackingWriter(job.output.tracking(t.scene.scenario.name), t.stamp) for t in tasks]
    if resumed := sum(writer.saved for writer in writers):
        job.progress.note(f"track: resuming, with {resumed:,} already done.")
        advance(resumed)
    remaining = [t.extent.states[w.saved :] for t, w in zip(tasks, writers, strict=True)]
    blocks = workers.map(run_block, block_tasks(remaining), trackers)
    for task, tracker, writer, states in zip(tasks, trackers, writers, remaining, strict=True):
        left, saved_at = len(states), time.monotonic()
        try:
            while left:
                writer.add(block := next(blocks))
                left -= len(block)
                advance(len(block))
                overdue = time.monotonic() - saved_at > _CHECKPOINT_SECONDS
                if left and (overdue or writer.held_bytes > _CHECKPOINT_BYTES):
                    writer.checkpoint()
                    saved_at = time.monotonic()
        except KeyboardInterrupt:
            writer.checkpoint()
            raise
        horizon = detection_of(job).horizon
        writer.finish(task.extent, len(task.scene.room.volumes), horizon, tracker.description)

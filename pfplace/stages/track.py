"""The track stage: as much of each scenario's tracking matrix as placement will need."""

import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from pfplace.arrays import Ints
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.store import stored_fingerprint
from pfplace.artifacts.tracking import KIND, TrackingWriter, read_tracking
from pfplace.assembly.extent import extent_for
from pfplace.assembly.resources import (
    SMALLER,
    check_disk,
    duration,
    fit_threads,
    size,
    tracker_cost,
)
from pfplace.assembly.scenarios import Models, ScenarioModel
from pfplace.assembly.sensor_sites import allowed_sites
from pfplace.assembly.tables import Tables
from pfplace.errors import InputError, StudyError
from pfplace.series.kernels import LANES
from pfplace.stages.job import Job
from pfplace.stages.models import goal_of
from pfplace.stages.sample import require_samples
from pfplace.tracking.cluster import cluster_workers
from pfplace.tracking.outputs import Extent
from pfplace.tracking.tracker import Tracker, block_tasks, build_tracker, run_block
from pfplace.tracking.workers import Workers, local_workers

_CHECKPOINT_SECONDS = 2.0
_CHECKPOINT_BYTES = 32e6
_BATCH_BYTES = 200e6
"""Scenarios are planned together, so that no thread waits, while their plans take less."""


@dataclass(frozen=True, eq=False)
class Task:
    """What is tracked for one scenario. It depends on no other scenario."""

    model: ScenarioModel
    extent: Extent
    stamp: str
    path: Path

    @property
    def bytes(self) -> float:
        pairs = len(self.extent.states) * len(self.model.room.volumes)
        return pairs * self.model.problem.levels[:, :, 0].size * self.extent.wanted.bytes_a_pair


def tasks_for(job: Job, models: Models) -> list[Task]:
    study, wanted, tasks = job.study, goal_of(job, models).wanted, []
    if wanted.needs_history and job.detection.tracking == "discrete":
        cause = f"{study.placement.objective.measure} has no meaning with discrete tracking"
        raise StudyError("placement.objective.measure", cause, "Use continuous tracking.")
    for model in models:
        allowed = partial(_allowed_states, job, model)
        extent = extent_for(model, wanted, allowed, study.compute, study.seed)
        tracked = extent.states, extent.rows, extent.sampled, wanted.name
        stamp = fingerprint(model.fingerprint, model.rule.physics(), tracked)
        tasks.append(Task(model, extent, stamp, job.output.tracking(model.scenario.name)))
    return tasks


def _allowed_states(job: Job, model: ScenarioModel) -> Ints:
    """By this scenario's own mesh. The first one's decides, and `place` computes any others."""
    try:
        return allowed_sites(job.study.placement, [model]).states[0]
    except InputError:
        if model.scenario.name == require_samples(job).scenarios[0].name:
            raise
        return np.zeros(0, np.intp)


def tracked_tables(job: Job, tasks: Sequence[Task]) -> Tables:
    """Tables that draw on the stored artifacts, and compute whatever those lack."""
    compute, models = job.study.compute, [task.model for task in tasks]
    expected = max(compute.shortlist, 2 * LANES)
    tables = Tables(models, tasks[0].extent.wanted, expected, compute, job.progress)
    for scenario, task in enumerate(tasks):
        tables.remember(scenario, task.extent, read_tracking(task.path)[1])
    return tables


def track(job: Job, every: Sequence[Task], scheduler: str | None = None) -> None:
    """Write tracking/<scenario>.h5 for each task that is out of date."""
    tasks = [task for task in every if stored_fingerprint(task.path, KIND) != task.stamp]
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
                if tracker.seconds > max(2 * estimate, 30):
                    job.progress.note(
                        f"track: {task.model.scenario.name} needs a slower method than was "
                        f"estimated, and about {duration(tracker.seconds)} of CPU time."
                    )
            _run(job, some, trackers, workers, advance)


def _announce(job: Job, tasks: list[Task], scheduler: str | None) -> tuple[int, int, float]:
    """Say what the work will cost, or refuse it.

    Gives the threads, the size of a batch, and the CPU seconds of the dearest scenario.
    """
    costs = [
        tracker_cost(t.model.problem, len(t.extent.states), t.extent.wanted, rows=t.extent.rows)
        for t in tasks
    ]
    kept = max(cost.kept_bytes for cost in costs)
    batch = min(max(int(_BATCH_BYTES // max(kept, 1)), 1), len(tasks))
    held = batch * kept + 3 * _CHECKPOINT_BYTES
    threads, peak = fit_threads(job.study.compute, held, costs, SMALLER)
    disk = sum(task.bytes for task in tasks)
    check_disk(job.output.root, disk + max(task.bytes for task in tasks))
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
    return build_tracker(task.model.problem, len(extent.states), extent.wanted, rows=extent.rows)


def _run(
    job: Job,
    tasks: list[Task],
    trackers: tuple[Tracker, ...],
    workers: Workers,
    advance: Callable[[int], None],
) -> None:
    writers = [TrackingWriter(task.path, task.stamp) for task in tasks]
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
        writer.finish(task.extent, task.model.problem, tracker.description)

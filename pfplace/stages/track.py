"""The track stage: as much of each scenario's tracking matrix as placement will need."""

import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from pfplace.arrays import Ints
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.store import stored_fingerprint
from pfplace.artifacts.tracking import KIND, TrackingWriter, read_tracking
from pfplace.assembly import estimate
from pfplace.assembly.resources import (
    SMALLER,
    check_disk,
    duration,
    fit_threads,
    size,
)
from pfplace.assembly.routes import Planner, Route
from pfplace.assembly.scenarios import Models, ScenarioModel
from pfplace.assembly.sensor_sites import allowed_sites
from pfplace.assembly.tables import Means, Tables
from pfplace.errors import InputError, StudyError
from pfplace.series.kernels import LANES
from pfplace.stages.job import Job
from pfplace.stages.models import goal_of
from pfplace.stages.sample import require_samples
from pfplace.tracking.cluster import cluster_workers
from pfplace.tracking.outputs import Extent
from pfplace.tracking.planning import (
    AnyTracker,
    Cost,
    block_tasks,
    plan_tracker,
    run_block,
    tracker_cost,
)
from pfplace.tracking.workers import Workers, local_workers

_CHECKPOINT_SECONDS = 5.0
_CHECKPOINT_BYTES = 32e6
_BATCH_BYTES = 200e6
"""Scenarios are planned together, so that no thread waits, while their plans take less."""


@dataclass(frozen=True, eq=False)
class Task:
    """What is tracked for one scenario. It depends on no other scenario."""

    model: ScenarioModel
    route: Route
    stamp: str
    path: Path

    @property
    def extent(self) -> Extent:
        return self.route.extent

    @property
    def tracked(self) -> ScenarioModel:
        """The model, or its coarse one."""
        return (self.extent.merged and self.model.coarse) or self.model

    @property
    def cost(self) -> Cost:
        states, rows, wanted, *_ = self.extent
        return tracker_cost(self.tracked.problem, len(states), wanted, rows=rows)

    @property
    def bytes(self) -> float:
        pairs = len(self.extent.states) * len(self.tracked.room.volumes)
        return pairs * self.tracked.problem.levels[:, :, 0].size * self.extent.wanted.bytes_a_pair


def tasks_for(job: Job, models: Models) -> list[Task]:
    study, wanted = job.study, goal_of(job, models).wanted
    if wanted.needs_history and job.detection.tracking == "discrete":
        cause = f"{study.placement.objective.measure} has no meaning with discrete tracking"
        raise StudyError("placement.objective.measure", cause, "Use continuous tracking.")
    sized = study.transport.max_states is not None
    planner = Planner(wanted, study.placement, study.compute, study.seed, sized)

    def task_for(model: ScenarioModel) -> Task:
        route = planner.route(model, cache(partial(_allowed_states, job, model)))
        states, rows, _, *how = route.extent
        stamp = fingerprint(model.fingerprint, model.rule.physics(), states, rows, how, wanted.name)
        return Task(model, route, stamp, job.output.tracking(model.scenario.name))

    with local_workers(study.compute.cores) as workers:
        return list(workers.map(task_for, models))


def _allowed_states(job: Job, model: ScenarioModel) -> Ints:
    """By this scenario's own mesh. The first one's decides, and `place` computes any others."""
    try:
        return allowed_sites(job.study.placement, [model]).states[0]
    except InputError:
        if model.scenario.name == require_samples(job).scenarios[0].name:
            raise
        return np.zeros(0, np.intp)


def tracked_tables(tasks: Sequence[Task], means: Means) -> Tables:
    """Tables that draw on the stored artifacts, and compute whatever those lack."""
    expected = max(means.compute.shortlist, 2 * LANES)
    tables = Tables([task.tracked for task in tasks], tasks[0].extent.wanted, expected, means)
    for scenario, task in enumerate(tasks):
        tables.remember(scenario, task.extent, read_tracking(task.path)[1])
    return tables


def cluster_at(job: Job, scheduler: str | None) -> AbstractContextManager[Workers | None]:
    return cluster_workers(scheduler, job.progress.note) if scheduler else nullcontext()


def stale_tasks(tasks: Sequence[Task]) -> list[Task]:
    return [task for task in tasks if stored_fingerprint(task.path, KIND) != task.stamp]


def say_estimate(job: Job, tasks: Sequence[Task]) -> None:
    if stale := [task.route for task in stale_tasks(tasks)]:
        cores, mesh = job.study.compute.cores, tasks[0].tracked.room.mesh
        seconds = estimate.tracking_seconds(stale, cores)
        job.progress.note(estimate.sentence(seconds, "the end of tracking", mesh))


def track(job: Job, every: Sequence[Task], cluster: Workers | None = None) -> None:
    """Write tracking/<scenario>.h5 for each task that is out of date."""
    if not (tasks := stale_tasks(every)):
        job.progress.note("track: up to date.")
        return
    threads, batch, dearest = _announce(job, tasks)
    total = sum(len(task.extent.states) for task in tasks)
    states = max(len(task.tracked.room.volumes) for task in tasks)
    with local_workers(threads, states) as local, job.progress.task("Tracking", total) as advance:
        for first in range(0, len(tasks), batch):
            some = tasks[first : first + batch]
            trackers = tuple(local.map(_plan, some))
            for task, tracker in zip(some, trackers, strict=True):
                if tracker.seconds > max(2 * dearest, 30):
                    job.progress.note(
                        f"track: {task.model.scenario.name} needs a slower method than was "
                        f"estimated, and about {duration(tracker.seconds)} of CPU time."
                    )
            _run(job, some, trackers, cluster or local, advance)


def _announce(job: Job, tasks: list[Task]) -> tuple[int, int, float]:
    """Say what the work will need, or refuse it.

    Gives the threads, the size of a batch, and the CPU seconds of the dearest scenario.
    """
    costs = [task.cost for task in tasks]
    kept = max(cost.kept_bytes for cost in costs)
    batch = min(max(int(_BATCH_BYTES // max(kept, 1)), 1), len(tasks))
    held = batch * kept + 3 * _CHECKPOINT_BYTES
    each = max(cost.working_bytes for cost in costs)
    threads, peak = fit_threads(job.study.compute, held, each, SMALLER)
    disk = sum(task.bytes for task in tasks)
    check_disk(job.output.root, disk + max(task.bytes for task in tasks))
    extents = {
        f"{'sampled ' * task.extent.sampled}releases" if task.extent.rows else "columns"
        for task in tasks
    }
    count = f"{sum(len(task.extent.states) for task in tasks):,} {' and '.join(sorted(extents))}"
    merged = max(
        (len(task.tracked.room.volumes) for task in tasks if task.extent.merged), default=0
    )
    job.progress.note(
        f"track: {count} in {len(tasks)} scenario{'s' * (len(tasks) > 1)}"
        f"{f', on {merged:,} merged cells' * bool(merged)}. It needs {size(peak)} of memory on "
        f"{threads} thread{'s' * (threads > 1)}, and {size(disk)} of disk."
    )
    # Each thread's memory has room for a plan, so none need wait while another plans.
    return threads, max(batch, threads), max(cost.seconds for cost in costs)


def _plan(task: Task) -> AnyTracker:
    states, rows, wanted, *_ = task.extent
    return plan_tracker(task.tracked.problem, len(states), wanted, rows=rows)


def _run(
    job: Job,
    tasks: list[Task],
    trackers: tuple[AnyTracker, ...],
    workers: Workers,
    advance: Callable[[int], None],
) -> None:
    writers = [TrackingWriter(task.path, task.stamp) for task in tasks]
    if resumed := sum(writer.saved for writer in writers):
        job.progress.note(f"track: resuming, with {resumed:,} already done.")
        advance(resumed)
    remaining = [t.extent.states[w.saved :] for t, w in zip(tasks, writers, strict=True)]
    widths = [task.cost.width for task in tasks]
    blocks = workers.map(run_block, block_tasks(remaining, widths), trackers)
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
        writer.finish(task.extent, task.tracked.problem, tracker.description)

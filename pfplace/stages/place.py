"""The place stage: choose the layout, bound it, and set it against simpler ones."""

from collections.abc import Sequence

import numpy as np

from pfplace.artifacts import placement, tracking
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.store import stored_fingerprint
from pfplace.assembly.candidates import candidates_of, searched_candidates
from pfplace.assembly.resources import SMALLER, fit_threads
from pfplace.assembly.routes import merged_shortlist
from pfplace.assembly.scenarios import are_huge
from pfplace.assembly.tables import Means, Tables
from pfplace.evaluation.choice import Effort, choose_layout
from pfplace.evaluation.search import Level
from pfplace.placement.objectives import runs
from pfplace.placement.problem import Request
from pfplace.placement.results import Assessment, Justification
from pfplace.placement.trust import Trust
from pfplace.series.kernels import LANES
from pfplace.stages.job import Job
from pfplace.stages.models import goal_of
from pfplace.stages.sample import require_samples
from pfplace.stages.track import Task, stale_tasks, tracked_tables
from pfplace.stages.trust import check_held_out, stored_trust
from pfplace.tracking.planning import tracker_cost
from pfplace.tracking.workers import Workers, local_workers

Placed = tuple[Assessment, Trust, Justification]


def placement_fingerprint(job: Job, tasks: Sequence[Task]) -> str:
    """The tracking artifacts must be up to date."""
    for task in tasks:
        job.require(task.path, stored_fingerprint(task.path, tracking.KIND), task.stamp, "track")
    scenarios = [task.model.scenario for task in tasks]
    return fingerprint(
        [task.stamp for task in tasks],
        [(scenario.name, scenario.weight, scenario.values) for scenario in scenarios],
        job.study.model_dump(include={"placement", "releases", "zones", "up", "seed"}),
        job.study.compute.shortlist,
    )


def placement_is_current(job: Job, tasks: Sequence[Task]) -> bool:
    stored = stored_fingerprint(job.output.placement, placement.KIND)
    return not stale_tasks(tasks) and stored == placement_fingerprint(job, tasks)


def place(job: Job, tasks: Sequence[Task], cluster: Workers | None = None) -> Placed:
    """Write placement.h5 and trust.h5 if they are out of date, and give what they hold."""
    stamp, models = placement_fingerprint(job, tasks), [task.model for task in tasks]
    check_held_out(job, models, require_samples(job).held_out)  # Before the long search.
    if stored_fingerprint(job.output.placement, placement.KIND) == stamp:
        job.progress.note("place: up to date.")
    else:
        placement.write_placement(job.output.placement, stamp, *chosen_layout(job, tasks, cluster))
    return stored_layout(job, tasks)


def stored_layout(job: Job, tasks: Sequence[Task]) -> Placed:
    """placement.h5 must be up to date. trust.h5 is written if it is not."""
    stamp, path = placement_fingerprint(job, tasks), job.output.placement
    job.require(path, stored_fingerprint(path, placement.KIND), stamp, "place")
    layout, justification = placement.read_placement(path)
    models, others = [task.model for task in tasks], justification.comparisons
    flows = require_samples(job).held_out
    return layout, stored_trust(job, models, flows, stamp, layout, others), justification


def chosen_layout(
    job: Job, tasks: Sequence[Task], cluster: Workers | None = None
) -> tuple[Assessment, Justification]:
    study = job.study
    asked, models = study.placement, [task.model for task in tasks]
    candidates = candidates_of(asked, models)
    check_placement_memory(job, tasks)
    for note in candidates.sites.notes:
        job.progress.note(note)
    job.progress.note(f"place: choosing among {len(candidates.constraints.open):,} candidates.")
    request = Request(asked.method, asked.target_coverage, asked.time_limit, study.seed)
    means, goal = Means(study.compute, job.progress, cluster), goal_of(job, models)
    tables = tracked_tables(tasks, means)
    fewer, numbers = searched_candidates(candidates, asked, models, tables.models)
    searched = full = Level(fewer, tables, goal)
    moves = min((task.route.moves for task in tasks if task.extent.merged), default=0)
    shortlist = study.compute.shortlist
    if fewer is not candidates:
        shortlist = merged_shortlist(study.compute)
        expected = max(task.route.columns for task in tasks)
        if are_huge(models):  # No sensor will be moved, so the other places can be forgotten.
            sites = np.unique(numbers // len(candidates.catalogue))
            candidates, numbers, moves = candidates.take(sites)[0], np.arange(len(numbers)), 0
        full = Level(candidates, Tables(models, goal.wanted, expected, means), goal)
    with local_workers(study.compute.cores) as workers:
        effort = Effort(shortlist, moves, workers.map, study.compute.cores)
        return choose_layout(searched, numbers, full, request, effort)


def check_placement_memory(job: Job, tasks: Sequence[Task]) -> None:
    """Placement holds what was tracked, a table as large, its runs, and a tracker a scenario."""
    largest = max(tasks, key=lambda task: len(task.model.room.volumes))
    listed = largest.model.rule.leaks is not None
    count = min(len(largest.extent.states), LANES) if listed else LANES
    cost = tracker_cost(largest.model.problem, count, largest.extent.wanted, rows=listed)
    copies = (4 if job.study.placement.tolerance else 2) + runs.MOST_MEMORY
    held = copies * sum(task.bytes for task in tasks) + len(tasks) * cost.kept_bytes
    # Once more for what the allocator keeps of earlier blocks.
    fit_threads(job.study.compute, held + cost.working_bytes, cost.working_bytes, SMALLER)

"""The place stage: choose the layout, bound it, and set it against simpler ones."""

from collections.abc import Sequence

from pfplace.artifacts import placement, tracking
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.store import stored_fingerprint
from pfplace.assembly.candidates import candidates_of
from pfplace.assembly.resources import SMALLER, fit_threads, tracker_cost
from pfplace.evaluation.choice import choose_layout
from pfplace.placement.problem import Request
from pfplace.placement.results import Assessment, Justification
from pfplace.series.kernels import LANES
from pfplace.stages.job import Job
from pfplace.stages.models import goal_of
from pfplace.stages.track import Task, tracked_tables
from pfplace.tracking.workers import local_workers


def placement_fingerprint(job: Job, tasks: Sequence[Task]) -> str:
    """The tracking artifacts must be up to date."""
    for task in tasks:
        job.require(task.path, tracking.KIND, task.stamp, "track")
    scenarios = [task.model.scenario for task in tasks]
    return fingerprint(
        [task.stamp for task in tasks],
        [(scenario.name, scenario.weight, scenario.values) for scenario in scenarios],
        job.study.model_dump(include={"placement", "releases", "zones", "up", "seed"}),
        job.study.compute.shortlist,
    )


def place(job: Job, tasks: Sequence[Task]) -> tuple[Assessment, Justification]:
    """Write placement.h5 if it is out of date, and give what it holds."""
    stamp, study = placement_fingerprint(job, tasks), job.study
    if stored_fingerprint(job.output.placement, placement.KIND) == stamp:
        job.progress.note("place: up to date.")
        return placement.read_placement(job.output.placement)
    asked, models = study.placement, [task.model for task in tasks]
    candidates = candidates_of(asked, models)
    check_placement_memory(job, tasks)
    for note in candidates.sites.notes:
        job.progress.note(note)
    job.progress.note(f"place: choosing among {len(candidates.constraints.open):,} candidates.")
    request = Request(asked.method, asked.target_coverage, asked.time_limit, study.seed)
    with local_workers(study.compute.cores) as workers:
        tables, goal = tracked_tables(job, tasks), goal_of(job, models)
        results = choose_layout(candidates, tables, goal, request, study.compute, workers.map)
    placement.write_placement(job.output.placement, stamp, *results)
    return placement.read_placement(job.output.placement)


def check_placement_memory(job: Job, tasks: Sequence[Task]) -> None:
    """Placement holds what was tracked, a table of the same size, and a tracker a scenario."""
    largest = max(tasks, key=lambda task: len(task.model.room.volumes))
    listed = largest.model.rule.leaks is not None
    count = min(len(largest.extent.states), LANES) if listed else LANES
    cost = tracker_cost(largest.model.problem, count, largest.extent.wanted, rows=listed)
    held = 2 * sum(task.bytes for task in tasks) + len(tasks) * cost.kept_bytes
    # Once more for what the allocator keeps of earlier blocks.
    fit_threads(job.study.compute, held + cost.working_bytes, [cost], SMALLER)

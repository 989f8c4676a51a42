"""The place stage: choose the layout, bound it, and set it against simpler ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.placement import KIND, read_placement, write_placement
from pfplace.artifacts.store import stored_fingerprint
from pfplace.placement.alternatives import by_count
from pfplace.placement.bounds import sampling_margin
from pfplace.placement.greedy import by_contribution
from pfplace.placement.measures import Mapper
from pfplace.placement.problem import Request
from pfplace.placement.results import Assessment, Justification
from pfplace.placement.shortlist import restricted, settle
from pfplace.placement.solvers import solve
from pfplace.stages.assess import assess
from pfplace.stages.columns import Columns
from pfplace.stages.job import Job
from pfplace.stages.justify import (
    CONFIDENCE,
    Scorer,
    coverage_bound,
    curve,
    held_to_layout,
    objective_bound,
    simple_layouts,
)
from pfplace.stages.problem import (
    candidates_of,
    from_objective_units,
    in_objective_units,
    measure_of,
    risk_of,
)
from pfplace.stages.resources import cores, fit_threads, tracker_cost
from pfplace.stages.scenes import Scene, scenario_weights
from pfplace.stages.track import SMALLER, Task, require_tracking
from pfplace.tracking.kernels import LANES
from pfplace.tracking.workers import local_workers


def placement_fingerprint(job: Job, scenes: Sequence[Scene]) -> str:
    """The tracking artifacts must be up to date."""
    study = job.study
    return fingerprint(
        [task.stamp for task in require_tracking(job, scenes)],
        [(scene.scenario.name, scene.scenario.weight, scene.scenario.values) for scene in scenes],
        study.model_dump(include={"placement", "zones", "up", "seed"}),
        study.compute.shortlist,
    )


def place(job: Job, scenes: Sequence[Scene]) -> tuple[Assessment, Justification]:
    """Write placement.h5 if it is out of date, and give what it holds."""
    stamp = placement_fingerprint(job, scenes)
    if stored_fingerprint(job.output.placement, KIND) == stamp:
        job.progress.note("place: up to date.")
    else:
        with local_workers(cores(job)) as workers:
            results = _place(job, scenes, workers.map)
        write_placement(job.output.placement, stamp, *results)
    return read_placement(job.output.placement)


def check_room_to_place(job: Job, tasks: Sequence[Task]) -> None:
    """Placement holds what was tracked, a table of the same size, and trackers for each scene."""
    largest = max((task.scene for task in tasks), key=lambda scene: len(scene.room.volumes))
    cost = tracker_cost(largest.sensing, LANES, rows=False, timed=tasks[0].extent.timed)
    held = 2 * sum(task.bytes for task in tasks) + len(tasks) * cost.kept_bytes
    # Once more for what the allocator keeps of earlier blocks.
    fit_threads(job, held + cost.working_bytes, [cost], SMALLER)


def _place(job: Job, scenes: Sequence[Scene], mapper: Mapper) -> tuple[Assessment, Justification]:
    study, placement = job.study, job.study.placement
    candidates, weights = candidates_of(job, scenes), scenario_weights(scenes)
    check_room_to_place(job, require_tracking(job, scenes))
    timed = placement.objective.measure == "time"
    columns = Columns(job, scenes, max(study.compute.shortlist, 2 * LANES), timed=timed)
    columns.load_tracking()
    job.progress.note(f"place: choosing among {len(candidates.constraints.open):,} candidates.")

    scorer = Scorer(job, candidates, columns, risk_of(job, scenes))
    table, releases = columns.estimated(candidates.places.states)
    problem = candidates.problem(measure_of(job, table, releases, mapper), scorer.risk)
    request = Request(placement.method, placement.target_coverage, placement.time_limit, study.seed)
    if columns.screened:
        margin = sampling_margin(problem, study.compute.samples, CONFIDENCE)
        size = study.compute.shortlist
        solution, shortlist = settle(problem, request, scorer.measure, size, margin)
    else:
        solution, shortlist = solve(problem, request), np.arange(len(problem.costs))
    problem = replace(problem, constraints=solution.constraints)
    rivals = simple_layouts(scenes, problem, solution, candidates)
    exact = problem
    if columns.screened:
        shortlist = np.union1d(shortlist, np.concatenate(list(rivals.values())))
        exact = restricted(problem, shortlist, scorer.measure(shortlist))
    ranked = by_contribution(exact, np.searchsorted(shortlist, solution.layout))
    chosen = np.r_[candidates.installed, shortlist[ranked]]
    if not len(chosen):
        cause = "gives no sensor, since no layout on the allowed places covers any watched release"
        mend = "Lengthen the horizon, lower the limit or the redundancy, or allow more places."
        raise job.mistake("placement", cause, mend)

    places, types = candidates.places.take(chosen // candidates.types), chosen % candidates.types
    assessment = assess(job, scenes, columns, places, types, len(candidates.installed))

    reached = from_objective_units(job, assessment.objective)
    on_objective = held_to_layout(scorer, objective_bound(scorer, problem, solution), reached)
    others = [shortlist[layout] for layout in by_count(exact, ranked)]
    shortfalls = solution.shortfalls
    if any(len(scene.room.volumes) < len(scene.room.state_of_cell) for scene in scenes):
        further = "Raise transport.max_states to search the full mesh."
        shortfalls = tuple(f"On merged cells: {one} {further}" for one in shortfalls)

    def justify(figures: Assessment) -> Justification:
        bound = coverage_bound(scorer, problem, solution, table, weights, figures.votes)
        return Justification(
            upper_bound=held_to_layout(scorer, bound, figures.expected_coverage),
            objective_bound=(
                assessment.objective
                if on_objective == reached
                else in_objective_units(job, on_objective)
            ),
            confidence=CONFIDENCE if columns.screened else 1.0,
            optimal=solution.optimal,
            least_cost=solution.least_cost,
            shortfalls=candidates.shortfalls + shortfalls,
            curve=curve(scorer, others, weights, figures.votes),
            comparisons=tuple(
                scorer.compare(*rival, figures.votes) for rival in rivals.items() if len(rival[1])
            ),
            voted=justify(figures.voted) if figures.voted else None,
        )

    return assessment, justify(assessment)

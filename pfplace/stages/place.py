"""The place stage: choose the layout, bound it, and set it against simpler ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Ints
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.placement import KIND, read_placement, write_placement
from pfplace.artifacts.store import stored_fingerprint
from pfplace.placement.alternatives import by_count, even_points, for_one_scenario, nearest_layout
from pfplace.placement.bounds import sampling_margin, upper_bound
from pfplace.placement.coverage import Coverage
from pfplace.placement.greedy import by_contribution, greedy
from pfplace.placement.measures import Mapper, Measure
from pfplace.placement.problem import Problem, Request, Solution
from pfplace.placement.results import Assessment, Comparison, Justification
from pfplace.placement.risk import Risk
from pfplace.placement.shortlist import restricted, settle
from pfplace.placement.solvers import solve
from pfplace.stages.assess import assess
from pfplace.stages.columns import Columns, Table, detections
from pfplace.stages.job import Job
from pfplace.stages.places import opening_faces
from pfplace.stages.problem import (
    Candidates,
    candidates_of,
    in_objective_units,
    measure_of,
    risk_of,
)
from pfplace.stages.resources import cores, fit_threads
from pfplace.stages.scenes import Scene, scenario_weights
from pfplace.stages.track import SMALLER, require_tracking
from pfplace.tracking.workers import local_workers

CONFIDENCE = 0.95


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


def check_room_to_place(job: Job, tracked_bytes: float) -> None:
    """Placement holds what was tracked, and a table of the same size."""
    fit_threads(job, 2 * tracked_bytes, [], SMALLER)


@dataclass(frozen=True, eq=False)
class _Scorer:
    """Exact columns by candidate."""

    job: Job
    candidates: Candidates
    columns: Columns
    risk: Risk

    def table(self, chosen: Ints) -> Table:
        types = self.candidates.types
        places, which = np.unique(chosen // types, return_inverse=True)
        table = self.columns.exact(self.candidates.places.states[:, places])
        return table[which * types + chosen % types]

    def measure(self, chosen: Ints) -> Measure:
        return measure_of(self.job, self.table(chosen), self.columns.releases)

    def compare(self, name: str, layout: Ints) -> Comparison:
        chosen, releases = np.r_[self.candidates.installed, layout], self.columns.releases
        table, every = self.table(chosen), np.arange(len(chosen))
        values = releases.by_scenario(measure_of(self.job, table, releases).credit(every))
        return Comparison(
            name=name,
            positions=self.candidates.constraints.positions[chosen],
            coverage=releases.by_scenario(Coverage(detections(table), releases).credit(every)),
            objective=in_objective_units(self.job, float(self.risk.value(values))),
        )


def _place(job: Job, scenes: Sequence[Scene], mapper: Mapper) -> tuple[Assessment, Justification]:
    study, placement = job.study, job.study.placement
    candidates, weights = candidates_of(job, scenes), scenario_weights(scenes)
    check_room_to_place(job, sum(task.bytes for task in require_tracking(job, scenes)))
    timed = placement.objective.measure == "time"
    columns = Columns(job, scenes, study.compute.shortlist, timed=timed)
    columns.load_tracking()
    job.progress.note(f"place: choosing among {len(candidates.constraints.open):,} candidates.")

    scorer = _Scorer(job, candidates, columns, risk_of(job, scenes))
    table, releases = columns.estimated(candidates.places.states)
    problem = candidates.problem(measure_of(job, table, releases, mapper), scorer.risk)
    request = Request(placement.method, placement.target_coverage, placement.time_limit, study.seed)
    if columns.screened:
        solution, shortlist = settle(problem, request, scorer.measure, study.compute.shortlist)
    else:
        solution, shortlist = solve(problem, request), np.arange(len(problem.costs))
    problem = replace(problem, constraints=solution.constraints)
    rivals = _simple_layouts(scenes, problem, solution, candidates)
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

    def loosened(bound: float, bounded: Problem) -> float:
        margin = sampling_margin(bounded, study.compute.samples, CONFIDENCE)
        return min(bound + columns.screened * margin, 1.0)

    objective_bound = coverage_bound = loosened(solution.bound, problem)
    if timed or problem.measure.rewards_repeats or not problem.risk.neutral:
        coverage = Coverage(detections(table), releases, mapper=mapper)
        plain = replace(problem, measure=coverage, risk=Risk.expected(weights))
        coverage_bound = loosened(upper_bound(plain, solution.layout).value, plain)
    sizes = [scorer.compare("", shortlist[layout]) for layout in by_count(exact, ranked)]
    curve = [(len(one.positions), weights @ one.coverage, one.objective) for one in sizes]
    # The layout's own columns were computed twice, and may differ within the kernels' tolerance.
    better = min if timed else max
    return assessment, Justification(
        upper_bound=max(coverage_bound, assessment.expected_coverage),
        objective_bound=better(in_objective_units(job, objective_bound), assessment.objective),
        confidence=CONFIDENCE if columns.screened else 1.0,
        optimal=solution.optimal,
        least_cost=solution.least_cost,
        shortfalls=candidates.shortfalls + solution.shortfalls,
        curve=np.array(curve, float).reshape(-1, 3),
        comparisons=tuple(scorer.compare(*rival) for rival in rivals.items() if len(rival[1])),
    )


def _simple_layouts(
    scenes: Sequence[Scene], problem: Problem, solution: Solution, candidates: Candidates
) -> dict[str, Ints]:
    """What the user might have done without pfplace, with the same sensors."""
    constraints, first, count = problem.constraints, scenes[0], len(solution.layout)
    layouts = {"greedy": greedy(problem, constraints.open)}
    if not count:
        return layouts
    types = constraints.open % candidates.types
    of_type = [constraints.open[types == number] for number in range(candidates.types)]
    kinds = [of_type[sensor % candidates.types] for sensor in solution.layout]
    spread = even_points(first.centres, first.weights, count)
    layouts["evenly_spaced"] = nearest_layout(constraints, spread, kinds)

    points, flows = [], []
    for scene in scenes:
        faces, mesh = opening_faces(scene, +1), scene.room.mesh
        points.append(mesh.face_centres[faces])
        flows.append(scene.scenario.weight * scene.room.boundary_flow[faces - len(mesh.neighbour)])
    if np.concatenate(flows).any():
        outlets = even_points(np.vstack(points), np.concatenate(flows), count)
        layouts["at_outlets"] = nearest_layout(constraints, outlets, kinds)
    if len(scenes) > 1:
        layouts["median_scenario"] = for_one_scenario(problem, _median(scenes))
    return layouts


def _median(scenes: Sequence[Scene]) -> int:
    """The scenario at half the weight, in order of the sampled values or else as listed."""
    order = sorted(range(len(scenes)), key=lambda i: tuple(scenes[i].scenario.values.values()))
    return order[np.searchsorted(np.cumsum(scenario_weights(scenes)[order]), 0.5 - 1e-9)]

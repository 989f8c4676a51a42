"""What a placed layout is set against: bounds, other counts and simpler layouts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.placement.alternatives import even_points, for_one_scenario, nearest_layout
from pfplace.placement.bounds import checked_bound, sampling_margin, upper_bound
from pfplace.placement.coverage import Coverage
from pfplace.placement.greedy import greedy
from pfplace.placement.measures import Measure
from pfplace.placement.problem import Problem, Solution
from pfplace.placement.results import Comparison
from pfplace.placement.risk import Risk
from pfplace.stages.columns import Columns, Table, detections
from pfplace.stages.job import Job
from pfplace.stages.places import opening_faces
from pfplace.stages.problem import (
    Candidates,
    in_objective_units,
    measure_of,
)
from pfplace.stages.scenes import Scene, scenario_weights
from pfplace.tracking.check import TOLERANCE

CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Scorer:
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

    def compare(self, name: str, layout: Ints, votes: int) -> Comparison:
        chosen, releases = np.r_[self.candidates.installed, layout], self.columns.releases
        table, every = self.table(chosen), np.arange(len(chosen))
        values = releases.by_scenario(measure_of(self.job, table, releases).credit(every))
        return Comparison(
            name=name,
            positions=self.candidates.constraints.positions[chosen],
            coverage=releases.by_scenario(
                Coverage(detections(table), releases, votes).credit(every)
            ),
            objective=in_objective_units(self.job, float(self.risk.value(values))),
        )


def objective_bound(scorer: Scorer, problem: Problem, solution: Solution) -> float:
    """As a share of the most credit there is."""
    return _with_margin(scorer, solution.bound, problem)


def coverage_bound(
    scorer: Scorer, problem: Problem, solution: Solution, table: Table, weights: Floats, votes: int
) -> float:
    """On the expected coverage by so many sensors, whatever the objective."""
    objective = scorer.job.study.placement.objective
    same = objective.redundancy == votes and not objective.failure_probability
    if same and problem.risk.neutral and not scorer.columns.timed:
        return objective_bound(scorer, problem, solution)
    coverage = Coverage(detections(table), problem.measure.releases, votes)
    plain = replace(problem, measure=coverage, risk=Risk.expected(weights))
    return _with_margin(scorer, upper_bound(plain, solution.layout).value, plain)


def _with_margin(scorer: Scorer, bound: float, problem: Problem) -> float:
    margin = sampling_margin(problem, scorer.job.study.compute.samples, CONFIDENCE)
    return min(bound + scorer.columns.screened * margin, 1.0)


def held_to_layout(scorer: Scorer, bound: float, value: float) -> float:
    """The bound to report beside the layout's `value`, which was computed a second time."""
    # Either computation may flip its share of the pairs, and on a tiny mesh one pair is more.
    tolerance = 2 * TOLERANCE + float(scorer.columns.releases.weights.max())
    if scorer.columns.screened and bound < value - tolerance:
        return 1.0  # A sampled bound fails one time in twenty, and then says nothing.
    return checked_bound(bound, value, tolerance)


def curve(scorer: Scorer, layouts: list[Ints], weights: Floats, votes: int) -> Floats:
    """(layouts, 3): the number of sensors, the expected coverage and the objective."""
    scored = [scorer.compare("", layout, votes) for layout in layouts]
    points = [(len(one.positions), weights @ one.coverage, one.objective) for one in scored]
    return np.array(points, float).reshape(-1, 3)


def simple_layouts(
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

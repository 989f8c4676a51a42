"""Choose the layout, and make the case for it: bounds, other counts and simpler layouts."""

from dataclasses import replace

import numpy as np

from pfplace.arrays import Ints
from pfplace.assembly.candidates import Candidates
from pfplace.assembly.objectives import Goal
from pfplace.assembly.tables import Table, Tables
from pfplace.errors import StudyError
from pfplace.evaluation.baselines import simple_layouts
from pfplace.evaluation.bounds import Bounds
from pfplace.evaluation.metrics import assess, own_times
from pfplace.placement.objectives.base import Mapper, Objective
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.problem import Problem, Request
from pfplace.placement.results import Assessment, Comparison, Justification
from pfplace.placement.solvers.greedy import by_contribution
from pfplace.placement.solvers.shortlist import refine_on_shortlist, restricted
from pfplace.placement.solvers.simple import by_count
from pfplace.placement.solvers.solve import solve
from pfplace.study.detection import Compute


def choose_layout(
    candidates: Candidates,
    tables: Tables,
    goal: Goal,
    request: Request,
    compute: Compute,
    mapper: Mapper,
) -> tuple[Assessment, Justification]:
    def table_of(chosen: Ints) -> Table:
        layout = candidates.layout(chosen)
        return tables.of_sensors(layout.sites.states, layout.types)

    def objective_of(chosen: Ints) -> Objective:
        return goal.objective(table_of(chosen))

    models, installed = tables.models, candidates.installed
    bounds = Bounds(compute.samples if tables.sampled else None, tables.releases.weights.max())
    table, risk = tables.of_all_types(candidates.sites.states), goal.risk
    objective = goal.objective(table, mapper)
    problem = Problem(objective, risk, candidates.constraints, candidates.costs, installed)
    if tables.sampled:
        search = request, objective_of, compute.shortlist, bounds.margin(risk)
        solution, checked = refine_on_shortlist(problem, *search)
    else:
        solution, checked = solve(problem, request), np.arange(len(problem.costs))
    exact = problem = replace(problem, constraints=solution.constraints)
    rivals = simple_layouts(models, problem, solution.layout, len(candidates.catalogue))
    if tables.sampled:
        checked = np.union1d(checked, np.concatenate(list(rivals.values())))
        exact = restricted(problem, checked, objective_of(checked))
    ranked = by_contribution(exact, np.searchsorted(checked, solution.layout))
    if not len(chosen := np.r_[installed, checked[ranked]]):
        cause = "gives no sensor, since no layout on the allowed places covers any watched release"
        hint = "Lengthen the horizon, lower the limit or the redundancy, or allow more places."
        raise StudyError("placement", cause, hint)

    times = own_times(layout := candidates.layout(chosen), tables)
    assessment = assess(layout, times, tables, goal)
    objective_bound = goal.in_units(bounds.reported(solution.bound, risk, goal.value(times)))
    other_counts = [checked[layout] for layout in by_count(exact, ranked)]
    shortfalls = solution.shortfalls
    if any(model.room.merged for model in models):
        further = "Raise transport.max_states to search the full mesh."
        shortfalls = tuple(f"On merged cells: {one} {further}" for one in shortfalls)

    def justify(figures: Assessment) -> Justification:
        def compare(name: str, new: Ints) -> Comparison:
            own = table_of(sensors := np.r_[installed, new])
            credit = Coverage(own.bits, own.releases, figures.votes).credit(np.arange(len(sensors)))
            positions, value = candidates.constraints.positions[sensors], goal.value(own)
            return Comparison(
                name, positions, own.releases.by_scenario(credit), goal.in_units(value)
            )

        counted = [compare("", new) for new in other_counts]
        curve = [(len(c.positions), goal.weights @ c.coverage, c.objective) for c in counted]
        return Justification(
            upper_bound=bounds.on_coverage(problem, solution, table, figures),
            objective_bound=objective_bound,
            confidence=bounds.confidence,
            optimal=solution.optimal,
            least_cost=solution.least_cost,
            shortfalls=candidates.shortfalls + shortfalls,
            curve=np.array(curve, float).reshape(-1, 3),
            comparisons=tuple(compare(name, new) for name, new in rivals.items() if len(new)),
            voted=justify(figures.voted) if figures.voted else None,
        )

    return assessment, justify(assessment)

"""Choose the layout, and make the case for it: bounds, other counts and simpler layouts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Ints
from pfplace.assembly.scenarios import are_huge
from pfplace.errors import StudyError
from pfplace.evaluation.baselines import simple_layouts
from pfplace.evaluation.bounds import Bounds
from pfplace.evaluation.left_out import layouts_without_each, loss_when_left_out
from pfplace.evaluation.metrics import assess
from pfplace.evaluation.search import Level, finish_on_full_mesh, search_tracked
from pfplace.placement.bounds import upper_bound
from pfplace.placement.objectives.base import Mapper
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Request
from pfplace.placement.results import Assessment, Comparison, Justification
from pfplace.placement.solvers.greedy import by_contribution
from pfplace.placement.solvers.simple import by_count


class Effort(NamedTuple):
    shortlist: int
    moves: int
    """Rounds of moving the sensors on the full mesh, after a search on merged cells."""
    mapper: Mapper
    threads: int


def choose_layout(
    searched: Level, numbers: Ints, full: Level, request: Request, effort: Effort
) -> tuple[Assessment, Justification]:
    """`searched` is what was tracked, and `numbers` are its candidates' on the `full` mesh."""
    goal, tables, merged = full.goal, full.tables, searched is not full
    models, types = tables.models, len(full.candidates.catalogue)
    sizes, heaviest = len(models[0].rule.size_weights), tables.releases.weights.max()
    bounds = Bounds(searched.tables.samples, sizes, heaviest, merged)
    found = search_tracked(searched, request, bounds, effort.shortlist, effort.mapper)
    rules, best, checked = found.problem.constraints, found.solution.layout, found.checked
    # On a huge mesh both have the same candidates, and other layouts are scored where it is quick.
    side = searched if are_huge(models) else full
    if merged and (side is full or request.target is not None):
        found, rules, best, checked = finish_on_full_mesh(
            found, numbers, searched, full, request, effort.moves
        )
    exact = problem = found.problem
    solution, candidates = found.solution, side.candidates
    simpler = simple_layouts(searched.tables.models, problem, best % types, types)
    rivals = {name: numbers[layout] for name, layout in simpler.items()}
    if merged or bounds.confidence < 1:
        checked, exact = side.problem_on(rules, np.concatenate([checked, *rivals.values()]))
    ranked = by_contribution(exact, np.searchsorted(checked, best))
    if not len(chosen := np.r_[candidates.installed, checked[ranked]]):
        cause = "gives no sensor, since no layout on the allowed places covers any watched release"
        hint = "Lengthen the horizon, lower the limit or the redundancy, or allow more places."
        raise StudyError("placement", cause, hint)

    layout = full.candidates.layout(chosen)
    assessment, value = assess(layout, tables, goal)
    bound = bounds.reported(solution.bound, problem, solution, value)
    unseen = layouts_without_each(problem, goal, request, effort.threads)
    other_counts = [checked[layout] for layout in by_count(exact, ranked)]
    shortfalls = solution.shortfalls
    if any(model.room.merged for model in models):
        further = "Raise transport.max_states to search the full mesh."
        shortfalls = tuple(f"On merged cells: {one} {further}" for one in shortfalls)
    rooms = [model.room for model in searched.tables.models]

    def justify(figures: Assessment) -> Justification:
        def compare(name: str, new: Ints) -> Comparison:
            own = side.table_of(sensors := np.r_[candidates.installed, new])
            credit = Coverage(own.bits, own.releases, figures.votes).credit(np.arange(len(sensors)))
            coverage, other = own.releases.by_scenario(credit), candidates.layout(sensors).sensors()
            objective = goal.in_units(goal.value(side.credited(sensors)))
            return Comparison(name, other.positions, coverage, objective, other.types)

        nominal = Coverage(found.table.bits, found.table.releases, figures.votes)
        plain, left_out = (
            replace(problem, objective=nominal, risk=Risk.expected(goal.weights)),
            None,
        )
        if unseen:
            loss = loss_when_left_out(plain, solution.layout, unseen)
            left_out = (figures.coverage - loss).clip(0, 1)
        same = (
            problem.risk.neutral
            and problem.objective.is_coverage(figures.votes)
            and not goal.tolerance
        )
        most = solution.bound if same else upper_bound(plain, solution.layout).value
        counted = [compare("", new) for new in other_counts]
        curve = [(len(c.positions), goal.weights @ c.coverage, c.objective) for c in counted]
        return Justification(
            upper_bound=bounds.reported(most, plain, solution, figures.expected_coverage),
            objective_bound=goal.in_units(bound),
            confidence=bounds.confidence,
            optimal=solution.optimal,
            least_cost=solution.least_cost,
            shortfalls=candidates.shortfalls + shortfalls,
            curve=np.array(curve, float).reshape(-1, 3),
            comparisons=tuple(compare(name, new) for name, new in rivals.items() if len(new)),
            left_out=left_out,
            merged_cells=max((len(room.volumes) for room in rooms if room.merged), default=0),
            voted=justify(figures.voted) if figures.voted else None,
        )

    return assessment, justify(assessment)

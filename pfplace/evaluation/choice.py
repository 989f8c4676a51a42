"""Chooses the layout, and gathers the alternatives that it is set against."""

from typing import NamedTuple

import numpy as np

from pfplace.arrays import Ints
from pfplace.assembly.scenarios import Models, are_huge
from pfplace.errors import StudyError
from pfplace.evaluation.baselines import simple_layouts
from pfplace.evaluation.bounds import Bounds
from pfplace.evaluation.justification import Evidence
from pfplace.evaluation.left_out import layouts_without_each
from pfplace.evaluation.metrics import assess
from pfplace.evaluation.search import Level, finish_on_full_mesh, search_tracked
from pfplace.placement.objectives.base import Mapper
from pfplace.placement.problem import Request, Solution
from pfplace.placement.results import Assessment, Justification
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
    candidates = side.candidates
    simpler = simple_layouts(searched.tables.models, problem, best % types, types)
    rivals = {name: numbers[layout] for name, layout in simpler.items()}
    if merged or bounds.confidence < 1:
        checked, exact = side.problem_on(rules, np.concatenate([checked, *rivals.values()]))
    ranked = by_contribution(exact, np.searchsorted(checked, best))
    if not len(chosen := np.r_[candidates.installed, checked[ranked]]):
        cause = "gives no sensor, since no layout on the allowed places covers any watched release"
        hint = "Lengthen the horizon, lower the limit or the redundancy, or allow more places."
        raise StudyError("placement", cause, hint)

    assessment, value = assess(full.candidates.layout(chosen), tables, goal)
    rooms = [model.room for model in searched.tables.models]
    evidence = Evidence(
        found=found,
        bounds=bounds,
        value=value,
        level=side,
        rivals=rivals,
        other_counts=[checked[one] for one in by_count(exact, ranked)],
        unseen=layouts_without_each(problem, goal, request, effort.threads),
        shortfalls=candidates.shortfalls + _shortfalls(found.solution, models),
        merged_cells=max((len(room.volumes) for room in rooms if room.merged), default=0),
    )
    return assessment, evidence.justify(assessment)


def _shortfalls(solution: Solution, models: Models) -> tuple[str, ...]:
    if not any(model.room.merged for model in models):
        return solution.shortfalls
    further = "Raise transport.max_states to search the full mesh."
    return tuple(f"On merged cells: {one} {further}" for one in solution.shortfalls)

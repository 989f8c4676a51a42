"""Finds a layout on what was tracked and then, if that was of merged cells, on the full mesh."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.candidates import Candidates
from pfplace.assembly.objectives import Goal
from pfplace.assembly.tables import Table, Tables
from pfplace.evaluation.baselines import simple_layouts
from pfplace.evaluation.bounds import Bounds
from pfplace.evaluation.notes import full_mesh_keys
from pfplace.geometry.boundary import cell_widths
from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.objectives.base import Mapper, Objective
from pfplace.placement.problem import MISSED_TARGET, REACHED, Problem, Request, Solution
from pfplace.placement.solvers.greedy import greedy
from pfplace.placement.solvers.pattern import Neighbours, move_sensors
from pfplace.placement.solvers.shortlist import refine_on_shortlist
from pfplace.placement.solvers.solve import solve

_MOST_SPARE_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Level:
    """The candidates on one mesh, and what they detect there."""

    candidates: Candidates
    tables: Tables
    goal: Goal

    def table_of(self, chosen: Ints) -> Table:
        layout = self.candidates.layout(chosen)
        return self.tables.of_sensors(layout.sites.states, layout.types)

    def objective_of(self, chosen: Ints) -> Objective:
        return self.goal.objective(self.credited(chosen))

    def credited(self, chosen: Ints) -> Table:
        """What the objective counts."""
        if not self.goal.tolerance:
            return self.table_of(chosen)
        layout = self.candidates.layout(chosen)
        return self.tables.within(
            self.goal.tolerance, layout.sites.states, layout.types, layout.loose
        )

    def problem_on(self, constraints: Constraints, some: Ints) -> tuple[Ints, Problem]:
        """These candidates and the installed ones in order, and the problem on every release."""
        every = self.candidates
        some = np.union1d(some, every.installed)
        objective = self.objective_of(some)
        whole = Problem(objective, self.goal.risk, constraints, every.costs, every.installed)
        return some, whole.restricted(some, objective)


@dataclass(frozen=True, eq=False)
class Found:
    """The result of a search on what was tracked."""

    table: Table
    """What each candidate detects at its own place."""
    problem: Problem
    """With the rules that the solution obeys."""
    solution: Solution
    checked: Ints
    """The candidates that are known against every release."""


def search_tracked(
    level: Level, request: Request, bounds: Bounds, shortlist: int, mapper: Mapper
) -> Found:
    every, goal = level.candidates, level.goal
    table = credited = level.tables.of_all_types(every.sites.states)
    if goal.tolerance:
        new = ~np.isin(np.arange(len(every.sites.cells)), every.installed // len(every.catalogue))
        credited = level.tables.within(goal.tolerance, every.sites.states, None, new)
    objective = goal.objective(credited, mapper)
    problem = Problem(objective, goal.risk, every.constraints, every.costs, every.installed)
    if bounds.confidence < 1:
        settings = request, level.objective_of, shortlist, bounds.widest_margin(goal.risk)
        solution, checked = refine_on_shortlist(problem, *settings)
    else:
        solution, checked = solve(problem, request), np.arange(len(problem.costs))
    return Found(table, replace(problem, constraints=solution.constraints), solution, checked)


def finish_on_full_mesh(
    found: Found, numbers: Ints, searched: Level, full: Level, request: Request, rounds: int
) -> tuple[Found, Constraints, Ints, Ints]:
    """Move the sensors of a search on merged cells, whose candidates have these `numbers`.

    Gives the search restated for the layout's cost, the rules on the full mesh, the layout there,
    and the candidates that were checked.
    """
    solution = found.solution
    rules = full.candidates.constraints.eased_like(solution.constraints)
    there = replace(found.problem, constraints=rules.take(numbers))
    types = len(full.candidates.catalogue)
    neighbours = cache(lambda: Neighbours(rules, types))

    def around(layout: Ints, done: int) -> Ints:
        """As far as a merged cell is wide, then half as far each time, down to one cell."""
        cells = full.candidates.layout(layout).sites.cells
        merged, own = (_widths(level, cells) for level in (searched, full))
        nearby = neighbours().around(layout, np.maximum(merged / 2**done, own))
        if done < rounds - 1:
            return nearby
        # The simpler layouts are scored in any case, and may as well compete.
        simpler = simple_layouts(searched.tables.models, there, layout % types, types)
        return np.concatenate([nearby, *(numbers[one] for one in simpler.values())])

    layout, checked = move_sensors(
        numbers[solution.layout],
        (numbers[some] for some in _spares(there, solution.layout)),
        around,
        rounds,
        lambda some: full.problem_on(rules, some),
        request,
    )
    further = f"To search the full mesh, set {full_mesh_keys(full.tables.models)}."
    shortfalls = [one for one in solution.shortfalls if not one.startswith(MISSED_TARGET)]
    if request.target is not None:
        value = full.goal.value(full.credited(np.r_[full.candidates.installed, layout]))
        if value < request.target - REACHED:
            shortfalls.append(
                f"{MISSED_TARGET} {request.target:.2%} was not reached: the best layout found "
                f"gives {value:.2%}. That is no proof, since the search began on merged cells. "
                + further
            )
        cost = float(full.candidates.costs[layout].sum())
        rules = rules.within_budget(full.candidates.costs, cost)
        there = replace(there, constraints=rules.take(numbers))
        solution = solve(there, replace(request, target=None))
    unproved = replace(solution, optimal=False, least_cost=None, shortfalls=tuple(shortfalls))
    return replace(found, problem=there, solution=unproved), rules, layout, checked


def _widths(level: Level, cells: Ints) -> Floats:
    """Of the first scenario's states that hold these cells, were they cubes or squares."""
    model = level.tables.models[0]
    return cell_widths(model.room.mesh, model.room.volumes[model.states_at(cells)])


def _spares(problem: Problem, layout: Ints) -> Iterator[Ints]:
    """Ever more places that would add to the layout, on merged cells."""
    for _ in range(_MOST_SPARE_ROUNDS):
        count = SumConstraint("sensors", np.ones(len(problem.costs)), most=1.5 * len(layout) + 4)
        rules = replace(problem.constraints, limits=(*problem.constraints.limits, count))
        more = greedy(replace(problem, constraints=rules), rules.open, layout)
        if len(more) == len(layout):
            return
        yield (layout := more)

"""Finds the best layout and proves it, by writing placement as an integer program."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from pfplace.arrays import Ints
from pfplace.placement.problem import NONE, Problem
from pfplace.placement.solvers.integer import Effort, Model, conflicts, maximise

_SCALE = 1e4
"""Lifts the small weights of single releases well above the solver's tolerances."""


def undominated(problem: Problem, among: Ints) -> Ints:
    """The candidates worth keeping: those that no others can always replace at no loss."""
    constraints, objective = problem.constraints, problem.objective
    if constraints.spacing or len(conflicts(constraints.take(among))):
        return among
    most = constraints.most_sensors
    needed = most if objective.rewards_repeats else 1
    kept = NONE
    for label in np.unique(constraints.classes[among]):
        members = among[constraints.classes[among] == label]
        strongest_first = members[np.argsort(-objective.gains(NONE, members).sum(axis=1))]
        leaders = strongest_first[:most]
        for candidate in strongest_first[most:]:
            if objective.dominators(candidate, leaders) < needed:
                leaders = np.append(leaders, candidate)
        kept = np.r_[kept, leaders]
    return np.sort(kept)


def solve_exactly(problem: Problem, among: Ints, effort: Effort) -> tuple[Ints | None, float]:
    """The best layout found among these candidates, if any, and a value none of them can beat."""
    constraints = problem.constraints.take(among)
    count, scenarios = len(among), len(problem.risk.caps)
    most = constraints.most_sensors + len(problem.installed)
    program = problem.objective.program(np.r_[among, problem.installed], most)
    own = program.own.shape[1]

    # The variables are x, y, a level η and each scenario's shortfall z ≥ η − value.
    # Then η − caps @ z is the risk.
    rows = sparse.block_array(
        [
            [-program.sensors[:, :count], program.own, None, None],
            [None, -_SCALE * program.values, np.ones((scenarios, 1)), -sparse.eye_array(scenarios)],
            [sparse.csr_array(-constraints.usage.T), None, None, None],
        ],
        format="csr",
    )
    given = program.sensors[:, count:].sum(axis=1)
    model = Model(
        gains=np.r_[np.zeros(count + own), 1, -problem.risk.caps],
        rows=rows,
        row_upper=np.r_[given, np.zeros(scenarios), -constraints.least],
        ceilings=np.r_[np.ones(count + own), np.full(1 + scenarios, _SCALE)],
        integrality=np.r_[
            np.ones(count), np.full(own, program.integrality), np.zeros(1 + scenarios)
        ]
        > 0,
    )
    if problem.risk.neutral:
        direct = _SCALE * (problem.risk.caps @ program.values)
        model = replace(model, gains=np.r_[np.zeros(count), direct, np.zeros(1 + scenarios)])
    layout, bound = maximise(model, constraints, effort)
    return None if layout is None else among[layout], bound / _SCALE

"""Solves an integer program with HiGHS, adding the layout's maxima and spacing to it."""

import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints, Mask
from pfplace.placement.constraints import Constraints

_ALL_PAIRS = 5000
"""With more conflicting pairs than this, each is added only once a solution breaks it."""
_OPTIMAL, _INFEASIBLE = 0, 2


@dataclass(frozen=True)
class Effort:
    """When the solver must stop. Only a limit in nodes gives the same result on every machine."""

    seconds: float = np.inf
    nodes: int | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """Maximise gains @ v where rows @ v ≤ row_upper and 0 ≤ v ≤ ceilings. Candidates come first."""

    gains: Floats
    rows: sparse.csr_array
    row_upper: Floats
    ceilings: Floats
    integrality: Mask


def maximise(model: Model, constraints: Constraints, effort: Effort) -> tuple[Ints | None, float]:
    """The best layout found under the constraints' upper limits and spacing, and a bound."""
    from scipy.optimize import LinearConstraint, milp

    count, deadline = len(constraints.allowed), time.monotonic() + effort.seconds
    pairs = conflicts(constraints)
    groups = list(pairs) if len(pairs) <= _ALL_PAIRS else []
    bound, nodes = np.inf, effort.nodes
    while True:
        limits = sparse.vstack([sparse.csr_array(constraints.usage.T), _members(groups, count)])
        limits = sparse.csr_array(limits)
        limits.resize((limits.shape[0], len(model.gains)))
        row_upper = np.r_[model.row_upper, constraints.most, np.ones(len(groups))]
        seconds = min(max(deadline - time.monotonic(), 0.01), 1e9)
        result = milp(
            -model.gains,
            integrality=model.integrality,
            bounds=(0, model.ceilings),
            constraints=LinearConstraint(sparse.vstack([model.rows, limits]), -np.inf, row_upper),
            options={"mip_rel_gap": 0, "time_limit": seconds, "node_limit": nodes},
        )
        if result.status == _INFEASIBLE:
            return None, -np.inf
        if result.x is None:
            return None, bound
        bound = min(bound, -result.mip_dual_bound)
        layout = np.flatnonzero(result.x[:count] > 0.5)
        broken = layout[conflicts(constraints.take(layout))]
        if not len(broken):
            return layout, bound
        nodes = nodes and nodes // 2
        if result.status != _OPTIMAL or nodes == 0 or time.monotonic() > deadline:
            return None, bound
        for pair in broken:
            # All within half the spacing of one point are in conflict with each other.
            gaps = np.linalg.norm(
                constraints.positions - constraints.positions[pair].mean(0), axis=1
            )
            groups += [pair, np.flatnonzero(gaps < constraints.reach / 2)]


def conflicts(constraints: Constraints) -> Ints:
    """(pairs, 2): the candidates that are too close to each other."""
    from scipy.spatial import KDTree

    return KDTree(constraints.positions).query_pairs(constraints.reach, output_type="ndarray")


def _members(groups: list[Ints], count: int) -> sparse.csr_array:
    members = np.concatenate([np.zeros(0, np.intp), *groups])
    starts = np.cumsum([0, *map(len, groups)])
    return sparse.csr_array((np.ones(len(members)), members, starts), shape=(len(groups), count))

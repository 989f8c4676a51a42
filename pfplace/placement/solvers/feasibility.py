"""Finds a first layout that obeys the rules. If there is none, it eases them and says why."""

from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pfplace.arrays import Ints
from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.problem import NONE
from pfplace.placement.solvers.integer import Effort, Model, maximise

_MOST_CANDIDATES = 400
_NODES = 200


class Feasible(NamedTuple):
    constraints: Constraints
    """The rules, eased until they can be met."""
    layout: Ints
    shortfalls: list[str]
    """A sentence for the user on each rule that was eased."""
    proved: bool
    """Whether it is proved that no layout comes closer to the original rules."""


def nearest_feasible(constraints: Constraints, attempt: Ints) -> Feasible:
    """Meet the minimum counts, or lower them to what fits. `attempt` obeys every other rule."""

    def deficit(layout: Ints) -> float:
        return float(constraints.deficits(layout).sum())

    layout, proved = attempt, True
    if deficit(layout) and constraints.spacing:
        sweeps = [_sweep(constraints, axes) for axes in permutations(range(3))]
        layout = min(layout, *sweeps, key=deficit)
    if deficit(layout) and len(constraints.open):
        found, proved = _least_deficit(constraints, layout)
        layout = layout if found is None else min(layout, found, key=deficit)

    limits, shortfalls = [], []
    for limit, missing in zip(constraints.limits, constraints.deficits(layout), strict=True):
        # Packing in as many as fit would cost coverage, so a total that cannot be met is let go.
        total = missing and limit.usage.min() > 0
        limits.append(replace(limit, least=0 if total else limit.least - missing))
        if missing:
            found_words = "can be placed" if proved else "could be fitted"
            shortfalls.append(
                f"Only {limit.least - missing:g} of the {limit.least:g} {limit.name} asked for "
                f"{found_words}: {_reason(constraints, limit, layout)}."
                + " That is the tightest packing found, and no proof."
                * (not proved)
            )
    return Feasible(replace(constraints, limits=tuple(limits)), layout, shortfalls, proved)


def _sweep(constraints: Constraints, axes: tuple[int, ...]) -> Ints:
    """Pack sensors from one corner, which fits more than spreading them does."""
    rounded = constraints.positions[constraints.open].round(9)
    among, layout = constraints.open[np.lexsort(rounded.T[list(axes)])], NONE
    while len(among) and constraints.deficits(layout).any():
        layout = np.append(layout, constraints.urgent(layout, among)[0])
        among = constraints.affordable(layout, constraints.clear_of(layout[-1:], among))
    return layout


def _least_deficit(constraints: Constraints, layout: Ints) -> tuple[Ints | None, bool]:
    """The layout nearest to the minimum counts, by integer program, and whether that is proved."""
    shuffled = np.random.default_rng(0).permutation(constraints.open)
    labels = constraints.classes[shuffled]
    classes = np.unique(labels)
    # Without a spacing, members of a class are alike, and a few of each stand for all.
    enough = int(constraints.least.sum()) + 1
    each = max(enough, _MOST_CANDIDATES // len(classes))
    among = np.union1d(layout, np.concatenate([shuffled[labels == c][:each] for c in classes]))
    if len(shuffled) <= _MOST_CANDIDATES:
        among = constraints.open
    part = constraints.take(among)
    limits = len(part.limits)
    model = Model(
        gains=np.r_[np.zeros(len(among)), -np.ones(limits)],
        rows=sparse.csr_array(np.hstack([-part.usage.T, -np.eye(limits)])),
        row_upper=-part.least,
        ceilings=np.r_[np.ones(len(among)), part.least],
        integrality=np.ones(len(among) + limits, bool),
    )
    found, bound = maximise(model, part, Effort(nodes=_NODES))
    if found is None:
        return None, False
    whole_problem = len(among) == len(shuffled) or not constraints.spacing
    return among[found], whole_problem and part.deficits(found).sum() < 0.5 - bound


def _reason(constraints: Constraints, limit: SumConstraint, layout: Ints) -> str:
    useful = np.flatnonzero(constraints.allowed & (limit.usage > 0))
    if (places := len(np.unique(constraints.positions[useful], axis=0))) < limit.least:
        return f"the zones and mounting rules leave {places} allowed place(s)"
    free = constraints.clear_of(layout, useful)
    if not len(free):
        return f"no more fit at a spacing of {constraints.spacing:g} m"
    totals = constraints.usage[layout].sum(axis=0) + constraints.usage[free]
    full = np.flatnonzero((totals > constraints.most).any(axis=0))
    names = [f"{constraints.limits[i].name} ({constraints.most[i]:g})" for i in full]
    return f"more would exceed the limit on {' or '.join(names)}"

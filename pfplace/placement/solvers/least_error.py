"""Finds the sensors whose mean reading has the least error.

Each candidate's error is a vector, and a layout's is the length of the mean of its sensors'.
Errors may cancel, so the best pair need not hold the best single sensor, and more may do worse.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.problem import NONE
from pfplace.placement.solvers.feasibility import nearest_feasible

_MOST_PRODUCTS = 3000
"""For up to so many candidates, the product of each pair's vectors is kept."""
_MOST_PREFIXES = 30_000
"""Every layout is tried if those with one sensor less are so few."""
_SWAPS = 2500
"""About how many sensors are swapped, over all restarts."""
_POLISHED = 4


@dataclass(frozen=True, eq=False)
class Errors:
    vectors: Floats
    """(candidates, length)"""
    constraints: Constraints
    """With no limit on the number of sensors."""
    installed: Ints

    def of(self, layout: Ints) -> float:
        return float(np.linalg.norm(self.vectors[np.r_[self.installed, layout]].mean(axis=0)))

    def take(self, some: Ints) -> tuple[Ints, "Errors"]:
        """These candidates and the installed ones in order, and the problem on those."""
        some = np.union1d(some, self.installed)
        installed = np.searchsorted(some, self.installed)
        return some, Errors(self.vectors[some], self.constraints.take(some), installed)

    def ranks(self, kept: Ints, options: Ints) -> Floats:
        """The lower, the better each option completes the layout."""
        chosen = np.r_[self.installed, kept]
        if len(self.vectors) <= _MOST_PRODUCTS:
            shared = self._products[chosen].sum(axis=0)
        else:
            shared = self.vectors @ self.vectors[chosen].sum(axis=0)
        return (self.squares + 2 * shared)[options]

    @cached_property
    def squares(self) -> Floats:
        return np.einsum("ij,ij->i", self.vectors, self.vectors)

    @cached_property
    def _products(self) -> Floats:
        return self.vectors @ self.vectors.T


@dataclass(frozen=True, eq=False)
class Ranking:
    layouts: list[Ints]
    """The best first. Empty if the rules allow no layout of that size."""
    exhaustive: bool


def least_error(errors: Errors, count: int, seed: int) -> Ranking:
    """Of the layouts with exactly `count` new sensors."""
    total = SumConstraint("sensors", np.ones(len(errors.vectors)), count, count)
    rules = replace(errors.constraints, limits=(*errors.constraints.limits, total))
    if not count:
        return Ranking([NONE] * (bool(len(errors.installed)) and not rules.least.any()), True)
    few = count == 1 or len(errors.vectors) <= _MOST_PRODUCTS
    if exhaustive := few and comb(len(rules.open), count - 1) <= _MOST_PREFIXES:
        found = list(_every(errors, rules, NONE, rules.open))
    else:
        found = _searched(errors, rules, np.random.default_rng(seed))
    distinct = {tuple(sorted(layout.tolist())) for layout in found}
    return Ranking(sorted(map(np.array, sorted(distinct)), key=errors.of), exhaustive)


def runners_up(errors: Errors, layout: Ints, each: int) -> Ints:
    """For every sensor of a layout, the candidates that would best take its place."""
    found = []
    for kept in (np.delete(layout, number) for number in range(len(layout))):
        options = errors.constraints.addable(kept, errors.constraints.open)
        found.append(options[np.argsort(errors.ranks(kept, options), kind="stable")[:each]])
    return np.stack([np.resize(one, each) for one in found], 1).ravel() if found else NONE


def _completed(errors: Errors, rules: Constraints, kept: Ints, options: Ints) -> Ints | None:
    """With the best last sensor, of the options that can be added."""
    options = options[(rules.usage[options] >= rules.deficits(kept)).all(axis=1)]
    return np.append(kept, options[errors.ranks(kept, options).argmin()]) if len(options) else None


def _every(errors: Errors, rules: Constraints, kept: Ints, options: Ints) -> Iterator[Ints]:
    """For each way to choose all sensors but the last, the best layout."""
    if len(kept) + 1 == rules.least[-1]:
        if (layout := _completed(errors, rules, kept, options)) is not None:
            yield layout
        return
    for number, sensor in enumerate(options[:-1]):
        more = np.append(kept, sensor)
        yield from _every(errors, rules, more, rules.addable(more, options[number + 1 :]))


def _searched(errors: Errors, rules: Constraints, random: np.random.Generator) -> list[Ints]:
    """Restarts among the best single places and a spread of others; then the best among all."""
    if rules.deficits(start := _filled(errors, rules, NONE)).any():
        if (feasible := nearest_feasible(rules, start)).shortfalls:
            return []
        start = feasible.layout
    size = (_MOST_PRODUCTS - len(start) - len(errors.installed)) // 3
    singles = rules.open[np.argsort(errors.squares[rules.open], kind="stable")]
    spread = random.permutation(singles[size:])[: 2 * size]
    pool, near = errors.take(np.r_[start, singles[:size], spread])
    own = rules.take(pool)
    found = [best := _swapped(near, own, np.searchsorted(pool, start))]
    for _ in range(max(_SWAPS // (3 * len(start)), 10)):
        kept = random.permutation(best)[random.integers(1, len(best) + 1) :]
        for _ in range(min(int(random.integers(1, 3)), len(best) - len(kept))):
            if len(options := own.urgent(kept, own.addable(kept, own.open))):
                kept = np.append(kept, random.choice(options))
        if not own.deficits(shaken := _filled(near, own, kept)).any():
            found.append(_swapped(near, own, shaken))
            best = min(best, found[-1], key=near.of)
    ranked = sorted(
        {tuple(np.sort(pool[one])) for one in found},
        key=lambda one: (errors.of(np.array(one)), one),
    )
    layouts = list(map(np.array, ranked))
    return [*(_swapped(errors, rules, one) for one in layouts[:_POLISHED]), *layouts]


def _filled(errors: Errors, rules: Constraints, layout: Ints) -> Ints:
    while len(options := rules.urgent(layout, rules.addable(layout, rules.open))):
        layout = np.append(layout, options[errors.ranks(layout, options).argmin()])
    return layout


def _swapped(errors: Errors, rules: Constraints, layout: Ints) -> Ints:
    """Replace one sensor at a time by the best other, until no swap gains."""
    least, unchanged = errors.of(layout), 0
    while unchanged < len(layout):
        trial = _completed(errors, rules, layout[1:], rules.addable(layout[1:], rules.open))
        if trial is not None and (error := errors.of(trial)) < least * (1 - 1e-6):
            layout, least, unchanged = trial, error, 1
        else:
            layout, unchanged = np.roll(layout, -1), unchanged + 1
    return layout

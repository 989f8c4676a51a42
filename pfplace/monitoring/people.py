"""Where people may be, and so the mean and the spread of anything that they cause.

If a unit source in each state would cause g, the mean is `mean`·g, and the variance is the sum of
the squares of `deviations(g)`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.geometry.cells import compact_order

_RANDOM_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Group:
    """People who come and go, or choose their places, independently of all others."""

    states: Ints
    """(places,)"""
    rates: Floats
    """(places,): what is given off at each, on average."""
    sizes: Floats
    """(places,): how much that varies."""
    shares: Floats
    """(places,): the chance that one person is at each, if their number is fixed; else zero."""


def crowd(volumes: Floats, count: int, rate: float) -> Group:
    """People placed evenly by these (states,) volumes: the variance is count · rate² · Var g."""
    states = np.flatnonzero(volumes)
    shares = volumes[states] / volumes.sum()
    return Group(states, count * rate * shares, rate * np.sqrt(count * shares), shares)


def seats(states: Ints, chances: Floats, rate: float) -> Group:
    """Each is taken with its chance p: the variance is Σ p (1 − p) · rate² · g²."""
    return Group(states, rate * chances, rate * np.sqrt(chances * (1 - chances)), 0 * chances)


@dataclass(frozen=True, eq=False)
class People:
    groups: Sequence[Group]
    states: int
    """How many there are, with those of the air handlers."""

    @property
    def places(self) -> Ints:
        return np.concatenate([group.states for group in self.groups])

    @property
    def mean(self) -> Floats:
        """(states,): the amount a second."""
        rates = np.concatenate([group.rates for group in self.groups])
        return np.bincount(self.places, rates, self.states).astype(float)

    def deviations(self, responses: Floats) -> Floats:
        """From (states, columns) to (places, columns)."""
        own = ((one, responses[one.states]) for one in self.groups)
        return np.vstack([one.sizes[:, None] * (at - one.shares @ at) for one, at in own])

    def sources(self, patterns: Floats) -> Floats:
        """From (places, columns) to (states, columns): the transpose of `deviations`."""
        ends = np.cumsum([len(group.states) for group in self.groups])[:-1]
        sources = np.zeros((self.states, patterns.shape[1]))
        for group, own in zip(self.groups, np.split(patterns, ends), strict=True):
            sized = group.sizes[:, None] * own
            np.add.at(sources, group.states, sized - np.outer(group.shares, sized.sum(axis=0)))
        return sources

    def patterns(self, centres: Floats, most: int, random: np.random.Generator) -> Floats:
        """(places, at most `most`): Z, for which Z·Zᵀ is the identity on average.

        It is so exactly if there are few places. Otherwise most columns each take a compact part
        of the places, and the others are random, for what varies within the parts.
        """
        sizes = np.concatenate([group.sizes for group in self.groups])
        if len(varying := np.flatnonzero(sizes)) <= most:
            return 1.0 * (np.arange(len(sizes))[:, None] == varying)
        order = varying[compact_order(centres[self.places[varying]])]
        weights, draws = sizes[order] ** 2, int(_RANDOM_SHARE * most)
        shares = (np.cumsum(weights) - weights / 2) / weights.sum()
        parts = np.unique((shares * (most - draws)).astype(int), return_inverse=True)[1]
        lengths = np.sqrt(np.bincount(parts, weights))
        shape = len(sizes), len(lengths)
        basis = sparse.csr_array((sizes[order] / lengths[parts], (order, parts)), shape)
        signs = random.choice([-1.0, 1.0], (len(sizes), draws)) / np.sqrt(draws)
        return np.hstack([basis.toarray(), signs - basis @ (basis.T @ signs)])

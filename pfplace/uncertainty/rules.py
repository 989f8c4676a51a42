"""Quadrature rules: points ξ_i with weights θ_i, such that Σ θ_i v(ξ_i) approximates E[v]."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats
from pfplace.uncertainty.distributions import Continuous

PAPER_LEVELS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)


@dataclass(frozen=True)
class Rule:
    points: Floats
    """Of shape (points, variables). A choice is held as its position in the list."""
    weights: Floats

    def merged(self) -> "Rule":
        """The distinct points in rising order, with weights that sum to 1."""
        points, index = np.unique(self.points, axis=0, return_inverse=True)
        weights = np.bincount(index.ravel(), self.weights)
        return Rule(points, weights / weights.sum())


def even_levels(count: int) -> tuple[float, ...]:
    """`count` CDF levels in equal steps from 0 to 1, or else the median alone."""
    return (0.5,) if count == 1 else tuple(step / (count - 1) for step in range(count))


def hat_rule(distribution: Continuous, levels: Sequence[float]) -> Rule:
    """The paper's rule: points at the CDF `levels`, each weighted by its linear hat function.

    ξ_i = iCDF(u_i) and θ_i = ∫ N_i ρ dξ, with the outer hats constant beyond their points.
    By parts, θ_i is the mean of the CDF to the right of ξ_i less its mean to the left.
    """
    nodes = np.unique(distribution.quantile(np.array(levels, dtype=float)))
    means = distribution.cdf_integrals(nodes) / np.diff(nodes) if nodes.size > 1 else np.empty(0)
    return Rule(nodes[:, None], np.maximum(np.diff(np.r_[0, means, 1]), 0))


def tensor(rules: Sequence[Rule]) -> Rule:
    """Every combination of the points of independent rules."""
    sizes = [rule.weights.size for rule in rules]
    picks = list(zip(rules, np.indices(sizes).reshape(len(rules), -1), strict=True))
    points = np.hstack([rule.points[pick] for rule, pick in picks])
    return Rule(points, np.prod([rule.weights[pick] for rule, pick in picks], axis=0))

"""Builds a Smolyak sparse grid of Gauss rules, with its weights made non-negative."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import linprog

from pfplace.arrays import Floats
from pfplace.errors import PfplaceError
from pfplace.uncertainty.distributions import Continuous
from pfplace.uncertainty.rules import Rule, tensor

_MAX_ENTRIES = 5_000_000
_NEGLIGIBLE = 1e-12


def sparse_grid(distributions: Sequence[Continuous], level: int) -> Rule:
    """A rule with positive weights that is exact for polynomials of total degree 2·level + 1.

    Where Smolyak's weights are negative, a linear program finds others with the same moments.
    It may use the nodes of a small tensor grid, which always has such weights, at a cost.
    """
    scales, ladders = zip(*(_gauss_rules(one, level) for one in distributions), strict=True)
    rule = _smolyak(ladders, level)
    if rule.weights.min() < -_NEGLIGIBLE:
        rule = _non_negative(rule, [ladder[(level + 1) // 2] for ladder in ladders], 2 * level + 1)
    kept = rule.weights > _NEGLIGIBLE
    means, deviations = np.transpose(scales)
    return Rule(means + deviations * rule.points[kept], rule.weights[kept]).merged()


def _gauss_rules(distribution: Continuous, level: int) -> tuple[tuple[float, float], list[Rule]]:
    """The mean and deviation, and Gauss rules of 1, 3, 5 … points for the standardised variable.

    Stieltjes's recurrence runs on a fine quadrature in the CDF level, graded towards the tails.
    """
    half = np.r_[np.geomspace(1e-14, 0.01, 24, endpoint=False), np.linspace(0.01, 0.5, 50)]
    edges = np.r_[half, 1 - half[-2::-1]]
    nodes, weights = np.polynomial.legendre.leggauss(6)
    widths = np.diff(edges)[:, None] / 2
    shares = (widths * weights).ravel() / (edges[-1] - edges[0])
    values = distribution.quantile((edges[:-1, None] + widths * (1 + nodes)).ravel())
    mean = float(shares @ values)
    deviation = math.sqrt(shares @ (values - mean) ** 2)
    x = (values - mean) / deviation

    diagonal, beside = [], [0.0]
    previous, current = np.zeros_like(x), np.ones_like(x)
    for _ in range(2 * level + 1):
        diagonal.append(shares @ (x * current**2))
        following = (x - diagonal[-1]) * current - beside[-1] * previous
        beside.append(math.sqrt(shares @ following**2))
        previous, current = current, following / beside[-1]
    rules = []
    for size in range(1, 2 * level + 2, 2):
        points, vectors = eigh_tridiagonal(diagonal[:size], beside[1:size])
        centred = np.where(abs(points) < 1e-4, 0.0, points)  # so that rules share their middle
        rules.append(Rule(centred[:, None], vectors[0] ** 2))
    return (mean, deviation), rules


def _smolyak(ladders: Sequence[Sequence[Rule]], level: int) -> Rule:
    points, weights = [], []
    for rungs in _multi_indices(len(ladders), level):
        short = level - sum(rungs)
        if factor := (-1) ** short * math.comb(len(ladders) - 1, short):
            part = tensor([ladder[rung] for ladder, rung in zip(ladders, rungs, strict=True)])
            points.append(part.points)
            weights.append(factor * part.weights)
    return Rule(np.vstack(points), np.concatenate(weights)).merged()


def _non_negative(rule: Rule, spare: Sequence[Rule], degree: int) -> Rule:
    variables = len(spare)
    size = rule.weights.size + math.prod(part.weights.size for part in spare)
    if size * math.comb(variables + degree, degree) > _MAX_ENTRIES:
        raise PfplaceError(
            f"A sparse grid of degree {degree} in {variables} variables is too large. "
            "Lower uncertainty.level, or use the method sobol."
        )
    points = np.vstack([rule.points, tensor(spare).points])
    moments: Floats = np.array(
        [np.prod(points**powers, axis=1) for powers in _multi_indices(variables, degree)]
    )
    own = np.arange(size) < rule.weights.size
    found = linprog(1.0 * ~own, A_eq=moments, b_eq=moments[:, own] @ rule.weights)
    if not found.success:
        raise PfplaceError(
            "No non-negative weights were found for the sparse grid. Lower uncertainty.level."
        )
    return Rule(points, found.x).merged()


def _multi_indices(variables: int, total: int) -> Iterator[tuple[int, ...]]:
    """Every tuple of whole numbers, one for each variable, whose sum is at most `total`."""
    for picks in combinations_with_replacement(range(variables + 1), total):
        yield tuple(picks.count(variable) for variable in range(variables))

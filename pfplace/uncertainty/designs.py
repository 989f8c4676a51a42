"""Samples several variables together: Latin hypercube, Sobol, importance sampling, k-means."""

import warnings
from collections.abc import Sequence
from typing import Literal

import numpy as np

from pfplace.arrays import Floats
from pfplace.uncertainty.distributions import Distribution
from pfplace.uncertainty.rules import Rule

Favour = Literal["low", "high", "tails", "none"]

_PROPOSALS = {"low": (0.5, 1), "high": (1, 0.5), "tails": (0.5, 0.5), "none": (1, 1)}
"""Beta densities of the CDF level. None falls below ½, so no weight can run away."""
_STARTS = 10


def latin_hypercube(distributions: Sequence[Distribution], count: int, seed: int) -> Rule:
    """One point in each of `count` equally likely slices of every variable."""
    return importance(distributions, ["none"] * len(distributions), count, seed)


def sobol(distributions: Sequence[Distribution], count: int, seed: int) -> Rule:
    """The start of a scrambled Sobol sequence, so that a greater count keeps these points."""
    from scipy.stats import qmc

    levels = qmc.Sobol(len(distributions), rng=seed).random_base2((count - 1).bit_length())
    return _at_levels(distributions, levels[:count], np.ones(count))


def further_levels(variables: int, first: int, count: int, seed: int) -> Floats:
    """(count, variables): a stretch of one endless, evenly spread sequence of CDF levels.

    Each point is uniformly random by itself, and the sequence is unrelated to any design's.
    """
    from scipy.stats import qmc

    engine = qmc.Sobol(variables, rng=np.random.default_rng([seed, 1]))
    return engine.random_base2((first + count - 1).bit_length())[first : first + count]


def importance(
    distributions: Sequence[Distribution], favours: Sequence[Favour], count: int, seed: int
) -> Rule:
    """A Latin hypercube that crowds towards the favoured ends, weighted to undo the crowding."""
    from scipy.stats import beta, qmc

    proposal = beta(*np.transpose([_PROPOSALS[favour] for favour in favours]))
    engine = qmc.LatinHypercube(len(distributions), scramble=False, rng=seed)
    levels = proposal.ppf(engine.random(count))
    return _at_levels(distributions, levels, 1 / proposal.pdf(levels).prod(axis=1))


def reduction(rows: Floats, count: int, seed: int) -> Rule:
    """The means of at most `count` k-means clusters of joint `rows`, weighted by their sizes.

    The mean of every column is kept exactly. The variance within the clusters is lost.
    """
    from scipy.cluster.vq import kmeans2

    whole = Rule(rows, np.ones(len(rows))).merged()
    if whole.weights.size <= count:
        return whole
    scaled = (rows - rows.mean(axis=0)) / rows.std(axis=0)
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        fits = [kmeans2(scaled, count, iter=50, minit="++", rng=rng) for _ in range(_STARTS)]
    _, labels = min(fits, key=lambda fit: np.sum((scaled - fit[0][fit[1]]) ** 2))
    used, sizes = np.unique(labels, return_counts=True)
    means = np.array([rows[labels == label].mean(axis=0) for label in used])
    return Rule(means, sizes.astype(float)).merged()


def _at_levels(distributions: Sequence[Distribution], levels: Floats, weights: Floats) -> Rule:
    columns = [one.quantile(column) for one, column in zip(distributions, levels.T, strict=True)]
    return Rule(np.column_stack(columns), weights).merged()

"""Simple layouts to compare the chosen one with. Each obeys the allowed places and the maxima."""

import warnings
from dataclasses import replace

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import NONE, Problem
from pfplace.placement.solvers.greedy import greedy
from pfplace.placement.solvers.search import swap

_K_MEANS_STEPS = 30
_K_MEANS_POINTS = 5000
_SWAPPED_UP_TO = 6
_BEYOND = 2


def even_points(points: Floats, weights: Floats, count: int) -> Floats:
    """Spread `count` points evenly over weighted `points`, as the centres of k-means clusters."""
    from scipy.cluster.vq import kmeans2
    from scipy.spatial import KDTree

    random = np.random.default_rng(0)
    cloud = points[random.choice(len(points), _K_MEANS_POINTS, p=weights / weights.sum())]
    parts = np.array_split(cloud[KDTree(cloud).indices], min(count, len(cloud)))
    centres = np.array([part.mean(axis=0) for part in parts])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        return kmeans2(cloud, centres, iter=_K_MEANS_STEPS, minit="matrix")[0]


def nearest_layout(constraints: Constraints, targets: Floats, kinds: list[Ints]) -> Ints:
    """Put a sensor near each target point: the nearest of its `kinds` that the rules allow."""
    layout = NONE
    for target, among in zip(targets, kinds, strict=False):
        if len(options := constraints.urgent(layout, constraints.addable(layout, among))):
            gaps = np.linalg.norm(constraints.positions[options] - target, axis=1)
            layout = np.append(layout, options[gaps.argmin()])
    return layout


def for_one_scenario(problem: Problem, scenario: int) -> Ints:
    """The layout that one would choose knowing only this scenario, by greedy choice and swaps."""
    only, releases = np.eye(len(problem.risk.caps))[scenario], problem.objective.releases
    # The kernels skip releases that have no weight.
    objective = problem.objective.weighted(
        replace(releases, weights=releases.weights * releases.spread(only))
    )
    single = replace(problem, objective=objective, risk=Risk.expected(only))
    everywhere = problem.constraints.open
    return swap(single, greedy(single, everywhere), everywhere)


def by_count(problem: Problem, layout: Ints) -> list[Ints]:
    """Layouts for the curve of coverage against count, up to a little beyond the given one.

    Only the allowed places, the spacing and the zones' greatest counts bind.
    """
    base = problem.constraints
    quotas = [replace(limit, least=0) for limit in base.limits if limit.usage.min() == 0]

    def sized(count: int) -> Problem:
        limit = SumConstraint("sensors", np.ones(len(problem.costs)), most=count)
        return replace(problem, constraints=replace(base, limits=(*quotas, limit)))

    layouts = [NONE]
    for count in range(1, len(layout) + _BEYOND + 1):
        within = sized(count)
        # Growing the last one keeps the curve from falling.
        options = layout[:count], greedy(within, base.open, layouts[-1])
        best = max(options, key=lambda option: (problem.value(option), len(option)))
        if len(best) < count:
            continue
        polish = count <= _SWAPPED_UP_TO and count < len(layout)
        layouts.append(swap(within, best, base.open) if polish else best)
    return layouts[1:]

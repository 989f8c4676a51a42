"""Says how far a layout can be from the best, by finding a value that no layout exceeds.

This is a Lagrangian relaxation, with a price on each release and no spacing rule. Any prices give a
valid bound, so they are tuned on a small pool of candidates, and only then applied to all of them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from pfplace.arrays import Floats, Ints
from pfplace.errors import PfplaceError
from pfplace.placement.constraints import Constraints
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import GAP, Problem

_ROUNDS = 16
_STEPS = 20
_SPREAD = 300
_NEWCOMERS = 40
_STALLED = 2e-4
_PATIENCE = 4
_MOST_SENSORS = 200
"""With more sensors, the value of using every candidate is as good a bound, and far cheaper."""


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    with_candidate: Floats
    """For each of `constraints.open`, a value that no layout with that candidate exceeds."""


@dataclass(frozen=True, eq=False)
class _Point:
    """The bound that one set of prices and scenario weights gives, and the sensors behind it."""

    prices: Floats
    weights: Floats
    base: float
    scores: Floats
    sensors: Ints
    amounts: Floats
    by_scenario: Floats

    @property
    def value(self) -> float:
        return float(self.weights @ self.by_scenario)


def upper_bound(problem: Problem, layout: Ints, enough: float = -np.inf) -> Bound:
    """Bound all layouts. It tightens until it stalls, meets `layout` or falls below `enough`."""
    constraints = problem.constraints
    everywhere, most = constraints.open, constraints.most_sensors
    reached, ceiling = problem.value(layout), problem.ceiling
    if ceiling <= reached + GAP or not 0 < most <= _MOST_SENSORS:
        return Bound(ceiling if most else reached, np.full(len(everywhere), ceiling))

    prices = np.full(len(problem.objective.releases.weights), 0.5)
    weights = problem.risk.admissible(problem.risk.caps / problem.risk.caps.sum())
    point = best = _evaluate(problem, prices, weights, everywhere)
    spread = np.random.default_rng(0).permutation(everywhere)[:_SPREAD]
    pool, pace, history = np.union1d(layout, spread), 1.0, [best.value]
    for _ in range(_ROUNDS):
        leaders = everywhere[np.argsort(-point.scores, kind="stable")[:_NEWCOMERS]]
        pool = np.union1d(pool, np.r_[leaders, point.sensors])
        point, pace = _descend(problem, point, pool, reached, pace)
        point = _evaluate(problem, point.prices, point.weights, everywhere)
        best = point if point.value < best.value else best
        history.append(best.value)
        # A pool that holds every candidate has no newcomers to wait for.
        patience = 1 if len(pool) >= len(everywhere) else _PATIENCE
        stalled = len(history) > patience + 1 and history[-1 - patience] - best.value < _STALLED
        if stalled or best.value <= max(reached + GAP, enough):
            break
    others = np.sort(best.scores)[::-1][: most - 1].sum()
    return Bound(min(best.value, ceiling), best.base + others + best.scores)


def checked_bound(bound: float, value: float, tolerance: float) -> float:
    """The bound to report. If a layout's `value` beats it by more than rounding, that is a bug."""
    if not bound >= value - tolerance:
        raise PfplaceError(
            f"the bound on all layouts came out as {bound:.6f}, but one of them reaches "
            f"{value:.6f}. This is a fault in pfplace, and no layout was saved. Please report it "
            "with the study."
        )
    return max(bound, value)


def _evaluate(problem: Problem, prices: Floats, weights: Floats, among: Ints) -> _Point:
    installed = problem.installed
    most = problem.constraints.most_sensors + len(installed)
    base, scores = problem.objective.relax(prices, np.r_[installed, among], most)
    base, scores = base + scores[: len(installed)].sum(axis=0), scores[len(installed) :]
    picks, amounts = _best_mix(problem.constraints, among, scores @ weights)
    return _Point(
        prices=prices,
        weights=weights,
        base=float(base @ weights),
        scores=scores @ weights,
        sensors=np.r_[installed, among[picks]],
        amounts=np.r_[np.ones(len(installed)), amounts],
        by_scenario=base + amounts @ scores[picks],
    )


def _descend(
    problem: Problem, start: _Point, pool: Ints, reached: float, pace: float
) -> tuple[_Point, float]:
    """Move the prices to lower the bound: Polyak subgradient steps, with smoothed slopes."""
    objective = problem.objective
    pool = np.setdiff1d(pool, problem.installed)
    most = problem.constraints.most_sensors + len(problem.installed)
    point = best = _evaluate(problem, start.prices, start.weights, pool)
    slopes = objective.price_slopes(point.prices, point.sensors, point.amounts, most)
    tilt = point.by_scenario
    for _ in range(_STEPS):
        weights = objective.releases.weights * objective.releases.spread(best.weights)
        free = np.where(slopes > 0, best.prices > 0, best.prices < 1)
        step = pace * (best.value - reached) / float(weights @ (slopes * slopes * free) + 1e-9)
        prices = np.clip(best.prices - step * slopes, 0, 1)
        shares = problem.risk.admissible(best.weights - min(step, 1) * tilt)
        point = _evaluate(problem, prices, shares, pool)
        fresh = objective.price_slopes(prices, point.sensors, point.amounts, most)
        slopes, tilt = 0.8 * slopes + 0.2 * fresh, 0.8 * tilt + 0.2 * point.by_scenario
        if point.value < best.value:
            best, pace = point, min(1.3 * pace, 2)
        else:
            pace = max(0.8 * pace, 0.002)
    return best, pace


def _best_mix(constraints: Constraints, among: Ints, scores: Floats) -> tuple[Ints, Floats]:
    """The best-scoring layout if parts of sensors could be bought: indices and amounts."""
    classes, most = constraints.classes[among], constraints.most_sensors
    order = np.lexsort((-scores, classes))
    ranks = np.arange(len(order)) - np.searchsorted(classes[order], classes[order])
    picks = order[ranks < most]
    if classes.min() == classes.max():
        return picks, np.ones(len(picks))

    from scipy.optimize import LinearConstraint, milp

    rows = LinearConstraint(constraints.usage[among[picks]].T, constraints.least, constraints.most)
    # The scale keeps the solver's tolerances far below GAP.
    amounts = milp(-1e4 * scores[picks], constraints=rows, bounds=(0, 1)).x
    return picks[amounts > 0], amounts[amounts > 0]


def sampling_margin(risk: Risk, samples: Floats, variances: Floats, confidence: float) -> float:
    """How far a bound from sampled releases may fall short of the true optimum.

    That is the sampling error of the one layout that is truly best. For each scenario, `samples`
    is their number, or infinite if none was left out, and `variances` is that of a layout's
    sampled value. The margin is the normal one, plus what no sample at all may have shown, and
    never above Hoeffding's. A risk-averse objective needs it to hold in every scenario at once.
    """
    shares = risk.caps[None] if risk.neutral else np.eye(len(risk.caps))
    chance = (1 - confidence) / len(shares)
    normal = -special.ndtri(chance) * np.sqrt(shares**2 @ variances)
    unseen = -np.log(chance) * (shares / samples).max(axis=1)
    hoeffding = np.sqrt(-np.log(chance) * (shares**2 @ (0.5 / samples)))
    return float(np.minimum(normal + unseen, hoeffding).max())


def stratified_variance(values: Floats) -> float:
    """Of the mean of one draw from each stratum, given in order, from neighbours' differences.

    It errs high, since neighbouring strata also differ in their true means.
    """
    count = len(values)
    return float(np.sum(np.diff(values) ** 2) / (2 * count * (count - 1))) if count > 1 else 0.25

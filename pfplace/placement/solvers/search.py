"""Finds better layouts than greedy choice does, by swapping sensors and by seeded restarts.

Restarts draw on a pool: a random spread of candidates, and those that ranked high in any pass
over all of them. The best results are then polished against all candidates, which feeds the pool.
"""

from dataclasses import replace

import numpy as np

from pfplace.arrays import Ints
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import GAP, NONE, Problem
from pfplace.placement.solvers.greedy import greedy

_ROUNDS = 6
_LEAST_ROUNDS = 2
"""After these, or twice as many against a worst case, a fruitless round is the last."""
_RESTARTS = 30
_SPREAD = 300
_RUNNERS_UP = 12
_WORDS_A_ROUND = 1.5e8
"""Caps the work of one round's restarts, in 64-bit words of the detection table read."""
_BETTER = 1e-12

_Layout = tuple[int, ...]
"""A layout as a sorted tuple, so that it can be a dictionary key."""


class _Swaps:
    """Local search among some candidates. Restarts meet the same layouts often, so it remembers."""

    def __init__(self, problem: Problem, among: Ints, ceiling: float = 1.0) -> None:
        self._problem, self._among, self._ceiling = problem, among, ceiling
        self._completed: dict[_Layout, tuple[Ints, float]] = {}
        self.runners_up: set[int] = set()

    def improve(self, layout: Ints) -> tuple[Ints, float]:
        """Replace one sensor at a time by the best other, until no swap gains. Gives the merit."""
        problem = self._problem
        merit, unchanged = float(problem.merit(problem.values(layout))), 0
        # Where the merit holds a tie-break, it may pass the ceiling before the value does.
        enough = self._ceiling - GAP if problem.risk.neutral else np.inf
        while unchanged < len(layout) and merit < enough:
            if (key := _key(layout[1:])) not in self._completed:
                self._completed[key] = self._complete(layout[1:])
            trial, trial_merit = self._completed[key]
            if trial_merit > merit + _BETTER:
                layout, merit, unchanged = trial, trial_merit, 1
            else:
                layout, unchanged = np.append(layout[1:], layout[0]), unchanged + 1
        return layout, merit

    def _complete(self, kept: Ints) -> tuple[Ints, float]:
        problem, constraints = self._problem, self._problem.constraints
        options = constraints.addable(kept, self._among)
        options = options[(constraints.usage[options] >= constraints.deficits(kept)).all(axis=1)]
        if not len(options):
            return kept, -np.inf
        gains = problem.gains(kept, options)
        leaders = np.argpartition(-gains, min(_RUNNERS_UP, len(gains) - 1))[:_RUNNERS_UP]
        self.runners_up.update(options[leaders].tolist())
        trial = np.append(kept, options[gains.argmax()])
        if len(trial) < constraints.most_sensors:
            trial = greedy(problem, self._among, trial)
        return trial, float(problem.merit(problem.values(trial)))


def swap(problem: Problem, layout: Ints, among: Ints) -> Ints:
    """Swap sensors of a layout that obeys the rules, until no single swap improves it."""
    return _Swaps(problem, among).improve(layout)[0]


def search(
    problem: Problem, start: Ints, seed: int, target: float = np.inf, rounds: int = _ROUNDS
) -> list[Ints]:
    """Good layouts, best first, from a `start` that obeys the rules. It stops at `target`."""
    random, everywhere = np.random.default_rng(seed), problem.constraints.open
    thorough = _Swaps(problem, everywhere, problem.ceiling)
    found: dict[_Layout, float] = {}

    def record(swaps: _Swaps, layout: Ints) -> _Layout:
        layout, merit = swaps.improve(layout)
        found[_key(layout)] = merit
        return _key(layout)

    def best() -> Ints:
        return np.array(max(found, key=found.__getitem__), np.intp)

    polished = {record(thorough, start)}
    for done in range(1, rounds + 1 if len(start) else 0):
        if problem.value(leader := best()) >= min(target, problem.ceiling - GAP):
            break
        spread = random.choice(everywhere, min(_SPREAD, len(everywhere)), replace=False)
        among = np.union1d(np.r_[start, spread], np.fromiter(thorough.runners_up, np.intp))
        quick = _Swaps(problem, among)
        # Each pass also goes over the releases a few times, which costs as much as 200 candidates.
        words = 4 * len(start) * (len(among) + 200) * problem.objective.words
        for _ in range(int(np.clip(min(_WORDS_A_ROUND // words, len(among) // 6), 2, _RESTARTS))):
            shaken = _shake(problem, best(), among, random)
            if not problem.constraints.deficits(shaken).any():
                record(quick, shaken)
        for key in sorted(found.keys() - polished, key=lambda key: (-found[key], key))[:2]:
            polished |= {key, record(thorough, np.array(key, np.intp))}
        patient = done < _LEAST_ROUNDS * (1 if problem.risk.neutral else 2)
        if not patient and np.array_equal(leader, best()):
            break
    return [np.array(key, np.intp) for key in sorted(found, key=lambda key: -found[key])]


def _key(layout: Ints) -> _Layout:
    return tuple(sorted(layout.tolist()))


def _shake(problem: Problem, layout: Ints, among: Ints, random: np.random.Generator) -> Ints:
    """A new start for the search: drop some sensors, add one or two at random, fill up greedily."""
    constraints = problem.constraints
    shaken = random.permutation(layout)[random.integers(1, min(len(layout), 6) + 1) :]
    if (
        for_a_vote := constraints.spacing
        and not problem.objective.submodular
        and random.integers(2)
    ):
        kept, shaken = shaken, _quorum(problem, layout, random)
        for sensor in kept[:, None]:
            shaken = np.append(shaken, constraints.addable(shaken, sensor))
    for _ in range(0 if for_a_vote else random.integers(1, 3)):
        if len(options := constraints.urgent(shaken, constraints.addable(shaken, among))):
            shaken = np.append(shaken, random.choice(options))
    if problem.risk.neutral:
        return greedy(problem, among, shaken, cost_exponent=random.random())
    # Single swaps stall on a worst case, so a mean that leans on the bad scenarios leads the way.
    ranks = np.argsort(np.argsort(problem.values(layout)))
    leaning = replace(problem, risk=Risk.expected(random.dirichlet(4 / (1 + ranks))))
    shaken = greedy(leaning, among, shaken, cost_exponent=random.random())
    return shaken if constraints.deficits(shaken).any() else swap(leaning, shaken, among)


def _quorum(problem: Problem, layout: Ints, random: np.random.Generator) -> Ints:
    """Enough sensors to raise the alarm for one release that the layout misses, drawn by weight.

    The places that see a small leak lie close together, and only the outermost may keep their
    spacing. No swap of one sensor finds those, so each is taken as far as can be from the others.
    """
    objective, constraints = problem.objective, problem.constraints
    releases, sensors = objective.releases, NONE
    missed = releases.weights * (objective.credit(np.r_[problem.installed, layout]) == 0)
    if not missed.any():
        return sensors
    release = random.choice(len(missed), p=missed / missed.sum())
    alone = objective.weighted(replace(releases, weights=1.0 * (np.arange(len(missed)) == release)))
    seeing = random.permutation(constraints.open[alone.gains(NONE, constraints.open).any(axis=1)])
    while not alone.credit(np.r_[problem.installed, sensors])[release]:
        if not len(seeing := constraints.addable(sensors, seeing)):
            return NONE
        others = constraints.positions[sensors if len(sensors) else seeing[:1]]
        gaps = np.linalg.norm(constraints.positions[seeing, None] - others, axis=2).min(axis=1)
        sensors = np.append(sensors, seeing[gaps.argmax()])
    return sensors

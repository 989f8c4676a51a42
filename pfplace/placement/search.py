"""Better than greedy: swaps and seeded restarts.

Restarts draw on a pool: a random spread of candidates, and those that ranked high in any pass
over all of them. The best results are then polished against all candidates, which feeds the pool.
"""

from dataclasses import replace

import numpy as np

from pfplace.arrays import Ints
from pfplace.placement.greedy import greedy
from pfplace.placement.problem import GAP, Problem
from pfplace.placement.risk import Risk

_ROUNDS = 6
_LEAST_ROUNDS = 2
"""After these, or twice as many against a worst case, a fruitless round is the last."""
_RESTARTS = 40
_SPREAD = 300
_RUNNERS_UP = 12
_WORDS_A_ROUND = 1.5e8
"""Bounds the work of a round's restarts."""
_BETTER = 1e-12


def swap(problem: Problem, layout: Ints, among: Ints, pool: set[int] | None = None) -> Ints:
    """Replace one sensor at a time by the best other, until no swap gains."""
    constraints = problem.constraints
    merit, unchanged = problem.merit(problem.values(layout)), 0
    while unchanged < len(layout) and not (pool and problem.value(layout) >= problem.ceiling - GAP):
        kept = layout[1:]
        options = constraints.addable(kept, among)
        options = options[(constraints.usage[options] >= constraints.deficits(kept)).all(axis=1)]
        layout, unchanged = np.roll(layout, -1), unchanged + 1
        if not len(options):
            continue
        gains = problem.gains(kept, options)
        if pool is not None:
            pool.update(options[np.argsort(-gains, kind="stable")[:_RUNNERS_UP]].tolist())
        trial = np.append(kept, options[gains.argmax()])
        if trial[-1] == layout[-1]:
            continue
        if len(trial) < constraints.most_sensors:
            trial = greedy(problem, among, trial)
        if (trial_merit := problem.merit(problem.values(trial))) > merit + _BETTER:
            layout, merit, unchanged = trial, trial_merit, 1
    return layout


def search(
    problem: Problem, start: Ints, seed: int, target: float = np.inf, rounds: int = _ROUNDS
) -> list[Ints]:
    """Distinct local optima, best first, from a feasible `start`. It stops early at `target`."""
    random = np.random.default_rng(seed)
    everywhere = problem.constraints.open
    pool = set(start.tolist())
    found: dict[tuple[int, ...], float] = {}
    polished: set[tuple[int, ...]] = set()

    def record(layout: Ints) -> tuple[int, ...]:
        key = tuple(sorted(layout.tolist()))
        found[key] = float(problem.merit(problem.values(layout)))
        return key

    def ranked() -> list[tuple[int, ...]]:
        return sorted(found, key=lambda key: -found[key])

    polished.add(record(swap(problem, start, everywhere, pool)))
    leaders, least_rounds = [], _LEAST_ROUNDS * (1 if problem.risk.neutral else 2)
    for done in range(rounds if len(start) else 0):
        leaders.append(ranked()[0])
        if problem.value(np.array(leaders[-1], np.intp)) >= min(target, problem.ceiling - GAP):
            break
        if done >= least_rounds and leaders[-1] == leaders[-2]:
            break
        spread = random.choice(everywhere, min(_SPREAD, len(everywhere)), replace=False)
        among = np.union1d(np.array(list(pool), np.intp), spread)
        # Each pass also goes over the releases a few times, which costs as much as 200 candidates.
        words = 4 * len(start) * (len(among) + 200) * problem.measure.words
        for _ in range(int(np.clip(min(_WORDS_A_ROUND // words, len(among) // 6), 2, _RESTARTS))):
            shaken = _shake(problem, np.array(ranked()[0], np.intp), among, random)
            if not problem.constraints.deficits(shaken).any():
                record(swap(problem, shaken, among))
        for key in [key for key in ranked() if key not in polished][:2]:
            polished |= {key, record(swap(problem, np.array(key, np.intp), everywhere, pool))}
    return [np.array(key, np.intp) for key in ranked()]


def _shake(problem: Problem, layout: Ints, among: Ints, random: np.random.Generator) -> Ints:
    """Drop some sensors, put one or two anywhere, and fill up greedily."""
    constraints, values = problem.constraints, problem.values(layout)
    layout = random.permutation(layout)[random.integers(1, min(len(layout), 6) + 1) :]
    for _ in range(random.integers(1, 3)):
        if len(options := constraints.urgent(layout, constraints.addable(layout, among))):
            layout = np.append(layout, random.choice(options))
    if problem.risk.neutral:
        return greedy(problem, among, layout, thrift=random.random())
    # Single swaps stall on a worst case, so a mean that leans on the bad scenarios leads the way.
    ranks = np.argsort(np.argsort(values))
    leaning = replace(problem, risk=Risk.expected(random.dirichlet(4 / (1 + ranks))))
    layout = greedy(leaning, among, layout, thrift=random.random())
    return layout if constraints.deficits(layout).any() else swap(leaning, layout, among)

"""Chooses the sensors that read a zone best: on estimated errors first, and then on exact ones."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Ints, Mask
from pfplace.assembly.candidates import Candidates
from pfplace.errors import StudyError
from pfplace.evaluation.monitoring.solves import Sketch
from pfplace.placement.problem import NONE
from pfplace.placement.solvers.least_error import Errors, Ranking, least_error, runners_up

_MOST_SENSORS = 12
"""For a target error, unless placement.count says otherwise."""
_CHECKED = 28
"""Places for each sensor, up to two, whose errors are found exactly."""


class Request(NamedTuple):
    sensors: int | None
    """With a target error, the most."""
    target_error: float | None
    seed: int

    @property
    def counts(self) -> range:
        most = self.sensors or _MOST_SENSORS
        return range(0 if self.target_error else most, most + 1)


class Chosen(NamedTuple):
    layout: Ints
    """The installed candidates, and then the new ones."""
    optimal: bool


def choose_for_targets(
    sketch: Sketch, candidates: Candidates, near: Mask, request: Request
) -> Iterator[Chosen]:
    """In turn, each keeping its distance from the sensors before it.

    `near` is (targets, candidates): whether each is in that target's part of the building.
    """
    rules, installed = candidates.constraints, candidates.installed
    for target, own in enumerate(near):
        there = installed[near[:, installed].argmax(axis=0) == target]
        errors = Errors(sketch.errors(target), replace(rules, allowed=rules.allowed & own), there)
        chosen = _choose(sketch, errors, target, request)
        free = rules.away_from(rules.positions[chosen.layout], rules.open)
        rules = replace(rules, allowed=np.isin(np.arange(len(rules.allowed)), free))
        yield chosen


def _choose(sketch: Sketch, estimated: Errors, target: int, request: Request) -> Chosen:
    # An estimate may flatter, so the search goes on until it is well within the target error.
    margin = 1 if sketch.is_exact else 0.9
    rankings = _rankings(estimated, request, margin)
    if not any(one.layouts for one in rankings):
        count = f"{'at most ' * bool(request.target_error)}{request.counts[-1]} sensors"
        places = f"{len(estimated.constraints.open):,} allowed places"
        cause = f"no layout of {count} was found that keeps its rules, on the {places}"
        hint = "Change count, loosen spacing or per_zone, or allow more places."
        raise StudyError("placement", cause, hint)
    optimal = sketch.is_exact and all(one.exhaustive for one in rankings)
    errors = estimated
    numbers: Ints = np.arange(len(estimated.vectors))
    if not sketch.is_exact:
        feasible = [one for one in rankings if one.layouts]
        least = min(estimated.of(one.layouts[0]) for one in feasible)
        within = max(request.target_error or 0, least) / margin
        near = [one for one in feasible if estimated.of(one.layouts[0]) <= within]
        numbers, errors = estimated.take(
            np.concatenate([_shortlist(estimated, one) for one in near])
        )
        errors = replace(errors, vectors=sketch.monitored.exact(sketch.sites.take(numbers), target))
        kept = [np.searchsorted(numbers, one.layouts[0]) for one in near]
        rankings = [*_rankings(errors, request, 1), *(Ranking([one], False) for one in kept)]

    def merit(layout: Ints) -> tuple[float, float]:
        error = errors.of(layout)
        return len(layout) if error <= (request.target_error or -1) else np.inf, error

    best = min((one.layouts[0] for one in rankings if one.layouts), key=merit)
    return Chosen(numbers[np.r_[errors.installed, best]], optimal)


def _rankings(errors: Errors, request: Request, margin: float) -> list[Ranking]:
    """For ever more sensors, until the error is within this share of the target."""
    found, enough = [], margin * (request.target_error or 0)
    for count in request.counts:
        found.append(ranking := least_error(errors, count, request.seed))
        if ranking.layouts and errors.of(ranking.layouts[0]) <= enough:
            break
    return found


def _shortlist(errors: Errors, ranking: Ranking) -> Ints:
    """The best layout; then by turns the sensors of the next best, and those that could step in."""
    best = ranking.layouts[0]
    most = max(_CHECKED * min(len(best), 2), 4 * len(best))
    others = np.resize(np.concatenate([NONE, *ranking.layouts[:most]]), 2 * most)
    by_turns = np.column_stack([others, np.resize(runners_up(errors, best, most), 2 * most)])
    return np.array([*dict.fromkeys([*best.tolist(), *by_turns.ravel().tolist()])][:most], np.intp)

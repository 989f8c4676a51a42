"""Chooses the sensors that read a zone best: on estimated errors first, and then on exact ones."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.assembly.candidates import Candidates
from pfplace.assembly.resources import fit_threads
from pfplace.assembly.scenarios import Rooms, scenario_weights
from pfplace.assembly.sensor_sites import Sites
from pfplace.assembly.tables import Means
from pfplace.errors import StudyError
from pfplace.monitoring.readings import Readings
from pfplace.placement.problem import NONE
from pfplace.placement.solvers.least_error import Errors, Ranking, least_error, runners_up
from pfplace.series.kernels import lanes_for
from pfplace.series.multigrid import BLOCKS
from pfplace.tracking.planning import Cost
from pfplace.tracking.workers import local_workers

MOST_SENSORS = 12
"""For a target error, unless placement.count says otherwise."""
_CHECKED = 28
"""Places for each sensor, up to two, whose errors are found exactly."""
_LESS = "allow fewer places with placement.mount, or set transport.max_states"

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Monitored:
    """The scenarios, with what people cause to be read in each."""

    rooms: Rooms
    readings: Sequence[Readings]
    means: Means

    @property
    def weights(self) -> Floats:
        return scenario_weights(self.rooms)

    def each(self, doing: str, work: Callable[[int], _Result], held: float = 0) -> list[_Result]:
        """The work for each scenario's number, on as many threads as fit beside `held` bytes."""
        states = max(one.people.states for one in self.readings)
        cost = Cost(0, states * (1000 + 8 * lanes_for(states) * (BLOCKS + 4)), 0)
        threads, _ = fit_threads(self.means.compute, held, [cost], _LESS)
        found, count = [], len(self.rooms)
        with local_workers(threads) as workers, self.means.progress.task(doing, count) as advance:
            for result in workers.map(work, range(count)):
                found.append(result)
                advance(1)
        return found

    def solve_at(self, sites: Sites) -> None:
        doing = f"Checking {len(sites.cells):,} places"
        held = 8 * len(sites.cells) * sum(len(one.people.places) for one in self.readings)
        self.each(doing, lambda number: self.readings[number].at(sites.states[number]), held)

    def exact(self, sites: Sites, target: int) -> Floats:
        """(sites, sites) vectors with the same lengths and angles as their errors."""
        self.solve_at(sites)
        products = np.zeros((len(sites.cells),) * 2)
        for weight, own, states in zip(self.weights, self.readings, sites.states, strict=True):
            errors = np.array([one.error(own.mean(target)) for one in own.at(states)])
            products += weight * errors @ errors.T
        values, axes = np.linalg.eigh(products)
        return axes * np.sqrt(values.clip(0))


@dataclass(frozen=True, eq=False)
class Sketch:
    """Estimates the error at every site, from a few patterns of people."""

    monitored: Monitored
    sites: Sites
    seed: int

    @property
    def is_exact(self) -> bool:
        return all(one.patterns == len(one.people.places) for one in self.monitored.readings)

    def errors(self, target: int) -> Floats:
        """(sites, length)"""
        return self._rows[0] - self._rows[1][target]

    @cached_property
    def _rows(self) -> list[Floats]:
        monitored = self.monitored

        def rows(number: int) -> list[Floats]:
            scenario = monitored.rooms[number].scenario
            random = np.random.default_rng([self.seed, zlib.crc32(scenario.name.encode())])
            found = monitored.readings[number].sketch(self.sites.states[number], random)
            return [part * float(np.sqrt(scenario.weight)) for part in found]

        held = 12 * len(self.sites.cells) * sum(one.patterns + 1 for one in monitored.readings)
        each = monitored.each("Estimating the error at every place", rows, held)
        return [np.hstack(parts) for parts in zip(*each, strict=True)]


class Request(NamedTuple):
    sensors: int | None
    """With a target error, the most."""
    target_error: float | None
    seed: int

    @property
    def counts(self) -> range:
        most = self.sensors or MOST_SENSORS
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
        cause = (
            f"no layout of {'at most ' * bool(request.target_error)}{request.counts[-1]} sensors"
        )
        places = f"{len(estimated.constraints.open):,} places that a zone is allowed"
        hint = "Change count, loosen spacing or per_zone, or allow more places."
        raise StudyError("placement", f"{cause} keeps its rules on the {places}", hint)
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
    found = []
    for count in request.counts:
        found.append(ranking := least_error(errors, count, request.seed))
        if ranking.layouts and errors.of(ranking.layouts[0]) <= margin * (
            request.target_error or 0
        ):
            break
    return found


def _shortlist(errors: Errors, ranking: Ranking) -> Ints:
    """The best layout; then by turns the sensors of the next best, and those that could step in."""
    best = ranking.layouts[0]
    most = max(_CHECKED * min(len(best), 2), 4 * len(best))
    others = np.resize(np.concatenate([NONE, *ranking.layouts[:most]]), 2 * most)
    by_turns = np.column_stack([others, np.resize(runners_up(errors, best, most), 2 * most)])
    return np.array([*dict.fromkeys([*best.tolist(), *by_turns.ravel().tolist()])][:most], np.intp)

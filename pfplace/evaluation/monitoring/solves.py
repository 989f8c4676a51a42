"""The steady solves of all scenarios: exact ones for some places, and estimates for every one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.resources import fit_threads
from pfplace.assembly.scenarios import Rooms, scenario_weights
from pfplace.assembly.sensor_sites import Sites
from pfplace.assembly.tables import Means
from pfplace.monitoring.readings import Readings
from pfplace.series.kernels import lanes_for
from pfplace.series.multigrid import BLOCKS
from pfplace.tracking.workers import local_workers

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
        each = states * (1000 + 8 * lanes_for(states) * (BLOCKS + 4))
        threads, _ = fit_threads(self.means.compute, held, each, _LESS)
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
        return all(one.sketch_is_exact for one in self.monitored.readings)

    def errors(self, target: int) -> Floats:
        """(sites, length)"""
        return self._rows[0] - self._rows[1][target]

    @cached_property
    def _rows(self) -> list[Floats]:
        monitored = self.monitored

        def rows(number: int) -> list[Floats]:
            one = monitored.rooms[number]
            found = monitored.readings[number].sketch(
                self.sites.states[number], one.random(self.seed)
            )
            return [part * float(np.sqrt(one.scenario.weight)) for part in found]

        held = 12 * len(self.sites.cells) * sum(one.patterns + 1 for one in monitored.readings)
        each = monitored.each("Estimating the error at every place", rows, held)
        return [np.hstack(parts) for parts in zip(*each, strict=True)]

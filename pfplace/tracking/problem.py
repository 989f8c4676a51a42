"""All the physics of one scenario: the flow, what is released, and how the sensors respond.

Placement and every reported figure take their detections from this one object.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.series.polynomial import Banded, band
from pfplace.tracking.response import Response


@dataclass(frozen=True, eq=False)
class Release:
    """What is released: an amount each second, from time zero and for a duration."""

    rates: Floats
    """(points, sizes). A release that may start anywhere has one row for all."""
    durations: Floats
    """(points,) in seconds; infinite for one that goes on."""
    states: Ints | None = None
    """(points,): where each listed point is. Only rows can be tracked for these."""

    @classmethod
    def anywhere(cls, *rates: float, duration: float = np.inf) -> "Release":
        return cls(np.array([rates], float), np.array([duration], float))


@dataclass(frozen=True)
class Sensor:
    """How one type of sensor responds: it detects once its reading reaches the limit."""

    limit: float
    """Above any background."""
    response_time: float = 0.0
    """T90 in seconds. The reading r follows dr/dt = (c − r) · ln 10 / T90."""


@dataclass(frozen=True, eq=False)
class TrackingProblem:
    """A sensor in j reads rate · τ · F[i,j] / dilution[j] of a steady release in i."""

    generators: tuple[sparse.csr_array, ...]
    """G in 1/s, over the room's states and then its air handlers. Several act in turn."""
    durations: tuple[float, ...]
    """How long each of several generators holds, after which they repeat."""
    volumes: Floats
    """For each row of G."""
    dilution: Floats
    """(states,): the volumes or, for the paper's threshold, the number of cells in each state."""
    response: Response
    release: Release
    sensors: tuple[Sensor, ...]
    factor_entries: float = 1e8
    """The most entries that LU factors may hold."""

    @cached_property
    def scale(self) -> Floats:
        """By row of G: turns F for the largest release into a multiple of the lowest limit."""
        lowest, largest = min(one.limit for one in self.sensors), self.release.rates.max()
        scale = 1 / (lowest * self.dilution / (largest * self.response.horizon))
        # No sensor is in an air handler, so any scale of the usual order serves there.
        states = len(scale)
        return np.r_[scale, np.median(scale * self.volumes[:states]) / self.volumes[states:]]

    @property
    def levels(self) -> Floats:
        """(types, sizes, points): the multiple of `scale` · F at which a sensor just detects."""
        limits, rates = np.array([sensor.limit for sensor in self.sensors]), self.release.rates
        return np.multiply.outer(limits / limits.min(), rates.max() / rates.T)

    def detecting(
        self, response: Response, release: Release, sensors: tuple[Sensor, ...]
    ) -> "TrackingProblem":
        """The same flow under another rule. What was worked out for the flow is shared."""
        other = replace(self, response=response, release=release, sensors=sensors)
        vars(other).update(_banded=self._banded, advection=self.advection)
        return other

    def banded(self, flow: int, *, rows: bool) -> Banded:
        """A flow's generator, ready for the kernels. For rows, it is the one that acts on those."""
        if (flow, rows) not in self._banded:
            generator = self.generators[flow]
            if rows:
                # A row is a column of Fᵀ, and this similarity puts it in units of the lowest limit.
                to_level, from_level = map(sparse.diags_array, (self.scale, 1 / self.scale))
                generator = (to_level @ generator.T @ from_level).tocsr()
            self._banded[flow, rows] = band(generator)
        return self._banded[flow, rows]

    def mixed(self, *, rows: bool) -> Floats:
        """By row of G: the shape of a row, or of a column, in a room that is well mixed."""
        return self.scale * self.volumes if rows else np.ones(len(self.volumes))

    @cached_property
    def advection(self) -> tuple[float, ...]:
        """For each flow, the rate at which it alone empties all but the fastest 1 % of the states.

        Diffusion goes both ways alike, so the net exchange between two states is the flow's.
        """
        exchanges = (sparse.diags_array(self.volumes) @ one for one in self.generators)
        leaving = ((one - one.T).maximum(0).sum(axis=1) / self.volumes for one in exchanges)
        return tuple(float(np.quantile(rates, 0.99)) for rates in leaving)

    @cached_property
    def _banded(self) -> dict[tuple[int, bool], Banded]:
        return {}

    def grows(self, duration: float) -> bool:
        """Whether the reading of a release that lasts so long can only grow up to the horizon."""
        return not self.durations and duration >= self.response.horizon

"""All the physics of one scenario: the flow, what is released, and how the sensors respond.

Placement and every reported figure take their detections from this one object.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints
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

    def grows(self, duration: float) -> bool:
        """Whether the reading of a release that lasts so long can only grow up to the horizon."""
        return not self.durations and duration >= self.response.horizon

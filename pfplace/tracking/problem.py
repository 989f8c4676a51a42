"""All the physics of one scenario: the flow, what is released, and how the sensors respond.

Placement and every reported figure take their detections from this one object.
"""

from dataclasses import dataclass
from functools import cached_property

from scipy import sparse

from pfplace.arrays import Floats
from pfplace.tracking.response import Response


@dataclass(frozen=True)
class Release:
    """What is released: a steady amount each second, from time zero."""

    rate: float


@dataclass(frozen=True)
class Sensor:
    """How one type of sensor responds: it detects once its reading reaches the limit."""

    limit: float


@dataclass(frozen=True, eq=False)
class TrackingProblem:
    """A sensor in j detects a release in i when rate · τ · F[i,j] / dilution[j] ≥ limit."""

    generators: tuple[sparse.csr_array, ...]
    """G in 1/s: (states, states). Several act in turn, each for its duration, and repeat."""
    durations: tuple[float, ...]
    volumes: Floats
    dilution: Floats
    """(states,): the volumes or, for the paper's threshold, the number of cells in each state."""
    response: Response
    release: Release
    sensors: tuple[Sensor, ...]
    factor_entries: float = 1e8
    """The most entries that LU factors may hold."""

    @cached_property
    def scale(self) -> Floats:
        """(states,): turns F into a multiple of the lowest limit."""
        lowest = min(sensor.limit for sensor in self.sensors)
        return 1 / (lowest * self.dilution / (self.release.rate * self.response.horizon))

    @property
    def levels(self) -> tuple[float, ...]:
        """Each sensor's limit, as a multiple of the lowest."""
        limits = [sensor.limit for sensor in self.sensors]
        return tuple(limit / min(limits) for limit in limits)

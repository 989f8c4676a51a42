"""All that a report shows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.report.room import DrawnRoom
from pfplace.report.summary import Summary
from pfplace.report.text import time_unit
from pfplace.uncertainty.density_curve import DensityCurve, Value

BLIND = 0.5
"""A place is a blind spot where the chance of detection is below this."""


@dataclass(frozen=True, eq=False)
class Maps:
    """One value for each cell of the first scenario's mesh, about a release that starts there."""

    probability: Floats
    """That as many sensors detect it as an alarm takes."""
    by_sensor: Floats
    """(sensors, cells): that each sensor does."""
    time: Floats
    """The mean seconds to detection, over the scenarios that detect it; NaN if none does."""
    watched: Mask
    blind: tuple[Mask, ...]
    """For each scenario, the watched cells that are blind spots in it. Empty for listed leaks."""

    def fields(self) -> dict[str, Floats]:
        """As they are named in files."""
        own = {f"sensor_{n}_probability": values for n, values in enumerate(self.by_sensor, 1)}
        return {
            "detection_probability": self.probability,
            "detection_time": self.time,
            "watched": self.watched.astype(float),
        } | own


class Airflow(NamedTuple):
    """One scenario's air, in m/s."""

    room: DrawnRoom
    speed: Floats
    velocity: Floats
    """(cells, 3)"""
    cells: Ints
    """Its own cell at each of the first scenario's, or −1 where it is solid."""


@dataclass(frozen=True, eq=False)
class Content:
    title: str
    summary: Summary
    airflows: tuple[Airflow, ...]
    maps: Maps
    distributions: tuple[DensityCurve, ...]
    values: tuple[dict[str, Value], ...]
    """Each scenario's sampled values."""

    @property
    def room(self) -> DrawnRoom:
        return self.airflows[0].room

    def shown(self) -> tuple[Floats, Floats]:
        """Where it is watched: the chance of detection in %, and its time in the report's unit."""
        maps, (_, length) = self.maps, time_unit(self.summary["horizon"])
        watched = np.where(maps.watched, 1, np.nan)
        return 100 * maps.probability * watched, maps.time / length * watched


@dataclass(frozen=True, eq=False)
class MonitoringMaps:
    """On the first scenario's mesh, in SI units."""

    room: DrawnRoom
    errors: Floats
    """(targets, cells): the RMS error of one sensor there; NaN where none may go."""
    exact: bool
    """Whether those are exact, and no estimates."""
    faces: Ints
    """Those to which a sensor may be fixed."""
    on_surfaces: bool
    """Whether it must be."""
    seats: Floats
    """(seats, 3)"""
    ages: Floats
    """(cells,): the mean seconds since the air entered; NaN where none does."""

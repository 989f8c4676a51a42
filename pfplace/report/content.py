"""All that a report shows."""

from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.mesh import Mesh
from pfplace.report.summary import Summary
from pfplace.report.text import time_unit
from pfplace.uncertainty.density_curve import DensityCurve, Value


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

    def fields(self) -> dict[str, Floats]:
        """As they are named in files."""
        own = {f"sensor_{n}_probability": values for n, values in enumerate(self.by_sensor, 1)}
        return {
            "detection_probability": self.probability,
            "detection_time": self.time,
            "watched": self.watched.astype(float),
        } | own


@dataclass(frozen=True, eq=False)
class Content:
    title: str
    summary: Summary
    mesh: Mesh
    up: Floats
    inlets: Ints
    """Faces."""
    outlets: Ints
    zones: dict[str, Mask]
    maps: Maps
    speeds: Floats
    """(scenarios, cells) in m/s; NaN where a scenario is solid."""
    distributions: tuple[DensityCurve, ...]
    values: tuple[dict[str, Value], ...]
    """Each scenario's sampled values."""

    def shown(self) -> tuple[Floats, Floats]:
        """Where it is watched: the chance of detection in %, and its time in the report's unit."""
        maps, (_, length) = self.maps, time_unit(self.summary["horizon"])
        watched = np.where(maps.watched, 1, np.nan)
        return 100 * maps.probability * watched, maps.time / length * watched

"""What sensors that read a zone are worth. Every figure here is exact, and in SI units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from pfplace.arrays import Floats, Mask
from pfplace.assembly.scenarios import Rooms
from pfplace.assembly.sensor_sites import Sites, cells_at, sites_in
from pfplace.evaluation.monitoring.solves import Monitored
from pfplace.geometry.nearest_air import nearest_air
from pfplace.monitoring.readings import Response
from pfplace.placement.results import Sensors
from pfplace.report.summary import Summary, or_none
from pfplace.tracking.response import lag_rate

_MEANS = "bias", "rise", "zone_mean", "reading", "zone_delay", "lag"


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores readings against the target of this number."""

    monitored: Monitored
    target: int
    background: float
    response_time: float
    """T90"""

    def figures(self, sites: Sites) -> Summary:
        """For the mean of the sensors at these sites: over all scenarios, and in each."""
        each = [
            {"name": one.scenario.name, "weight": one.scenario.weight} | self._in(own, truth)
            for one, own, truth in zip(
                self.monitored.rooms, self._read(sites), self._truths(), strict=True
            )
        ]
        weights, errors = self.monitored.weights, np.array([one["rms_error"] for one in each])
        means = {
            key: float(weights @ np.array([one[key] for one in each], float)) for key in _MEANS
        }
        square = float(weights @ errors**2)
        return {
            "rms_error": square**0.5,
            "worst_error": float(errors.max()),
            "spread": max(square - means["bias"] ** 2, 0) ** 0.5,
            **{key: or_none(mean) for key, mean in means.items()},
            "scenarios": each,
        }

    def error(self, sites: Sites) -> float:
        return self._error(self._read(sites))

    def outlet_error(self) -> float | None:
        """Of a sensor in the mixed air of the zone's outlets, if every scenario has one."""
        readings = self.monitored.readings
        if not all(one.means[:, self._outlets].any() for one in readings):
            return None
        return self._error([one.mean(self._outlets) for one in readings])

    def ventilation(self, ages: Sequence[Floats]) -> Iterator[Summary]:
        """From each scenario's (states,) ages of air."""
        for readings, own in zip(self.monitored.readings, ages, strict=True):
            weights = readings.means[: len(own), [self.target, self._outlets]].T
            zone, leaving = (w[w > 0] @ own[w > 0] if w.any() else np.nan for w in weights)
            yield {
                "mean_age": or_none(float(zone)),
                "outlet_age": or_none(float(leaving)),
                "air_change_effectiveness": or_none(float(leaving / zone)),
            }

    @property
    def _outlets(self) -> int:
        """The number of the mean over the zone's outlets. Those come after all the zones'."""
        return self.target + self.monitored.readings[0].means.shape[1] // 2

    def _read(self, sites: Sites) -> list[Response]:
        pairs = zip(self.monitored.readings, sites.states, strict=True)
        return [Response.average(own.at(states)) for own, states in pairs]

    def _truths(self) -> list[Response]:
        return [one.mean(self.target) for one in self.monitored.readings]

    def _error(self, responses: Sequence[Response]) -> float:
        errors = (own.error(truth) for own, truth in zip(responses, self._truths(), strict=True))
        return float(np.sqrt(self.monitored.weights @ [one @ one for one in errors]))

    def _in(self, own: Response, truth: Response) -> Summary:
        error, electronics = own.error(truth), 1 / lag_rate(self.response_time)
        return {
            "rms_error": float(np.linalg.norm(error)),
            "bias": float(error[0]),
            "spread": float(np.linalg.norm(error[1:])),
            "rise": truth.mean,
            "zone_mean": self.background + truth.mean,
            "reading": self.background + float(own.mean),
            "zone_delay": or_none(truth.delay),
            "lag": or_none(float(own.delay + electronics - truth.delay)),
        }


def typical_site(errors: Floats, allowed: Mask, on_walls: Mask) -> tuple[int, bool]:
    """The allowed one with the median error, and whether it is of those on walls, if any are."""
    walls = allowed & on_walls
    among = np.flatnonzero(walls if walls.any() else allowed if allowed.any() else ~allowed)
    return int(among[np.argsort(errors[among], kind="stable")[len(among) // 2]]), bool(walls.any())


def held_out_sites(rooms: Rooms, sensors: Sensors) -> tuple[Sites, list[str]]:
    """With a warning for each flow in which a sensor is not in the air."""
    found, warnings = [nearest_air(one.room.mesh, sensors.points) for one in rooms], []
    for one, air in zip(rooms, found, strict=True):
        if tags := ", ".join(compress(sensors.tags, ~air.close)):
            warnings.append(
                f"In held-out {one.scenario.name}, these are in a solid or outside the room, and "
                f"read the nearest air: {tags}."
            )
    return sites_in(rooms, np.array([air.cells for air in found])), warnings


def mean_on_first_mesh(rooms: Rooms, fields: Sequence[Floats]) -> Floats:
    """(cells,): the weighted mean of each scenario's (states,) field, over those that have one."""
    centres = rooms[0].room.mesh.centres
    total, weights = np.zeros((2, len(centres)))
    every = cells_at(rooms, centres, known=np.arange(len(centres)))
    for one, field, cells in zip(rooms, fields, every, strict=True):
        known = (cells >= 0) & np.isfinite(values := field[one.states_at(cells)])
        total += one.scenario.weight * np.where(known, values, 0)
        weights += one.scenario.weight * known
    return np.divide(total, weights, out=np.full(len(total), np.nan), where=weights > 0)

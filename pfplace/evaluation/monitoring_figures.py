"""What sensors that read a zone are worth. Every figure here is exact, and in SI units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.scenarios import Rooms
from pfplace.assembly.sensor_sites import Sites, cells_at, sites_in
from pfplace.errors import StudyError
from pfplace.evaluation.monitoring_choice import Monitored
from pfplace.geometry.boundary import faces_of, is_solid, surfaces, upright
from pfplace.geometry.nearest_air import nearest_air
from pfplace.monitoring.readings import Response
from pfplace.report.summary import Summary, or_none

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
        """Of a sensor in the mixed air of all outlets, if every scenario has one."""
        if not all(one.means[:, -1].any() for one in self.monitored.readings):
            return None
        return self._error([one.mean(one.means.shape[1] - 1) for one in self.monitored.readings])

    def _read(self, sites: Sites) -> list[Response]:
        pairs = zip(self.monitored.readings, sites.states, strict=True)
        return [Response.average(own.at(states)) for own, states in pairs]

    def _truths(self) -> list[Response]:
        return [one.mean(self.target) for one in self.monitored.readings]

    def _error(self, responses: Sequence[Response]) -> float:
        errors = (own.error(truth) for own, truth in zip(responses, self._truths(), strict=True))
        return float(np.sqrt(self.monitored.weights @ [one @ one for one in errors]))

    def _in(self, own: Response, truth: Response) -> Summary:
        error, electronics = own.error(truth), self.response_time / np.log(10)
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


def typical_site(rooms: Rooms, sites: Sites, errors: Floats) -> tuple[int, bool]:
    """The one with the median error, and whether it is of those on walls, as it is if any are."""
    mesh, up = rooms[0].room.mesh, rooms[0].zones.up
    walls = mesh.owner[upright(mesh, faces_of(filter(is_solid, surfaces(mesh))), up)]
    on_walls = np.isin(sites.cells, walls)
    among = np.flatnonzero(on_walls | (not on_walls.any()))
    return int(among[np.argsort(errors[among], kind="stable")[len(among) // 2]]), bool(
        on_walls.any()
    )


def nearest_targets(rooms: Rooms, targets: Sequence[str], points: Floats) -> Ints:
    """For each point, the number of the first zone that holds it, or else comes closest."""
    centres = [rooms[0].room.mesh.centres[rooms[0].zones.named(name)] for name in targets]
    gaps = [[np.linalg.norm(own - point, axis=1).min() for own in centres] for point in points]
    return np.reshape(gaps, (len(points), len(targets))).argmin(axis=1)


def held_out_sites(rooms: Rooms, positions: Floats) -> Sites:
    for one in rooms:
        if not nearest_air(one.room.mesh, positions).close.all():
            hint = "Give cases of one room, in the same coordinates."
            raise StudyError("holdout", f"a sensor is not in the air of {one.scenario.name}", hint)
    return sites_in(rooms, np.array([nearest_air(one.room.mesh, positions).cells for one in rooms]))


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

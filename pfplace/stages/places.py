"""Where sensors may go: cell centres of the first scenario that are air in every scenario."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.errors import InputError
from pfplace.geometry.boundary import faces_of
from pfplace.geometry.locate import locate
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.surfaces import face_triangles, within
from pfplace.placement.constraints import row_labels
from pfplace.stages.job import Job
from pfplace.stages.scenes import Scene
from pfplace.tables import read_columns

_NOISE = 1e-6
"""A face that carries less than this share of the greatest flow is no inlet."""


@dataclass(frozen=True, eq=False)
class Places:
    cells: Ints
    """(places,) in the first scenario's mesh."""
    positions: Floats
    """(places, 3): those cells' centres."""
    states: Ints
    """(scenarios, places)"""

    def joined(self, other: "Places") -> "Places":
        return Places(
            np.r_[self.cells, other.cells],
            np.vstack([self.positions, other.positions]),
            np.hstack([self.states, other.states]),
        )

    def take(self, which: Ints) -> "Places":
        return Places(self.cells[which], self.positions[which], self.states[:, which])


def cells_at(scenes: Sequence[Scene], points: Floats, known: Ints | None = None) -> Ints:
    """(scenarios, points): the cell at each point, or −1. The first mesh's may be `known`."""
    found: dict[Mesh, Ints] = {} if known is None else {scenes[0].room.mesh: known}
    for scene in scenes:
        if scene.room.mesh not in found:
            found[scene.room.mesh] = locate(scene.room.mesh, points)
    return np.array([found[scene.room.mesh] for scene in scenes])


def places_in(scenes: Sequence[Scene], cells: Ints) -> Places:
    """From (scenarios, places) cells."""
    states = np.array([scene.states_at(own) for scene, own in zip(scenes, cells, strict=True)])
    return Places(cells[0], scenes[0].room.mesh.centres[cells[0]], states)


def places_at(scenes: Sequence[Scene], points: Floats, source: Callable[[int], str]) -> Places:
    """Refuse a point outside the air. `source` says where the user wrote each one."""
    cells = cells_at(scenes, points)
    for point, scenario in np.argwhere(cells.T < 0):
        where = ", ".join(f"{value:g}" for value in points[point])
        scene = scenes[scenario]
        cause = f"the point ({where}) is outside the air of scenario {scene.scenario.name}"
        mend = (
            f"Move it into the room and clear of solids, or check its unit. {scene.zones.extent()}"
        )
        raise InputError(source(point), cause, mend)
    return places_in(scenes, cells)


def centred(scenes: Sequence[Scene], places: Places) -> Places:
    """As if given at their positions, wherever those are air: that is how they are reported."""
    cells = cells_at(scenes, places.positions, known=places.cells)
    return replace(
        places, states=np.where(cells < 0, places.states, places_in(scenes, cells).states)
    )


def allowed_places(job: Job, scenes: Sequence[Scene]) -> Places:
    """Of the allowed cells that share a state and their quotas, the one nearest its centre."""
    first = scenes[0]
    centres = first.room.mesh.centres
    allowed = np.flatnonzero(_allowed_cells(job, scenes))
    cells = cells_at(scenes, centres[allowed], known=allowed)
    cells = cells[:, (cells >= 0).all(axis=0)]
    if not cells.size:
        cause = "no allowed place is air in every scenario"
        raise job.mistake("scenarios", cause, "Give cases of one room, in the same coordinates.")
    states = first.states_at(cells[0])
    quotas = [first.zones.named(name)[cells[0]] for name in job.study.placement.per_zone]
    groups = row_labels(np.column_stack([states, *quotas]))
    order = np.argsort(
        np.linalg.norm(centres[cells[0]] - first.centres[states], axis=1), kind="stable"
    )
    return places_in(scenes, cells[:, order[np.unique(groups[order], return_index=True)[1]]])


def opening_faces(scene: Scene, sign: int) -> Ints:
    """The faces through which air leaves (+1) or enters (−1)."""
    flow = scene.room.boundary_flow
    return len(scene.room.mesh.neighbour) + np.flatnonzero(sign * flow > _NOISE * abs(flow).max())


def _allowed_cells(job: Job, scenes: Sequence[Scene]) -> Mask:
    placement, zones, mesh = job.study.placement, scenes[0].zones, scenes[0].room.mesh
    mount, every = placement.mount, np.arange(len(mesh.volumes))
    rules: dict[str, Mask] = {}
    if placement.include:
        rules["include"] = zones.union(placement.include)
    if mount.patches:
        faces = faces_of(zones.patches(mount.patches, "placement.mount.patches"))
        rules["mount.patches"] = np.isin(every, mesh.owner[faces])
    if mount.points:
        rules["mount.points"] = np.isin(every, _listed(scenes[0], mount.points))
    if mount.height:
        rules["mount.height"] = zones.band(mount.height, "placement.mount.height")
    if mount.inlet_clearance:
        rules["mount.inlet_clearance"] = ~_near_inlets(scenes, mount.inlet_clearance)
    rules["exclude"] = ~zones.union(placement.exclude)

    allowed = np.ones(len(every), bool)
    for key, cells in rules.items():
        before, allowed = np.count_nonzero(allowed), allowed & cells
        if not allowed.any():
            cause = f"leaves no place for a sensor, of the {before:,} cells allowed without it"
            raise job.mistake(f"placement.{key}", cause, f"Loosen it. {zones.extent()}")
    return allowed


def _listed(scene: Scene, path: Path) -> Ints:
    return places_at([scene], read_columns(path, "xyz"), lambda _: str(path)).cells


def _near_inlets(scenes: Sequence[Scene], distance: float) -> Mask:
    inlets = [face_triangles(scene.room.mesh, opening_faces(scene, -1)) for scene in scenes]
    return within(scenes[0].room.mesh.centres, np.unique(np.vstack(inlets), axis=0), distance)

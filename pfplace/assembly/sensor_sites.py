"""Where sensors may go: cell centres of the first scenario that are air in every scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.assembly.scenarios import Models
from pfplace.assembly.zones import Zones
from pfplace.errors import InputError, StudyError
from pfplace.geometry.boundary import faces_of
from pfplace.geometry.locate import locate
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.surfaces import face_triangles, within
from pfplace.study.placement import Placement
from pfplace.tables import read_columns


@dataclass(frozen=True, eq=False)
class Sites:
    cells: Ints
    """(sites,) in the first scenario's mesh."""
    positions: Floats
    """(sites, 3): those cells' centres."""
    states: Ints
    """(scenarios, sites)"""

    def joined(self, other: "Sites") -> "Sites":
        return Sites(
            np.r_[self.cells, other.cells],
            np.vstack([self.positions, other.positions]),
            np.hstack([self.states, other.states]),
        )

    def take(self, which: Ints) -> "Sites":
        return Sites(self.cells[which], self.positions[which], self.states[:, which])


def cells_at(models: Models, points: Floats, known: Ints | None = None) -> Ints:
    """(scenarios, points): the cell at each point, or −1. The first mesh's may be `known`."""
    found: dict[Mesh, Ints] = {} if known is None else {models[0].room.mesh: known}
    for model in models:
        if model.room.mesh not in found:
            found[model.room.mesh] = locate(model.room.mesh, points)
    return np.array([found[model.room.mesh] for model in models])


def sites_in(models: Models, cells: Ints) -> Sites:
    """From (scenarios, sites) cells."""
    states = np.array([model.states_at(own) for model, own in zip(models, cells, strict=True)])
    return Sites(cells[0], models[0].room.mesh.centres[cells[0]], states)


def sites_at(
    models: Models, points: Floats, sources: Sequence[str], error: type[InputError] = InputError
) -> Sites:
    """Refuse a point outside the air. `sources` say where the user wrote each one."""
    cells = cells_at(models, points)
    for point, scenario in np.argwhere(cells.T < 0):
        model, where = models[scenario], ", ".join(f"{value:g}" for value in points[point])
        cause = f"the point ({where}) is outside the air of scenario {model.scenario.name}"
        hint = "Move it into the room and clear of solids, or check its unit."
        raise error(sources[point], cause, f"{hint} {model.zones.extent()}")
    return sites_in(models, cells)


def centred(models: Models, sites: Sites) -> Sites:
    """As if given at their positions, wherever those are air: that is how they are reported."""
    cells = cells_at(models, sites.positions, known=sites.cells)
    return replace(sites, states=np.where(cells < 0, sites.states, sites_in(models, cells).states))


def allowed_sites(placement: Placement, models: Models) -> Sites:
    """Of the allowed cells that are merged together and share their quotas, the middle one."""
    first = models[0]
    centres = first.room.mesh.centres
    allowed = np.flatnonzero(_allowed_cells(placement, models))
    cells = cells_at(models, centres[allowed], known=allowed)
    cells = cells[:, (cells >= 0).all(axis=0)]
    if not cells.size:
        cause = "no allowed place is air in every scenario"
        raise StudyError("scenarios", cause, "Give cases of one room, in the same coordinates.")
    states = first.states_at(cells[0])
    quotas = [first.zones.named(name)[cells[0]] for name in placement.per_zone]
    off_centre = np.linalg.norm(centres[cells[0]] - first.room.centres[states], axis=1)
    order = np.argsort(off_centre, kind="stable")
    firsts = np.unique(np.column_stack([states, *quotas])[order], axis=0, return_index=True)[1]
    return sites_in(models, cells[:, order[firsts]])


def empty_zone_warnings(placement: Placement, zones: Zones) -> Iterator[str]:
    names = (*placement.include, *placement.exclude, *placement.per_zone, *placement.likelihood)
    for key, cells in {k: v for name in names for k, v in zones.pieces(name).items()}.items():
        if not cells.any():
            name = key.removeprefix("zones.")
            yield f"Zone {name} holds no cell centre, so it is empty. {zones.extent()}"


def _allowed_cells(placement: Placement, models: Models) -> Mask:
    zones, mesh, mount = models[0].zones, models[0].room.mesh, placement.mount
    every = np.arange(len(mesh.volumes))
    rules: dict[str, Mask] = {}
    if placement.include:
        rules["include"] = zones.union(placement.include)
    if mount.patches:
        faces = faces_of(zones.patches(mount.patches, "placement.mount.patches"))
        rules["mount.patches"] = np.isin(every, mesh.owner[faces])
    if mount.points:
        points = read_columns(mount.points, "xyz")
        listed = sites_at(models[:1], points, [str(mount.points)] * len(points))
        rules["mount.points"] = np.isin(every, listed.cells)
    if mount.height:
        rules["mount.height"] = zones.band(mount.height, "placement.mount.height")
    if clearance := mount.inlet_clearance:
        inlets = np.vstack([face_triangles(one.room.mesh, one.room.inlets) for one in models])
        rules["mount.inlet_clearance"] = ~within(mesh.centres, np.unique(inlets, axis=0), clearance)
    rules["exclude"] = ~zones.union(placement.exclude)

    allowed = np.ones(len(every), bool)
    for key, cells in rules.items():
        before, allowed = np.count_nonzero(allowed), allowed & cells
        if not allowed.any():
            cause = f"leaves no place for a sensor, of the {before:,} cells allowed without it"
            raise StudyError(f"placement.{key}", cause, f"Loosen it. {zones.extent()}")
    return allowed

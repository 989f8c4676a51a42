"""Where sensors may go: cell centres of the first scenario that are air in every scenario."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.assembly.points import Points, points_in
from pfplace.assembly.scenarios import Rooms, ScenarioRoom, meshes_of
from pfplace.assembly.zones import Zones
from pfplace.errors import StudyError
from pfplace.geometry.boundary import faces_of, facing, is_solid, surfaces
from pfplace.geometry.locate import locate
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.surfaces import face_triangles, within
from pfplace.study.placement import Mount, Placement
from pfplace.tables import read_table


@dataclass(frozen=True, eq=False)
class Sites:
    cells: Ints
    """(sites,) in the first scenario's mesh."""
    positions: Floats
    """(sites, 3): those cells' centres."""
    states: Ints
    """(scenarios, sites)"""
    notes: tuple[str, ...] = ()
    """Sentences on given points that were moved."""

    def joined(self, other: "Sites") -> "Sites":
        return Sites(
            np.r_[self.cells, other.cells],
            np.vstack([self.positions, other.positions]),
            np.hstack([self.states, other.states]),
            self.notes + other.notes,
        )

    def take(self, which: Ints) -> "Sites":
        return Sites(self.cells[which], self.positions[which], self.states[:, which], self.notes)


def cells_at(models: Rooms, points: Floats, known: Ints | None = None) -> Ints:
    """(scenarios, points): the cell at each point, or −1. The first mesh's may be `known`."""
    found: dict[Mesh, Ints] = {} if known is None else {models[0].room.mesh: known}
    for model in models:
        if model.room.mesh not in found:
            found[model.room.mesh] = locate(model.room.mesh, points)
    return np.array([found[model.room.mesh] for model in models])


def sites_in(models: Rooms, cells: Ints) -> Sites:
    """From (scenarios, sites) cells."""
    states = np.array([model.states_at(own) for model, own in zip(models, cells, strict=True)])
    return Sites(cells[0], models[0].room.mesh.centres[cells[0]], states)


def sites_at(models: Rooms, points: Points) -> Sites:
    cells, moved = points.cells(meshes_of(models))
    return replace(sites_in(models, cells), notes=tuple(moved))


def centred(models: Rooms, sites: Sites) -> Sites:
    """As if given at their positions, wherever those are air: that is how they are reported."""
    cells = cells_at(models, sites.positions, known=sites.cells)
    return replace(sites, states=np.where(cells < 0, sites.states, sites_in(models, cells).states))


def allowed_sites(placement: Placement, models: Rooms) -> Sites:
    """Of the allowed cells that are merged together and share their quotas, the middle one."""
    first = models[0]
    centres = first.room.mesh.centres
    notes: list[str] = []
    allowed = np.flatnonzero(_allowed_cells(placement, models, notes))
    cells = cells_at(models, centres[allowed], known=allowed)
    cells = cells[:, (cells >= 0).all(axis=0)]
    if not cells.size:
        cause = "no allowed place is air in every scenario"
        raise StudyError("scenarios", cause, "Give cases of one room, in the same coordinates.")
    if first.room.merged:
        cells = cells[:, middle_cells(placement, first, cells[0])]
    return replace(sites_in(models, cells), notes=tuple(notes))


def middle_cells(placement: Placement, model: ScenarioRoom, cells: Ints) -> Ints:
    """Which of the cells stand for those that share a state and their quotas."""
    groups = model.states_at(cells)
    for name in placement.per_zone:
        groups = np.unique(2 * groups + model.zones.named(name)[cells], return_inverse=True)[1]
    return model.most_central(cells, groups)


def empty_zone_warnings(placement: Placement, zones: Zones) -> Iterator[str]:
    names = (*placement.include, *placement.exclude, *placement.per_zone, *placement.likelihood)
    for key, cells in {k: v for name in names for k, v in zones.pieces(name).items()}.items():
        if not cells.any():
            name = key.removeprefix("zones.")
            yield f"Zone {name} holds no cell centre, so it is empty. {zones.extent()}"


def _allowed_cells(placement: Placement, models: Rooms, notes: list[str]) -> Mask:
    zones = models[0].zones
    allowed = np.ones(len(zones.mesh.volumes), bool)
    if placement.include:
        allowed = _narrowed(allowed, zones.union(placement.include), "placement.include", zones)
    mounted = np.zeros_like(allowed)
    for key, mount in placement.mounts.items():
        own = allowed
        for part, cells in mounting(mount, key, models, notes):
            own = _narrowed(own, cells, f"{key}.{part}", zones)
        mounted |= own
    return _narrowed(mounted, ~zones.union(placement.exclude), "placement.exclude", zones)


def _narrowed(allowed: Mask, cells: Mask, key: str, zones: Zones) -> Mask:
    if not (allowed & cells).any():
        cause = f"leaves no place for a sensor, of the {allowed.sum():,} cells allowed without it"
        raise StudyError(key, cause, f"Loosen it. {zones.extent()}")
    return allowed & cells


def mounting(mount: Mount, key: str, models: Rooms, notes: list[str]) -> Iterator[tuple[str, Mask]]:
    """The cells that meet each part of one mounting rule."""
    zones, mesh = models[0].zones, models[0].room.mesh
    every = np.arange(len(mesh.volumes))
    for part, faces in _mounting_faces(mount, key, zones):
        yield part, np.isin(every, mesh.owner[faces])
    if mount.points:
        listed = sites_at(models[:1], points_in(read_table(mount.points, "xyz")))
        notes += listed.notes
        yield "points", np.isin(every, listed.cells)
    if mount.height:
        yield "height", zones.band(mount.height, f"{key}.height")
    if clearance := mount.inlet_clearance:
        inlets = np.vstack([face_triangles(one.room.mesh, one.room.inlets) for one in models])
        yield "inlet_clearance", ~within(mesh.centres, np.unique(inlets, axis=0), clearance)


def mounting_faces(placement: Placement, zones: Zones) -> Ints:
    """The faces that any rule names."""
    each = (dict(_mounting_faces(mount, key, zones)) for key, mount in placement.mounts.items())
    return np.concatenate([np.zeros(0, int), *([*parts.values()][-1] for parts in each if parts)])


def allowed_faces(placement: Placement, zones: Zones) -> Ints:
    """Those that the rules name; or all solid ones, if some rule names none."""
    if placement.on_surfaces:
        return np.unique(mounting_faces(placement, zones))
    return faces_of(filter(is_solid, surfaces(zones.mesh)))


def _mounting_faces(mount: Mount, key: str, zones: Zones) -> Iterator[tuple[str, Ints]]:
    """Those of its patches, and then those of them that are its kind of surface."""
    faces = faces_of(zones.patches(mount.patches, f"{key}.patches"))
    if mount.patches:
        yield "patches", faces
    if mount.surface:
        zones.require_up(f"{key}.surface")
        faces = faces if mount.patches else faces_of(filter(is_solid, surfaces(zones.mesh)))
        yield "surface", faces[np.isin(facing(zones.mesh, faces, zones.up), mount.surface)]

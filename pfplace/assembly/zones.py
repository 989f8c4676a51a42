"""The study's zones, as cells of one mesh."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.errors import StudyError, suggest
from pfplace.geometry import boundary, shapes
from pfplace.geometry.mesh import Patch
from pfplace.geometry.paths import distances_through_air
from pfplace.geometry.solids import enclosed
from pfplace.geometry.stl import read_closed_surface
from pfplace.geometry.surfaces import face_triangles, within
from pfplace.report.room import DrawnRoom
from pfplace.study.zones import BreathingZone, HeightBand, OccupiedZone, Zone
from pfplace.transport.room import Room


def likely_up(room: Room) -> Floats:
    """Against gravity; without it z, or y in a mesh that is flat along z."""
    if room.gravity is not None:
        return -room.gravity / np.linalg.norm(room.gravity) + 0.0
    return np.eye(3)[1 if boundary.flat_axis(room.mesh) == 2 else 2]


def shown_zones(zones: Mapping[str, Zone], asked: Container[str]) -> list[str]:
    """Those worth drawing: all but the ones that only build others, and are not `asked` for."""
    parts = {name for zone in zones.values() for name in zone.references()}
    return [name for name in zones if name in asked or name not in parts]


class Zones:
    """Finds the cells of a room's zones. `key` is always the study key to blame for a mistake."""

    def __init__(self, zones: Mapping[str, Zone], up: Sequence[float] | None, room: Room) -> None:
        self.definitions, self.mesh = zones, room.mesh
        self.up_is_known = up is not None or room.gravity is not None
        self.up = likely_up(room) if up is None else np.array(up) / np.linalg.norm(up)
        self._named: dict[str, Mask] = {}
        self._distances: dict[str, Floats] = {}

    def named(self, name: str) -> Mask:
        if name not in self._named:
            self._named[name] = self._cells(self.definitions[name], f"zones.{name}")
        return self._named[name]

    def volumes(self, name: str, key: str) -> Floats:
        """(cells,): the m³ of each that are in the zone, which must hold some."""
        if name not in self.definitions:
            raise StudyError(key, f"there is no zone '{name}'", suggest(name, self.definitions))
        if not (inside := self.named(name)).any():
            cause = f"zone '{name}' holds no cell centre"
            raise StudyError(key, cause, f"Make it larger. {self.extent()}")
        return inside * self.mesh.volumes

    def distances(self, name: str) -> Floats:
        """(cells,): how far each is from the zone, through the air."""
        if name not in self._distances:
            self._distances[name] = distances_through_air(self.mesh, self.named(name))
        return self._distances[name]

    def nearest(self, names: Sequence[str]) -> Mask:
        """(zones, cells): whether no other of these zones is nearer, through the air."""
        if len(names) == 1:
            return np.ones((1, len(self.mesh.volumes)), bool)
        distances = np.array([self.distances(name) for name in names])
        return distances <= distances.min(axis=0) + 1e-9

    def union(self, names: Iterable[str]) -> Mask:
        return np.any([np.zeros(len(self.mesh.volumes), bool), *map(self.named, names)], axis=0)

    def pieces(self, name: str) -> dict[str, Mask]:
        """The zone and every part that adds cells to it, by study key."""
        return dict(self._pieces(name, ""))

    def _pieces(self, zone: str | Zone, key: str) -> Iterator[tuple[str, Mask]]:
        if isinstance(zone, str):
            key, cells, zone = f"zones.{zone}", self.named(zone), self.definitions[zone]
        else:
            cells = self._cells(zone, key)
        yield key, cells
        form = "union" if zone.union else "intersection" if zone.intersection else "difference"
        for number, part in enumerate(zone.parts[: 1 if zone.difference else None]):
            yield from self._pieces(part, f"{key}.{form}[{number}]")

    def require_up(self, key: str) -> None:
        if not self.up_is_known:
            cause = "uses heights, but the case has no constant/g to say which way is up"
            raise StudyError(key, cause, "Add `up: z`, or another axis, to the study.")

    def band(self, band: HeightBand, key: str) -> Mask:
        self.require_up(key)
        low = -np.inf if band.min is None else band.min
        high = np.inf if band.max is None else band.max
        return shapes.between(boundary.heights(self.mesh, self.mesh.centres, self.up), low, high)

    def patches(self, patterns: Iterable[str], key: str) -> list[Patch]:
        found = []
        for pattern in patterns:
            if not (matches := boundary.patches_named(self.mesh, pattern)):
                hint = suggest(pattern, [patch.name for patch in self.mesh.patches])
                raise StudyError(key, f"the mesh has no patch '{pattern}'", hint)
            found += matches
        return found

    def near(self, faces: Ints, distance: float) -> Mask:
        return within(self.mesh.centres, face_triangles(self.mesh, faces), distance)

    def extent(self) -> str:
        """A sentence that helps to correct a zone that missed the room."""
        return f"The cell centres run {shapes.span_text(self.mesh.centres)}."

    def _cells(self, zone: Zone, key: str) -> Mask:
        centres = self.mesh.centres
        if zone.box:
            return shapes.in_box(centres, zone.box.min, zone.box.max)
        if cylinder := zone.cylinder:
            return shapes.in_cylinder(centres, cylinder.start, cylinder.end, cylinder.radius)
        if zone.height:
            return self.band(zone.height, key)
        if zone.cell_zone:
            return self._cell_zone(zone.cell_zone, key)
        if zone.stl:
            return enclosed(centres, zone.stl.scale * read_closed_surface(zone.stl.file))
        if near := zone.near:
            return self.near(boundary.faces_of(self.patches(near.patches, key)), near.within)
        if zone.ashrae55:
            return self._occupied(zone.ashrae55, key)
        if zone.ashrae62:
            return self._breathing(zone.ashrae62, key)
        parts = [self.named(p) if isinstance(p, str) else self._cells(p, key) for p in zone.parts]
        if zone.difference:
            parts[1:] = [~part for part in parts[1:]]
        return np.any(parts, axis=0) if zone.union else np.all(parts, axis=0)

    def _cell_zone(self, name: str, key: str) -> Mask:
        if name not in self.mesh.cell_zones:
            hint = suggest(name, self.mesh.cell_zones)
            raise StudyError(key, f"the mesh has no cellZone '{name}'", hint)
        return np.isin(np.arange(len(self.mesh.volumes)), self.mesh.cell_zones[name])

    def _walls_and_openings(self, ignore: Iterable[str], key: str) -> tuple[Ints, Ints]:
        ignored = self.patches(ignore, f"{key}.ignore")
        patches = [patch for patch in boundary.surfaces(self.mesh) if patch not in ignored]
        solid = list(filter(boundary.is_solid, patches))
        walls, openings = map(boundary.faces_of, (solid, [p for p in patches if p not in solid]))
        return boundary.upright(self.mesh, walls, self.up), openings

    def _occupied(self, zone: OccupiedZone, key: str) -> Mask:
        cells = self.band(HeightBand(max=zone.max_height), key)
        walls, openings = self._walls_and_openings(zone.ignore, f"{key}.ashrae55")
        outside = boundary.faces_of(self.patches(zone.outside, f"{key}.ashrae55.outside"))
        outside = np.r_[boundary.upright(self.mesh, outside, self.up), openings]
        too_near = self.near(walls, zone.wall_clearance) | self.near(
            outside, zone.outside_clearance
        )
        return cells & ~too_near

    def _breathing(self, zone: BreathingZone, key: str) -> Mask:
        cells = self.band(HeightBand(min=zone.min_height), key)
        cells &= self.band(HeightBand(max=zone.max_height), key)
        faces = np.concatenate(self._walls_and_openings(zone.ignore, f"{key}.ashrae62"))
        return cells & ~self.near(faces, zone.clearance)


def drawn_room(room: Room, zones: Zones, names: Iterable[str]) -> DrawnRoom:
    """The room for a report, with the zones of these names."""
    shown = {name: zones.named(name) for name in names}
    return DrawnRoom(room.mesh, zones.up, room.inlets, room.outlets, shown)

"""Where on a surface each sensor is fixed, and how an installer measures out that point."""

from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.geometry.boundary import (
    faces_of,
    facing,
    flat_axis,
    heights,
    inward,
    patch_of,
    surfaces,
    upright,
)
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.paths import first_hit
from pfplace.geometry.surfaces import distances, face_edges, face_triangles

_ALONG_AN_AXIS = np.cos(np.radians(1))
_ON_A_SURFACE = 0.1
"""In metres."""


class Offset(NamedTuple):
    """How far a wall is from the point, on the level and in which direction."""

    name: str
    direction: str
    distance: float


class Fixing(NamedTuple):
    surface: str | None
    """The patch; None for a sensor in free air."""
    kind: str | None
    """wall, ceiling or floor."""
    facing: str | None
    """The direction from the surface into the air, which tells the sides of a wall apart."""
    position: Floats
    height: float
    walls: tuple[Offset, ...]


def fixings(mesh: Mesh, up: Floats, cells: Ints, points: Floats, preferred: Ints) -> list[Fixing]:
    """A sensor whose cell touches several surfaces takes the nearest of the `preferred` faces."""
    faces = faces_of(surfaces(mesh))
    walls = upright(mesh, faces, up)
    wall_of, triangles = face_edges(mesh, walls)[0], face_triangles(mesh, walls)

    def offset(point: Floats, start: Floats, direction: Floats) -> Offset | None:
        triangle, distance = first_hit(triangles, start, direction)
        if not np.isfinite(distance):
            return None
        distance = max(distance + float((start - point) @ direction), 0.0)
        return Offset(patch_of(mesh, wall_of[triangle]), direction_name(direction), distance)

    def fixing(cell: int, point: Floats) -> Fixing:
        own = faces[mesh.owner[faces] == cell]
        own = own[liked] if (liked := np.isin(own, preferred)).any() else own
        surface = kind = side = None
        start = point
        # In a thick cell, a given point may be well clear of the surface that the cell touches.
        ends = np.array([point, mesh.centres[cell]])[:, None]
        gap, middle = np.vecdot(ends - mesh.face_centres[own], inward(mesh, own))
        own = own[gap <= np.maximum(1.01 * middle, _ON_A_SURFACE)]
        if len(own):
            depths = np.vecdot(point - mesh.face_centres[own], normals := inward(mesh, own))
            face, normal = own[nearest := np.abs(depths).argmin()], normals[nearest]
            surface, kind = patch_of(mesh, face), str(facing(mesh, own, up)[nearest])
            side, point = direction_name(normal), point - depths[nearest] * normal
            start = point + ((mesh.centres[cell] - point) @ normal) * normal
        start = start + 1e-3 * (mesh.centres[cell] - start)  # Clear of the wall of a corner.
        if len(walls) and kind != "wall":
            normal = inward(mesh, wall_of[[distances(start, triangles).argmin()]])[0]
        pairs = []
        for axis in _level_axes(mesh, up, normal, on_wall=kind == "wall") if len(walls) else ():
            found = filter(None, (offset(point, start, sign * axis) for sign in (-1, 1)))
            pairs.append(sorted(found, key=lambda one: one.distance))
        # With one line to measure along, both of its ends are given.
        chosen = pairs[0] if len(pairs) == 1 else [pair[0] for pair in pairs if pair]
        return Fixing(surface, kind, side, point, float(heights(mesh, point, up)), tuple(chosen))

    return [fixing(cell, point) for cell, point in zip(cells, points, strict=True)]


def direction_name(direction: Floats) -> str:
    """Such as +x, or the unit vector if it is along no axis."""
    if abs(direction[axis := np.abs(direction).argmax()]) > _ALONG_AN_AXIS:
        return f"{'+' if direction[axis] > 0 else '−'}{'xyz'[axis]}"
    return f"({', '.join(f'{part + 0.0:.2f}' for part in direction.round(2))})"


def _level_axes(mesh: Mesh, up: Floats, normal: Floats, *, on_wall: bool) -> list[Floats]:
    """Along a wall with this normal, and across it unless the sensor is on it."""
    along = np.cross(up, normal)
    along /= np.linalg.norm(along)
    axes, flat = [along] if on_wall else [np.cross(along, up), along], flat_axis(mesh)
    return [axis for axis in axes if flat is None or abs(axis[flat]) < 0.5]

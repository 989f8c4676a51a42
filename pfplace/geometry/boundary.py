"""Sorts a mesh's boundary into walls, floor and ceiling, and finds distances to them."""

from collections.abc import Iterable
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import NDArray

from pfplace.arrays import Floats, Ints
from pfplace.geometry.mesh import CYCLIC_KINDS, SEALED_KINDS, Mesh, Patch
from pfplace.geometry.surfaces import distances, face_edges, face_triangles

_NOT_SURFACES = (*SEALED_KINDS, *CYCLIC_KINDS)
_LEVEL = np.cos(np.radians(45))
"""A face whose normal is nearer the vertical than this is a floor or a ceiling."""


def surfaces(mesh: Mesh) -> list[Patch]:
    """The patches that exist in the real room: not symmetry planes, cyclics or 2D sides."""
    stray = stray_empty_patches(mesh)
    return [p for p in mesh.patches if p in stray or (p.size and p.kind not in _NOT_SURFACES)]


def patches_named(mesh: Mesh, pattern: str) -> list[Patch]:
    """The patches whose name or group matches `pattern`, in which * stands for any text."""
    return [
        patch
        for patch in mesh.patches
        if any(
            name == pattern or fnmatchcase(name, pattern) for name in (patch.name, *patch.groups)
        )
    ]


def faces_of(patches: Iterable[Patch]) -> Ints:
    runs = [np.arange(patch.start, patch.start + patch.size) for patch in patches]
    return np.concatenate([np.zeros(0, int), *runs])


def inward(mesh: Mesh, faces: Ints) -> Floats:
    """(faces, 3): the unit normals of boundary faces, into the air."""
    areas = mesh.face_areas[faces]
    return -areas / np.linalg.norm(areas, axis=1, keepdims=True).clip(np.finfo(float).tiny)


def patch_of(mesh: Mesh, face: int) -> str:
    return next(one.name for one in mesh.patches if one.start <= face < one.start + one.size)


def upward(mesh: Mesh, faces: Ints, up: Floats) -> Floats:
    """The cosine between each face's normal, which points out of the air, and `up`."""
    return -inward(mesh, faces) @ up


def upright(mesh: Mesh, faces: Ints, up: Floats) -> Ints:
    """Those of the faces that are neither floor nor ceiling."""
    return faces[np.abs(upward(mesh, faces, up)) < _LEVEL]


def facing(mesh: Mesh, faces: Ints, up: Floats) -> NDArray[np.str_]:
    """Whether each face is a wall, a ceiling or a floor to the air beside it."""
    cosines = upward(mesh, faces, up)
    return np.select([cosines >= _LEVEL, cosines <= -_LEVEL], ["ceiling", "floor"], "wall")


def is_solid(surface: Patch) -> bool:
    """The only empty patches among the `surfaces` are those of a 3D mesh, which stand for walls."""
    return surface.is_wall or surface.kind == "empty"


def heights(mesh: Mesh, points: Floats, up: Floats) -> Floats:
    """The height of each point above the lowest point of the mesh."""
    return points @ up - (mesh.points @ up).min()


def flat_axis(mesh: Mesh) -> int | None:
    """The axis along which a 2D or axisymmetric mesh is one cell thick.

    An empty patch alone does not make it so: blockMesh puts every unnamed face in one. Most of
    the volume decides, since snappyHexMesh refines a 2D mesh through its thickness too.
    """
    sides = mesh.face_areas[faces_of(p for p in mesh.patches if p.kind in ("empty", "wedge"))]
    if not len(sides):
        return None
    inner = mesh.face_areas[: len(mesh.neighbour)]
    sizes = np.maximum(np.linalg.norm(sides, axis=1), np.finfo(float).tiny)
    areas, directions = np.linalg.eigh(sides.T / sizes @ sides)
    for area, direction in zip(areas[::-1], directions.T[::-1], strict=True):
        across = np.flatnonzero(np.abs(inner @ direction) > _LEVEL * np.linalg.norm(inner, axis=1))
        stacked = np.zeros(len(mesh.volumes), bool)
        stacked[mesh.owner[across]] = stacked[mesh.neighbour[across]] = True
        if area > 0.01 * areas[-1] and mesh.volumes[stacked].sum() < mesh.volumes.sum() / 2:
            return int(np.abs(direction).argmax())
    return None


def cell_widths(mesh: Mesh, volumes: Floats) -> Floats:
    """Of cells with these volumes, were they cubes, or squares in a 2D mesh."""
    if (flat := flat_axis(mesh)) is None:
        return np.cbrt(volumes)
    return np.sqrt(volumes / np.ptp(mesh.points[:, flat]))


def stray_empty_patches(mesh: Mesh) -> list[Patch]:
    """The empty patches of a 3D mesh. Nothing crosses them, so they stand for walls."""
    empty = [patch for patch in mesh.patches if patch.size and patch.kind == "empty"]
    return empty if flat_axis(mesh) is None else []


def nearest_surfaces(mesh: Mesh, points: Floats, up: Floats) -> list[tuple[str, float] | None]:
    """For each point, a name such as 'walls (above)' and the distance; None with no surface."""
    patches = surfaces(mesh)
    faces = faces_of(patches)
    if not len(faces):
        return [None] * len(points)
    face_of, triangles = face_edges(mesh, faces)[0], face_triangles(mesh, faces)
    found: list[tuple[str, float] | None] = []
    for point in points:
        gaps = distances(point, triangles)
        face = face_of[gaps.argmin()]
        kind = str(facing(mesh, np.array([face]), up)[0])
        side = {"ceiling": "above", "floor": "below", "wall": "beside"}[kind]
        found.append((f"{patch_of(mesh, face)} ({side})", float(gaps.min())))
    return found

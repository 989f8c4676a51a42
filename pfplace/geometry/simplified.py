"""Surfaces of a mesh with few enough triangles to be drawn, however fine the mesh is."""

from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.surfaces import face_edges


class Surface(NamedTuple):
    points: Floats
    triangles: Ints
    """(triangles, 3), turning anticlockwise round their faces' normals."""
    faces: Ints
    """(triangles,): the face of the mesh that each comes from."""


def faces_round(mesh: Mesh, cells: Mask) -> Ints:
    """The faces that part these cells from all else."""
    beyond = np.pad(cells[mesh.neighbour], (0, len(mesh.owner) - len(mesh.neighbour)))
    return np.flatnonzero(cells[mesh.owner] != beyond)


def simplified(mesh: Mesh, faces: Ints, most: int) -> Surface:
    """At most `most` triangles. If the faces have more, points that lie close are merged."""
    face, first, second = face_edges(mesh, faces)
    apex = mesh.face_points[mesh.face_starts[face]]
    fan = (first != apex) & (second != apex)
    used, triangles = np.unique(np.stack([apex, first, second], 1)[fan], return_inverse=True)
    surface = whole = Surface(mesh.points[used], triangles.reshape(-1, 3), face[fan])
    width = np.sqrt(2 * np.linalg.norm(mesh.face_areas[faces], axis=1).sum() / most)
    while len(surface.triangles) > most:
        surface, width = _merged(whole, width), 1.2 * width
    return surface


def _merged(surface: Surface, width: float) -> Surface:
    """The points in each cube of this width become one (Rossignac and Borrel, 1993)."""
    cubes = np.rint((surface.points - surface.points.min(axis=0)) / width).astype(np.int64)
    keys = np.ravel_multi_index(tuple(cubes.T), cubes.max(axis=0) + 1)
    _, groups, counts = np.unique(keys, return_inverse=True, return_counts=True)
    points = np.column_stack([np.bincount(groups, along) / counts for along in surface.points.T])
    triangles = groups[surface.triangles]
    kept = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    return Surface(points, triangles[kept], surface.faces[kept])

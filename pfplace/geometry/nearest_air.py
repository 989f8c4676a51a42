"""The cell for a point that was meant to be in the air, but may lie just inside a wall."""

from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.boundary import faces_of, inward
from pfplace.geometry.locate import locate
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.surfaces import distances, face_edges, face_triangles


class NearestAir(NamedTuple):
    cells: Ints
    """(points,): the cell that holds each point, or else the one nearest to it."""
    gaps: Floats
    """(points,): the distance from the air in metres; zero inside it."""
    close: Mask
    """(points,): whether that is at most half of the cell, as measured across the wall."""


def nearest_air(mesh: Mesh, points: Floats) -> NearestAir:
    cells = locate(mesh, points)
    found = NearestAir(cells, np.zeros(len(cells)), cells >= 0)
    if found.close.all():
        return found
    faces = faces_of(mesh.patches)
    face_of, triangles = face_edges(mesh, faces)[0], face_triangles(mesh, faces)
    sizes = np.linalg.norm(triangles - triangles[:, :1], axis=2).max(axis=1)
    for point in np.flatnonzero(~found.close):
        apart = np.linalg.norm(triangles[:, 0] - points[point], axis=1)
        near = np.flatnonzero(apart - sizes <= apart.min())
        gaps = distances(points[point], triangles[near])
        face = face_of[near[gaps.argmin()]]
        cell, normal = mesh.owner[face], inward(mesh, np.array([face]))[0]
        half = abs((mesh.face_centres[face] - mesh.centres[cell]) @ normal)
        cells[point], found.gaps[point] = cell, gaps.min()
        found.close[point] = gaps.min() <= half * (1 + 1e-6)
    return found

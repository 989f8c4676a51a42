"""Ways through the air: whether a straight one stays in it, and how long the shortest is."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from pfplace.arrays import Floats, Mask
from pfplace.geometry.boundary import faces_of
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.surfaces import face_triangles

_MARGIN = 1e-9
"""Keeps a line from slipping between two triangles, and lets it end on one."""


def crosses_boundary(mesh: Mesh, starts: Floats, ends: Floats) -> Mask:
    """Which of the lines pass through a boundary face, even one of a wall with no thickness."""
    triangles = face_triangles(mesh, faces_of(mesh.patches))
    low, high = triangles.min(axis=1), triangles.max(axis=1)
    crosses = np.zeros(len(starts), bool)
    for line, (start, end) in enumerate(zip(starts, ends, strict=True)):
        least, most = np.minimum(start, end) - _MARGIN, np.maximum(start, end) + _MARGIN
        near = triangles[((low <= most) & (high >= least)).all(axis=1)]
        crosses[line] = first_hit(near, start, end - start)[1] < 1 / (1 + _MARGIN)
    return crosses


def first_hit(triangles: Floats, start: Floats, direction: Floats) -> tuple[int, float]:
    """The first triangle that a ray meets, and after how many times `direction`; else infinity."""
    corners = triangles - start
    spans = np.cross(corners, np.roll(corners, 1, axis=1))
    with np.errstate(all="ignore"):
        # The ray's direction, as a sum of the directions to the three corners.
        parts = spans @ direction / np.vecdot(spans[:, 0], corners[:, 1])[:, None]
        nearness = np.where((parts >= -_MARGIN).all(axis=1), parts.sum(axis=1), 0)
    if not (nearness > 0).any():
        return 0, np.inf
    return int(nearness.argmax()), float(1 / nearness.max())


def distances_through_air(mesh: Mesh, cells: Mask) -> Floats:
    """(cells,): the way from centre to centre to the nearest of these, or infinity."""
    first, second, count = mesh.owner[: len(mesh.neighbour)], mesh.neighbour, len(mesh.volumes)
    steps = np.linalg.norm(mesh.centres[first] - mesh.centres[second], axis=1)
    graph = sparse.csr_matrix((steps, (first, second)), (count, count))
    return dijkstra(graph, directed=False, indices=np.flatnonzero(cells), min_only=True)

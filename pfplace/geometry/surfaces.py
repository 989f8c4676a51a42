"""Triangulates mesh faces and measures distances to them. Triangles are (count, 3, 3)."""

import numpy as np

from pfplace.arrays import Floats, Ints, Mask, ragged_items
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.shapes import SLACK

_POINTS_AT_ONCE = 512


def face_edges(mesh: Mesh, faces: Ints) -> tuple[Ints, Ints, Ints]:
    """Every edge of the faces, in order: its face, its first point and its second point."""
    which, first = ragged_items(mesh.face_starts, faces)
    face = faces[which]
    second = np.where(first + 1 < mesh.face_starts[face + 1], first + 1, mesh.face_starts[face])
    return face, mesh.face_points[first], mesh.face_points[second]


def face_triangles(mesh: Mesh, faces: Ints) -> Floats:
    """Each face as a fan round its centre, in the order of `face_edges`."""
    face, first, second = face_edges(mesh, faces)
    return np.stack([mesh.face_centres[face], mesh.points[first], mesh.points[second]], axis=1)


def distances(points: Floats, triangles: Floats) -> Floats:
    """The distance from each point to its own triangle, or from one point to every triangle."""
    edges = np.roll(triangles, -1, axis=1) - triangles
    offsets = points[..., None, :] - triangles
    tiny = np.finfo(float).tiny
    along = np.vecdot(offsets, edges) / np.maximum(np.vecdot(edges, edges), tiny)
    to_edges = np.linalg.norm(offsets - along.clip(0, 1)[..., None] * edges, axis=2).min(axis=1)
    normals = np.cross(edges[:, 0], edges[:, 1])
    above = (np.vecdot(np.cross(edges, offsets), normals[:, None]) > 0).all(axis=1)
    lengths = np.maximum(np.linalg.norm(normals, axis=1), tiny)
    return np.where(above, np.abs(np.vecdot(offsets[:, 0], normals)) / lengths, to_edges)


def within(points: Floats, triangles: Floats, distance: float) -> Mask:
    """Which points are no further than `distance` from the surface."""
    from scipy.spatial import KDTree

    if not len(triangles):
        return np.zeros(len(points), bool)
    middles = triangles.mean(axis=1)
    reach = distance + SLACK + np.linalg.norm(triangles - middles[:, None], axis=2).max()
    tree = KDTree(middles)
    nearest, _ = tree.query(points, distance_upper_bound=reach)
    close = nearest <= distance
    unsure = np.flatnonzero(~close & np.isfinite(nearest))
    for start in range(0, len(unsure), _POINTS_AT_ONCE):
        batch = unsure[start : start + _POINTS_AT_ONCE]
        pairs = KDTree(points[batch]).sparse_distance_matrix(tree, reach, output_type="ndarray")
        paired = batch[pairs["i"]]
        close[paired[distances(points[paired], triangles[pairs["j"]]) <= distance + SLACK]] = True
    return close

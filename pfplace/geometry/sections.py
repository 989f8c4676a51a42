"""Plane cuts through a mesh, and the edges that outline its boundary."""

from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.geometry.boundary import inward
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.surfaces import face_edges

_SHARP = np.cos(np.radians(30))


@dataclass(frozen=True, eq=False)
class Cut:
    """The polygons in which a plane cuts the cells, and the lines in which it cuts the boundary."""

    cells: Ints
    starts: Ints
    corners: Floats
    """Those of cell i, in order round it, are corners[starts[i]:starts[i + 1]]."""
    faces: Ints
    """The boundary faces that are cut."""
    segments: Floats
    """(len(faces), 2, 3)"""


class Cutter:
    """Cuts one mesh across one axis, at any number of levels."""

    def __init__(self, mesh: Mesh, axis: int) -> None:
        self._mesh, self._axis = mesh, axis
        along = mesh.points[mesh.face_points, axis]
        self._low = np.minimum.reduceat(along, mesh.face_starts[:-1])
        self._high = np.maximum.reduceat(along, mesh.face_starts[:-1])

    def at(self, level: float) -> Cut:
        mesh, axis = self._mesh, self._axis
        spanning = np.flatnonzero((self._low <= level) & (self._high > level))
        face, first, second = face_edges(mesh, spanning)
        start, end = mesh.points[first], mesh.points[second]
        crossing = (start[:, axis] > level) != (end[:, axis] > level)
        face, start, step = face[crossing], start[crossing], (end - start)[crossing]
        points = start + step * ((level - start[:, axis]) / step[:, axis])[:, None]

        inner = face < len(mesh.neighbour)
        cell = np.r_[mesh.owner[face], mesh.neighbour[face[inner]]]
        corners = np.vstack([points, points[inner]])
        cells, which, counts = np.unique(cell, return_inverse=True, return_counts=True)
        across = np.delete(corners, axis, axis=1).T
        offsets = [values - (np.bincount(which, values) / counts)[which] for values in across]
        ordered = corners[np.lexsort((np.arctan2(*offsets), which))]
        segments = points[~inner].reshape(-1, 2, 3)
        return Cut(cells, np.r_[0, np.cumsum(counts)], ordered, face[~inner][::2], segments)


def outline(mesh: Mesh, faces: Ints) -> Floats:
    """(edges, 2, 3): where these faces end, or meet at a sharp angle."""
    face, first, second = face_edges(mesh, faces)
    keys = np.minimum(first, second).astype(np.int64) * len(mesh.points) + np.maximum(first, second)
    order = np.argsort(keys)
    normals = inward(mesh, face[order])
    smooth = (np.diff(keys[order]) == 0) & (np.vecdot(normals[1:], normals[:-1]) > _SHARP)
    hidden = np.isin(keys, keys[order][1:][smooth])
    return np.stack([mesh.points[first[~hidden]], mesh.points[second[~hidden]]], axis=1)


def joined(segments: Floats, tolerance: float) -> Floats:
    """(segments, 2, axes), with those that run on along an axis, or overlap there, made one."""
    cells = np.rint(segments / tolerance)
    moves = cells[:, 0] != cells[:, 1]
    kept = [segments[moves.sum(axis=1) > 1]]
    for axis in range(segments.shape[2]):
        own = np.flatnonzero(moves[:, axis] & (moves.sum(axis=1) == 1))
        _, lines = np.unique(np.delete(cells[own, 0], axis, axis=1), axis=0, return_inverse=True)
        # Each line is moved past the end of the last, so that one running maximum serves all.
        ends = cells[own, :, axis]
        starts, stops = np.sort(
            ends + lines.reshape(-1, 1) * (np.abs(ends).max(initial=0) * 2 + 2)
        ).T
        order = np.argsort(starts)
        first = starts[order] > np.r_[-np.inf, np.maximum.accumulate(stops[order])[:-1]]
        if len(runs := np.flatnonzero(first)):
            merged, along = segments[own[order[runs]]], segments[own[order], :, axis]
            merged[:, 0, axis] = np.minimum.reduceat(along.min(axis=1), runs)
            merged[:, 1, axis] = np.maximum.reduceat(along.max(axis=1), runs)
            kept.append(merged)
    return np.concatenate(kept)

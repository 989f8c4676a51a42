"""Finding the cell that holds a point."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints, ragged_items
from pfplace.geometry.mesh import Mesh

_TOLERANCE = 1e-6
"""How far outside its cell a point may be, as a share of the way from the centre to the face."""
_CHUNK = 20_000


def locate(mesh: Mesh, points: Floats) -> Ints:
    """(n,): the cell that holds each of the (n, 3) points, or −1 outside the air.

    Points on faces and on the boundary are inside. The nearest centre settles most points; the
    others are tried in every cell whose bounding box holds them.
    """
    from scipy.spatial import KDTree

    points = np.asarray(points, float).reshape(-1, 3)
    found = np.full(len(points), -1)
    margin = _TOLERANCE * np.ptp(mesh.points, axis=0)
    low, high = mesh.points.min(axis=0) - margin, mesh.points.max(axis=0) + margin
    asked = np.flatnonzero(((low <= points) & (points <= high)).all(axis=1))
    if not len(asked):
        return found
    faces = _faces_of_cells(mesh)
    nearest = KDTree(mesh.centres, balanced_tree=False).query(points[asked])[1]
    for part in _chunks(len(asked)):
        inside = _reach(mesh, faces, nearest[part], points[asked[part]]) <= 1 + _TOLERANCE
        found[asked[part][inside]] = nearest[part][inside]
    if len(asked := asked[found[asked] < 0]):
        boxes = _box_tree(mesh, faces)
        for part in _chunks(len(asked)):
            found[asked[part]] = _search(mesh, faces, boxes, points[asked[part]])
    return found


def _chunks(count: int) -> list[slice]:
    return [slice(first, first + _CHUNK) for first in range(0, count, _CHUNK)]


def _faces_of_cells(mesh: Mesh) -> sparse.csr_array:
    cells = np.concatenate([mesh.owner, mesh.neighbour])
    faces = np.concatenate([np.arange(len(mesh.owner)), np.arange(len(mesh.neighbour))])
    return sparse.csr_array((np.ones(len(cells), bool), (cells, faces)))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->i", first, second)


def _reach(mesh: Mesh, faces: sparse.csr_array, cells: Ints, points: Floats) -> Floats:
    """How far each point is towards its cell's face planes: 0 at the centre, 1 on the first."""
    pair, index = ragged_items(faces.indptr, cells)
    face, centre = faces.indices[index], mesh.centres[cells][pair]
    normal = mesh.face_areas[face]
    with np.errstate(all="ignore"):
        share = _dot(points[pair] - centre, normal) / _dot(mesh.face_centres[face] - centre, normal)
    return np.fmax.reduceat(share, np.flatnonzero(np.diff(pair, prepend=-1)))


@dataclass(frozen=True)
class _BoxTree:
    """Bounding boxes, paired level by level. Node k has the children 2k and 2k + 1."""

    cells: Ints
    levels: list[tuple[Floats, Floats]]
    """The low and high corners on each level, from the root to the cells."""


def _box_tree(mesh: Mesh, faces: sparse.csr_array) -> _BoxTree:
    from scipy.spatial import cKDTree

    order = cKDTree(mesh.centres, leafsize=1).indices
    corners = mesh.points[mesh.face_points]
    low, high = (
        extreme.reduceat(
            extreme.reduceat(corners, mesh.face_starts[:-1])[faces.indices], faces.indptr[:-1]
        )
        for extreme in (np.minimum, np.maximum)
    )
    # Spread the cells evenly over a power of two of leaves, so that nodes follow the tree's cuts.
    leaves = 2 ** (len(order) - 1).bit_length()
    slots = np.arange(len(order)) * leaves // len(order)
    cells, lows, highs = (
        np.zeros(leaves, int),
        np.full((leaves, 3), np.inf),
        np.full((leaves, 3), -np.inf),
    )
    margin = _TOLERANCE * (high - low)
    cells[slots], lows[slots], highs[slots] = order, (low - margin)[order], (high + margin)[order]
    levels = [(lows, highs)]
    while len(lows) > 1:
        lows, highs = np.minimum(lows[::2], lows[1::2]), np.maximum(highs[::2], highs[1::2])
        levels.append((lows, highs))
    return _BoxTree(cells, levels[::-1])


def _search(mesh: Mesh, faces: sparse.csr_array, boxes: _BoxTree, points: Floats) -> Ints:
    point, node = np.arange(len(points)), np.zeros(len(points), int)
    for low, high in boxes.levels[1:]:
        point, node = np.repeat(point, 2), (2 * node[:, None] + [0, 1]).ravel()
        at = points[point]
        within = ((low[node] <= at) & (at <= high[node])).all(axis=1)
        point, node = point[within], node[within]
    found, cells = np.full(len(points), -1), boxes.cells[node]
    for test in (_reach, _reach_by_tetrahedra):
        point, cells = point[found[point] < 0], cells[found[point] < 0]
        if len(point):
            inside = test(mesh, faces, cells, points[point]) <= 1 + _TOLERANCE
            found[point[inside]] = cells[inside]
    return found


def _reach_by_tetrahedra(
    mesh: Mesh, faces: sparse.csr_array, cells: Ints, points: Floats
) -> Floats:
    """As _reach, on the tetrahedra that fill a cell exactly even if it is warped or concave."""
    pair, index = ragged_items(faces.indptr, cells)
    side, corner = ragged_items(mesh.face_starts, faces.indices[index])
    pair, face = pair[side], faces.indices[index][side]
    following = np.where(
        corner + 1 < mesh.face_starts[face + 1], corner + 1, mesh.face_starts[face]
    )
    centre = mesh.centres[cells][pair]
    a, b = (mesh.points[mesh.face_points[k]] - centre for k in (corner, following))
    c, offset = mesh.face_centres[face] - centre, points[pair] - centre
    with np.errstate(all="ignore"):
        weights = np.array([_dot(offset, np.cross(u, v)) for u, v in ((b, c), (c, a), (a, b))])
        weights /= _dot(a, np.cross(b, c))
        share = np.where(weights.min(axis=0) >= -_TOLERANCE, weights.sum(axis=0), np.inf)
    return np.fmin.reduceat(share, np.flatnonzero(np.diff(pair, prepend=-1)))

"""Finding the cell that holds a point."""

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints, ragged_items
from pfplace.errors import InputError
from pfplace.geometry.cells import faces_of_cells
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.shapes import span_text
from pfplace.geometry.surfaces import face_edges

_TOLERANCE = 1e-6
"""How far outside its cell a point may be, as a share of the way from the centre to the face."""
_CHUNK = 20_000

_BoxTree = tuple[Ints, list[tuple[Floats, Floats]]]
"""The cell of each leaf, and the low and high corners of the boxes on each level from the root."""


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
    faces = faces_of_cells(mesh)
    nearest = KDTree(mesh.centres, balanced_tree=False).query(points[asked])[1]
    for part in _chunks(len(asked)):
        inside = _reach(mesh, faces, nearest[part], points[asked[part]]) <= 1 + _TOLERANCE
        found[asked[part][inside]] = nearest[part][inside]
    if len(asked := asked[found[asked] < 0]):
        boxes = _box_tree(mesh, faces)
        for part in _chunks(len(asked)):
            found[asked[part]] = _search(mesh, faces, boxes, points[asked[part]])
    return found


def locate_in_air(
    mesh: Mesh, points: Floats, source: str, error: type[InputError] = InputError
) -> Ints:
    """As `locate`, but a point outside the air is refused, in the name of its `source`."""
    if ((cells := locate(mesh, points)) < 0).any():
        cause = f"{points.reshape(-1, 3)[cells.argmin()].tolist()} is not in the air"
        hint = f"Choose a point clear of solids. The mesh runs {span_text(mesh.points)}."
        raise error(source, cause, hint)
    return cells


def _chunks(count: int) -> list[slice]:
    return [slice(first, first + _CHUNK) for first in range(0, count, _CHUNK)]


def _reach(mesh: Mesh, faces: sparse.csr_array, cells: Ints, points: Floats) -> Floats:
    """Where each point lies between its cell's centre (0) and the face planes (1)."""
    pair, index = ragged_items(faces.indptr, cells)
    face, centre = faces.indices[index], mesh.centres[cells][pair]
    normal = mesh.face_areas[face]
    with np.errstate(all="ignore"):
        share = np.vecdot(points[pair] - centre, normal)
        share /= np.vecdot(mesh.face_centres[face] - centre, normal)
    return np.fmax.reduceat(share, np.flatnonzero(np.diff(pair, prepend=-1)))


def _box_tree(mesh: Mesh, faces: sparse.csr_array) -> _BoxTree:
    """Nest the cells' bounding boxes in a binary tree: node k has the children 2k and 2k + 1."""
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
    cells = np.zeros(leaves, int)
    lows, highs = np.full((leaves, 3), np.inf), np.full((leaves, 3), -np.inf)
    margin = _TOLERANCE * (high - low)
    cells[slots], lows[slots], highs[slots] = order, (low - margin)[order], (high + margin)[order]
    levels = [(lows, highs)]
    while len(lows) > 1:
        lows, highs = np.minimum(lows[::2], lows[1::2]), np.maximum(highs[::2], highs[1::2])
        levels.append((lows, highs))
    return cells, levels[::-1]


def _search(mesh: Mesh, faces: sparse.csr_array, boxes: _BoxTree, points: Floats) -> Ints:
    point, node = np.arange(len(points)), np.zeros(len(points), int)
    leaf_cells, levels = boxes
    for low, high in levels[1:]:
        point, node = np.repeat(point, 2), (2 * node[:, None] + [0, 1]).ravel()
        at = points[point]
        within = ((low[node] <= at) & (at <= high[node])).all(axis=1)
        point, node = point[within], node[within]
    found, cells = np.full(len(points), -1), leaf_cells[node]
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
    face, first, second = face_edges(mesh, faces.indices[index])
    pair = np.repeat(pair, np.diff(mesh.face_starts)[faces.indices[index]])
    centre = mesh.centres[cells][pair]
    a, b = mesh.points[first] - centre, mesh.points[second] - centre
    c, offset = mesh.face_centres[face] - centre, points[pair] - centre
    with np.errstate(all="ignore"):
        weights = np.vecdot(offset, np.cross([b, c, a], [c, a, b]))
        weights /= np.vecdot(a, np.cross(b, c))
        share = np.where(weights.min(axis=0) >= -_TOLERANCE, weights.sum(axis=0), np.inf)
    return np.fmin.reduceat(share, np.flatnonzero(np.diff(pair, prepend=-1)))

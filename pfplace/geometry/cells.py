"""The centres, areas and volumes of a polyhedral mesh, as OpenFOAM defines them."""

from dataclasses import fields

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.geometry.mesh import Mesh, Topology

_CHUNK = 8192
"""Faces measured at once: few enough to stay in the processor's cache."""
_MAX_OPENNESS = 1e-6


def build_mesh(topology: Topology) -> Mesh:
    """Compute centres, areas and volumes. Faces are split into triangles, cells into pyramids."""
    with np.errstate(all="ignore"):  # first_fault names a broken cell.
        face_centres, face_areas = _measure_faces(topology)
        centres, volumes = _measure_cells(topology, face_centres, face_areas)
    return Mesh(
        **{field.name: getattr(topology, field.name) for field in fields(Topology)},
        face_centres=np.ascontiguousarray(face_centres.T),
        face_areas=np.ascontiguousarray(face_areas.T),
        centres=np.ascontiguousarray(centres.T),
        volumes=volumes,
    )


def first_fault(mesh: Mesh) -> str | None:
    """Describe the first cell that is open, flat or inside out; None if all are sound."""
    if not len(mesh.volumes):
        return "holds no cells"
    with np.errstate(all="ignore"):
        gap = sum(np.abs(net_outflow(mesh, area)) for area in mesh.face_areas.T)
        surface = face_total(mesh, np.abs(mesh.face_areas).sum(axis=1))
    sound = (mesh.volumes > 0) & np.isfinite(mesh.volumes + mesh.centres.sum(axis=1))
    for good, fault in (
        (gap <= _MAX_OPENNESS * surface, "is not closed"),
        (sound, "has no positive volume"),
    ):
        if not good.all():
            return f"cell {np.argmin(good)} {fault}"
    return None


def sum_by(groups: Ints, values: Floats, count: int = 0) -> Floats:
    """The total of the values in each of at least `count` groups."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def merged_centres(mesh: Mesh, groups: Ints) -> Floats:
    """(groups, 3): the centre of volume of each group of cells."""
    moments = [sum_by(groups, mesh.volumes * along) for along in mesh.centres.T]
    return np.column_stack(moments) / sum_by(groups, mesh.volumes)[:, None]


def face_total(mesh: Mesh, values: Floats, sign: float = 1.0) -> Floats:
    """(cells,): the sum over each cell's faces, with `sign` where it is not their owner."""
    cells, shared = len(mesh.volumes), values[: len(mesh.neighbour)]
    return sum_by(mesh.owner, values, cells) + sign * sum_by(mesh.neighbour, shared, cells)


def faces_of_cells(mesh: Mesh) -> sparse.csr_array:
    """(cells, faces): true where the face bounds the cell."""
    cells = np.concatenate([mesh.owner, mesh.neighbour])
    faces = np.concatenate(
        [np.arange(len(one), dtype=one.dtype) for one in (mesh.owner, mesh.neighbour)]
    )
    return sparse.csr_array((np.ones(len(cells), bool), (cells, faces)))


def net_outflow(mesh: Mesh, flux: Floats) -> Floats:
    """(cells,): the sum of a quantity on the faces, counted out of each cell."""
    return face_total(mesh, flux, -1.0)


def _measure_faces(topology: Topology) -> tuple[Floats, Floats]:
    """Centres and area vectors, each (3, faces)."""
    starts, corners = topology.face_starts, topology.face_points
    sizes = np.diff(starts)
    coordinates = np.ascontiguousarray(topology.points.T)
    centres, areas = np.empty((2, 3, len(sizes)))
    for size in np.flatnonzero(np.bincount(sizes)):
        alike = np.flatnonzero(sizes == size)
        for first in range(0, len(alike), _CHUNK):
            faces = alike[first : first + _CHUNK]
            ring = coordinates.take(corners[starts[faces] + np.arange(size)[:, None]], axis=1)
            middle = ring.mean(axis=1)
            ring -= middle[:, None]
            after = np.roll(ring, -1, axis=1)
            (x, y, z), (u, v, w) = ring, after
            normals = np.stack([y * w - z * v, z * u - x * w, x * v - y * u])
            weights = np.sqrt((normals**2).sum(axis=0))
            total = np.maximum(weights.sum(axis=0), np.finfo(float).tiny)
            centres[:, faces] = middle + ((ring + after) * weights).sum(axis=1) / (3 * total)
            areas[:, faces] = normals.sum(axis=1) / 2
    return centres, areas


def _measure_cells(
    topology: Topology, face_centres: Floats, areas: Floats
) -> tuple[Floats, Floats]:
    """Centres (3, cells) and volumes."""
    cells, internal = topology.cell_count, len(topology.neighbour)
    sides = (topology.owner, slice(None), 1 / 3), (topology.neighbour, slice(internal), -1 / 3)
    apex, moments, volumes = np.zeros((3, cells)), np.zeros((3, cells)), np.zeros(cells)
    for cell, faces, _ in sides:
        apex += [sum_by(cell, along[faces], cells) for along in face_centres]
    apex /= sum(np.bincount(cell, minlength=cells) for cell, _, _ in sides)
    for cell, faces, third in sides:
        bases = face_centres[:, faces] - apex.take(cell, axis=1)
        pyramids = third * np.einsum("ij,ij->j", bases, areas[:, faces])
        volumes += sum_by(cell, pyramids, cells)
        moments += [sum_by(cell, pyramids * base, cells) for base in bases]
    return apex + 0.75 * moments / volumes, volumes


def connected_groups(first: Ints, second: Ints, count: int) -> Ints:
    """(count,): a number from 0 for each group of items that these pairs join."""
    graph = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return sparse.csgraph.connected_components(graph, directed=False)[1]


def compact_order(points: Floats) -> Ints:
    """An order in which every run of points is compact: that of a k-d tree's leaves."""
    from scipy.spatial import KDTree

    return KDTree(points, leafsize=4).indices

"""Where a sensor ends up if it is fixed some way off its place."""

import numpy as np

from pfplace.arrays import Floats, Ints, ragged_items
from pfplace.geometry.boundary import flat_axis
from pfplace.geometry.cells import faces_of_cells
from pfplace.geometry.mesh import Mesh

_AT_ONCE = 100_000
_MOST_CELLS = 10_000
"""Ends a walk that goes round in circles, as on a tangled mesh."""


def axis_directions(mesh: Mesh) -> Floats:
    """(4 or 6, 3): both ways along each axis of a 2D or 3D mesh."""
    axes = np.eye(3)[np.arange(3) != flat_axis(mesh)]
    return np.vstack([axes, -axes])


def displaced(mesh: Mesh, cells: Ints, distance: float) -> Ints:
    """(directions, cells): the cell so far from each centre, or the last one before a wall."""
    faces, directions = faces_of_cells(mesh), axis_directions(mesh)
    found = np.tile(cells.astype(np.intp), (len(directions), 1))
    for reached, direction in zip(found, directions, strict=True):
        for first in range(0, len(cells), _AT_ONCE):
            moving = np.arange(first, min(first + _AT_ONCE, len(cells)))
            for _ in range(_MOST_CELLS):
                starts = mesh.centres[cells[moving]]
                line, index = ragged_items(faces.indptr, reached[moving])
                face = faces.indices[index]
                # The line leaves a cell by the nearest of the planes that it runs towards.
                outward = np.where(mesh.owner[face] == reached[moving][line], 1, -1)
                normals = mesh.face_areas[face] * outward[:, None]
                towards = normals @ direction
                with np.errstate(all="ignore"):
                    far = np.vecdot(mesh.face_centres[face] - starts[line], normals) / towards
                far[towards <= 1e-9 * np.abs(normals).sum(axis=1)] = np.inf
                exits = np.lexsort((far, line))[np.flatnonzero(np.diff(line, prepend=-1))]
                goes_on = (far[exits] < distance) & (face[exits] < len(mesh.neighbour))
                if not len(moving := moving[goes_on]):
                    break
                crossed = face[exits][goes_on]
                reached[moving] = mesh.owner[crossed] + mesh.neighbour[crossed] - reached[moving]
    return found

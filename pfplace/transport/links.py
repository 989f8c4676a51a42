"""The pairs of cells that share a face, across cyclic patches too."""

from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.mesh import SEALED_KINDS, Mesh

_LEAST_COSINE = 0.05
"""As in OpenFOAM, the distance across a skewed face is at least this share of the direct one."""


@dataclass(frozen=True, eq=False)
class Links:
    """Internal faces, then one half of each cyclic pair. All arrays but the last are (links,)."""

    mesh: Mesh
    face: Ints
    far_face: Ints
    """The same face, or its twin on the other half of a cyclic pair."""
    first: Ints
    """The cell that the face's normal points out of."""
    second: Ints
    area: Floats
    distance: Floats
    """From centre to centre, along the normal."""
    weight: Floats
    """The share of the first cell in a value interpolated to the face."""
    exposed: Mask
    """(boundary faces,): those on walls and openings, through which air may pass."""

    def interpolate(self, values: Floats) -> Floats:
        """From (cells,) to (links,), linearly."""
        return self.weight * values[self.first] + (1 - self.weight) * values[self.second]


def find_links(mesh: Mesh) -> Links:
    internal = len(mesh.neighbour)
    near, far = [np.arange(internal)], [np.arange(internal)]
    exposed = np.zeros(len(mesh.owner), bool)
    starts = {patch.name: patch.start for patch in mesh.patches}
    for patch in mesh.patches:
        exposed[patch.faces] = patch.partner is None and patch.kind not in SEALED_KINDS
        if patch.partner and patch.start < starts[patch.partner]:
            near.append(patch.start + np.arange(patch.size))
            far.append(starts[patch.partner] + np.arange(patch.size))
    face, far_face = np.concatenate(near), np.concatenate(far)
    first = mesh.owner[face].astype(np.intp)
    second = np.concatenate([mesh.neighbour, mesh.owner[far_face[internal:]]]).astype(np.intp)

    before, after = (
        depth(mesh, face, mesh.centres[first]),
        depth(mesh, far_face, mesh.centres[second]),
    )
    after[:internal] *= -1
    direct = np.linalg.norm(mesh.centres[second] - mesh.centres[first], axis=1)
    direct[internal:] = np.abs(before[internal:]) + np.abs(after[internal:])
    distance = np.maximum(before + after, _LEAST_COSINE * direct)
    spread = np.abs(before) + np.abs(after)
    weight = np.divide(np.abs(after), spread, out=np.full(len(face), 0.5), where=spread > 0)
    area = np.linalg.norm(mesh.face_areas[face], axis=1)
    return Links(mesh, face, far_face, first, second, area, distance, weight, exposed[internal:])


def depth(mesh: Mesh, faces: Ints, points: Floats) -> Floats:
    """How far each point lies behind its face's plane, on the owner's side."""
    normals = mesh.face_areas[faces]
    sizes = np.maximum(np.linalg.norm(normals, axis=1), np.finfo(float).tiny)
    return np.einsum("ij,ij->i", mesh.face_centres[faces] - points, normals) / sizes

"""The pairs of cells that share a face, across cyclic patches too."""

from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.mesh import SEALED_KINDS, Mesh

_LEAST_COSINE = 0.05
"""As in OpenFOAM, the distance across a skewed face is at least this share of the direct one."""
_CHUNK = 1 << 16
"""Links measured at once, so that a large mesh needs little more memory than the result."""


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
    face = np.concatenate(near).astype(mesh.owner.dtype)
    far_face = np.concatenate(far).astype(face.dtype) if len(far) > 1 else face
    first = mesh.owner[face]
    second = np.concatenate([mesh.neighbour, mesh.owner[far_face[internal:]]])
    area, distance, weight = np.empty((3, len(face)))
    for start in range(0, len(face), _CHUNK):
        part = slice(start, start + _CHUNK)
        ends, cyclic = (
            (mesh.centres[first[part]], mesh.centres[second[part]]),
            face[part] >= internal,
        )
        before, after = depth(mesh, face[part], ends[0]), depth(mesh, far_face[part], ends[1])
        after[~cyclic] *= -1
        spread = np.abs(before) + np.abs(after)
        direct = np.where(cyclic, spread, np.linalg.norm(ends[1] - ends[0], axis=1))
        distance[part] = np.maximum(before + after, _LEAST_COSINE * direct)
        weight[part] = 0.5
        np.divide(np.abs(after), spread, out=weight[part], where=spread > 0)
        area[part] = np.linalg.norm(mesh.face_areas[face[part]], axis=1)
    return Links(mesh, face, far_face, first, second, area, distance, weight, exposed[internal:])


def depth(mesh: Mesh, faces: Ints, points: Floats) -> Floats:
    """How far each point lies behind its face's plane, on the owner's side."""
    normals = mesh.face_areas[faces]
    sizes = np.maximum(np.linalg.norm(normals, axis=1), np.finfo(float).tiny)
    return np.einsum("ij,ij->i", mesh.face_centres[faces] - points, normals) / sizes

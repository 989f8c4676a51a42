"""Joins the subdomains of a decomposed case into one mesh, as reconstructPar would.

Subdomains are joined through their processor patches, so a mesh that was made in parallel and
has no addressing files is read too.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.errors import InputError
from pfplace.foam.syntax.dictionary import Dictionary, word
from pfplace.geometry.mesh import Patch, Topology

_PatchFaces = dict[tuple[int, int, str], Ints]
"""Faces by (subdomain, facing subdomain, patch name); the name is '' on a plain cut."""


@dataclass(frozen=True, eq=False)
class Addressing:
    """For each cell and face of the whole mesh, its index in the subdomains' joined arrays."""

    cells: Ints
    faces: Ints
    signs: Floats
    """(faces,): −1 where the face was turned round."""


def join(
    parts: Sequence[Topology],
    entries: Sequence[Mapping[Patch, Dictionary]],
    numbering: Ints | None,
    source: str,
) -> tuple[Topology, Addressing]:
    """Join `parts`, given their patches' `entries`. `numbering` restores the cells' order."""
    first_cell = np.cumsum([0, *(part.cell_count for part in parts)])
    first_face = np.cumsum([0, *(len(part.owner) for part in parts)])
    if numbering is None or not np.array_equal(np.sort(numbering), np.arange(first_cell[-1])):
        numbering = np.arange(first_cell[-1])
    numbering = numbering.astype(np.int32)
    labels = np.split(numbering, first_cell[1:-1])
    owner = np.concatenate([label[part.owner] for part, label in zip(parts, labels, strict=True)])
    patch_faces = _patch_faces(entries, first_face)

    inner = [first_face[k] + np.arange(len(part.neighbour)) for k, part in enumerate(parts)]
    beyond = [label[part.neighbour] for part, label in zip(parts, labels, strict=True)]
    for (here, there, name), faces in patch_faces.items():
        if not 0 <= there < len(parts) or (
            not name and len(faces) != len(patch_faces.get((there, here, ""), ()))
        ):
            raise InputError(
                source,
                f"is part of a decomposed case: subdomain {there}, which it touches, is not there",
                "A lone subdomain is not modelled: give the case folder with every processor "
                "folder in it, or run reconstructPar.",
            )
        if not name and here < there:
            inner.append(faces)
            beyond.append(owner[patch_faces[there, here, ""]])
    internal, neighbour = np.concatenate(inner), np.concatenate(beyond)
    low, high = np.minimum(owner[internal], neighbour), np.maximum(owner[internal], neighbour)
    order = np.lexsort((high, low))
    patches, outer = _boundary(parts[0].patches, patch_faces, len(internal))
    faces = np.concatenate([internal[order], *outer])
    if len(faces) + sum(map(len, inner[len(parts) :])) != len(owner):
        raise InputError(source, "the subdomains differ in their patches", "Decompose it again.")
    turned = np.zeros(len(faces), bool)
    turned[: len(internal)] = (owner[internal] > neighbour)[order]

    zones = {
        name: np.sort(
            np.concatenate([labels[k][p.cell_zones.get(name, [])] for k, p in enumerate(parts)])
        )
        for name in parts[0].cell_zones
    }
    owner = np.concatenate([low[order], owner[faces[len(internal) :]]])
    points, starts, corners = _polygons(parts, faces, turned)
    whole = Topology(points, starts, corners, owner, high[order], patches, zones)
    return whole, Addressing(np.argsort(numbering), faces, np.where(turned, -1.0, 1.0))


def _patch_faces(entries: Sequence[Mapping[Patch, Dictionary]], first_face: Ints) -> _PatchFaces:
    patch_faces: _PatchFaces = {}
    for here, patches in enumerate(entries):
        for patch, entry in patches.items():
            key = here, here, patch.name
            if patch.kind.startswith("processor"):
                there = word(entry, "neighbProcNo")[:9]
                facing = int(there) if there.isdecimal() and int(there) != here else -1
                key = here, facing, word(entry, "referPatch")
            patch_faces[key] = first_face[here] + patch.start + np.arange(patch.size)
    return patch_faces


def _boundary(
    patches: Sequence[Patch], patch_faces: _PatchFaces, start: int
) -> tuple[tuple[Patch, ...], list[Ints]]:
    """Gather each patch's faces from all subdomains, keeping cyclic pairs in matching order."""
    whole, faces = [], []
    for patch in patches:
        if not patch.kind.startswith("processor"):
            second_half = patch.partner is not None and patch.partner < patch.name
            keys = [key for key in patch_faces if key[2] == patch.name]
            keys.sort(key=lambda key: (key[1], key[0]) if second_half else key[:2])
            faces.append(np.concatenate([patch_faces[key] for key in keys]))
            whole.append(replace(patch, start=start, size=len(faces[-1])))
            start += len(faces[-1])
    return tuple(whole), faces


def _polygons(parts: Sequence[Topology], faces: Ints, turned: Mask) -> tuple[Floats, Ints, Ints]:
    """The points, merged where subdomains share them, and the corners of the chosen faces."""
    first_point = np.cumsum([0, *(len(part.points) for part in parts)])
    corners = np.concatenate([part.face_points + first_point[k] for k, part in enumerate(parts)])
    all_sizes = np.concatenate([np.diff(part.face_starts) for part in parts])
    sizes, sources = all_sizes[faces], (np.cumsum(all_sizes) - all_sizes)[faces]
    starts = np.concatenate([[0], np.cumsum(sizes)])
    within = np.arange(starts[-1]) - np.repeat(starts[:-1], sizes)
    within = np.where(np.repeat(turned, sizes), -within % np.repeat(sizes, sizes), within)
    all_points = np.concatenate([part.points for part in parts])
    points, merged = np.unique(all_points, axis=0, return_inverse=True)
    chosen = corners[np.repeat(sources, sizes) + within]
    return points, starts, merged.ravel().astype(np.int32)[chosen]

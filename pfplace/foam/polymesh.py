"""Reads and checks the polyMesh files of a whole mesh or of one subdomain."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pfplace.arrays import Ints
from pfplace.foam.syntax.dictionary import Dictionary, word
from pfplace.foam.syntax.document import Document
from pfplace.foam.syntax.lists import read_faces
from pfplace.geometry.mesh import Patch, Topology

MESH_FILES = ("boundary", "points", "faces", "owner", "neighbour")
OPTIONAL_MESH_FILES = ("cellZones", "cellProcAddressing")

_MISMATCH = "The polyMesh files are damaged or from different meshes: run checkMesh."


def read_patches(document: Document) -> dict[Patch, Dictionary]:
    """Read polyMesh/boundary: each patch, in order, with its dictionary."""
    patches, listed = {}, document.named_dictionaries()
    for name, entries in listed:
        kind, start, size = (word(entries, key) for key in ("type", "startFace", "nFaces"))
        if not (kind and all(text.isdecimal() and len(text) < 16 for text in (start, size))):
            raise document.error(f"patch '{name}' lacks its type, startFace or nFaces")
        lists = [item for item in entries.get("inGroups", ()) if isinstance(item, list)]
        groups = tuple(str(group).strip('"') for found in lists for group in found)
        partner = word(entries, "neighbourPatch") or None
        kind = kind.removesuffix("VariableThickness")  # A mappedWall in all that matters here.
        patches[Patch(name, kind, int(start), int(size), groups, partner)] = entries
    if len({patch.name for patch in patches}) < len(listed):
        raise document.error("names a patch twice")
    return patches


def read_polymesh(files: Mapping[str, Document], patches: tuple[Patch, ...]) -> Topology:
    """Read points, faces, owner, neighbour and any cellZones from `files`, keyed by name."""
    points = files["points"].numbers("vector")
    if len(points) > len(files["points"].parser.scanner.data) or not np.isfinite(points).all():
        raise files["points"].error("holds a NaN or an infinity, or one point over and over")
    face_starts, face_points = _read_faces(files["faces"], len(points))
    faces = len(face_starts) - 1
    owner, neighbour = (_read_cells(files[name], faces) for name in ("owner", "neighbour"))
    if len(owner) != faces:
        raise files["owner"].error(f"has {len(owner):,} entries for {faces:,} faces", _MISMATCH)
    # The oldest meshes pad the list with -1 for boundary faces.
    neighbour = neighbour[: np.count_nonzero(neighbour >= 0)]
    for name, labels in (("owner", owner), ("neighbour", neighbour)):
        if labels.min(initial=0) < 0:
            raise files[name].error("holds a negative cell number", _MISMATCH)
    covered = len(neighbour)
    for patch in sorted(patches, key=lambda patch: patch.start):
        covered += patch.size if patch.start == covered else faces * patch.size
    if covered != faces:
        cause = f"the patches do not cover faces {len(neighbour):,} to {faces:,} in a row"
        raise files["boundary"].error(cause, _MISMATCH)
    mesh = Topology(points, face_starts, face_points, owner, neighbour, patches, {})
    if "cellZones" in files:
        return replace(mesh, cell_zones=_read_zones(files["cellZones"], mesh.cell_count))
    return mesh


def _read_faces(document: Document, points: int) -> tuple[Ints, Ints]:
    if "Compact" in word(document.header, "class"):
        starts, corners = document.numbers("label"), document.numbers("label")
        if max(len(starts), len(corners)) > len(document.parser.scanner.data):
            raise document.error("declares more faces than it holds")
        starts = starts if len(starts) else np.zeros(1, np.int64)
    else:
        sizes, corners = read_faces(document.parser.scanner, document.parser.encoding)
        starts = np.concatenate([[0], np.cumsum(sizes)])
    if starts[0] or starts[-1] != len(corners) or (np.diff(starts) < 3).any():
        raise document.error("holds a face with under three corners, or wrong offsets")
    if len(corners) and not 0 <= corners.min() <= corners.max() < points:
        raise document.error(f"names a point that is not among the {points:,}", _MISMATCH)
    return starts, corners.astype(np.int32)


def _read_cells(document: Document, faces: int) -> Ints:
    labels = document.numbers("label")
    if len(labels) > faces or not -1 <= labels.min(initial=0) <= labels.max(initial=0) <= faces:
        raise document.error(f"does not fit a mesh of {faces:,} faces", _MISMATCH)
    return labels.astype(np.int32)


def _read_zones(document: Document, cells: int) -> dict[str, Ints]:
    zones: dict[str, Ints] = {}
    for name, entries in document.named_dictionaries():
        given = entries.get("cellLabels")
        empty = not given or word(entries, "cellLabels") == "0"
        labels = given[-1] if isinstance(given, list) and not empty else []
        try:
            zone = np.array(labels, np.int64) if len(labels) <= cells else np.array(-1)
        except (ValueError, TypeError, OverflowError):
            zone = np.array(-1)
        if zone.ndim != 1 or (zone < 0).any() or (zone >= cells).any():
            hint = "Make the zones again with topoSet, or delete the file."
            raise document.error(f"zone '{name}' does not fit a mesh of {cells:,} cells", hint)
        zones[name] = zone.astype(np.int32)
    return zones

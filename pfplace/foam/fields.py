"""Fields on cells and on faces, with their values on the boundary."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pfplace.arrays import Floats
from pfplace.foam.domain import Domain, Pieces, open_pieces
from pfplace.foam.syntax.dictionary import Dictionary, word
from pfplace.foam.syntax.dimensions import Dimensions, dimensions_of
from pfplace.foam.syntax.document import Document
from pfplace.geometry.mesh import SEALED_KINDS, Patch, Topology

_MAX_REPEATS = 6
_OTHER_MESH = "The field is from another mesh: solve the case again, or choose another time."


@dataclass(frozen=True, eq=False)
class CellField:
    cells: Floats
    """(cells,) or (cells, 3)"""
    boundary: Floats
    """The value on each boundary face, or that of its cell where the file gives none."""
    dimensions: Dimensions


def read_cell_field(pieces: Pieces, case: Path, domain: Domain, width: int = 1) -> CellField:
    """A volScalarField, or with `width` 3 a velocity."""
    inside, outside = [], []
    for document, entries, part in _parsed(pieces, case, domain):
        cells = _internal_values(document, entries, part.cell_count, width)
        inside.append(cells)
        outside.append(_boundary_values(document, entries, part, cells))
    dimensions = dimensions_of(entries)
    if (joint := domain.joint) is None:
        return CellField(inside[0], outside[0], dimensions)
    outer = np.concatenate([np.arange(len(p.owner)) >= len(p.neighbour) for p in domain.parts])
    places = (np.cumsum(outer) - 1)[joint.faces[len(domain.mesh.neighbour) :]]
    return CellField(
        np.concatenate(inside)[joint.cells], np.concatenate(outside)[places], dimensions
    )


def read_flux(pieces: Pieces, case: Path, domain: Domain) -> Floats:
    """A surfaceScalarField on every face: (faces,), zero on empty, symmetry and wedge patches."""
    fluxes = []
    for document, entries, part in _parsed(pieces, case, domain):
        flux, internal = np.zeros(len(part.owner)), len(part.neighbour)
        flux[:internal] = _internal_values(document, entries, internal, 1)
        for patch in part.patches:
            if patch.size and patch.kind not in SEALED_KINDS:
                if (entry := _patch_entry(document, entries, patch)) is None:
                    raise document.error(f"has no entry for patch '{patch.name}'", _OTHER_MESH)
                flux[patch.faces] = _patch_values(document, entry, patch, 1)
        fluxes.append(flux)
    joint = domain.joint
    return np.concatenate(fluxes)[joint.faces] * joint.signs if joint else fluxes[0]


def _parsed(
    pieces: Pieces, case: Path, domain: Domain
) -> Sequence[tuple[Document, Dictionary, Topology]]:
    parsed = []
    for document, part in zip(
        open_pieces(pieces, case, len(domain.parts)), domain.parts, strict=True
    ):
        entries = document.parser.entries()
        if not isinstance(entries.get("boundaryField"), dict):
            raise document.error("is truncated or is not a field: it has no boundaryField")
        parsed.append((document, entries, part))
    return parsed


def _patch_entry(document: Document, entries: Dictionary, patch: Patch) -> Dictionary | None:
    """As in OpenFOAM: by name, else by group, else by pattern, and the last that fits."""
    given = [item for item in entries["boundaryField"].items() if isinstance(item[1], dict)][::-1]
    for names in ((patch.name, f'"{patch.name}"'), (*patch.groups, patch.kind)):
        for key, entry in given:
            if key in names and key != "patch":
                return entry
    for key, entry in given:
        if key.startswith('"') and _matches(document, key[1:-1], patch.name):
            return entry
    return None


def _matches(document: Document, pattern: str, name: str) -> bool:
    """Patterns that can take exponential time are refused."""
    hint = "Use a simpler pattern, or the patch's name."
    repeats = len(re.findall(r"[*+?{]", pattern)) + pattern.count("(") // 2
    if re.search(r"\)[*+{]", pattern) or repeats > _MAX_REPEATS:
        raise document.error(f'the patch pattern "{pattern[:60]}" repeats too much', hint)
    try:
        return re.fullmatch(pattern, name) is not None
    except re.error as error:
        raise document.error(f'the patch pattern "{pattern[:60]}" is not valid', hint) from error


def _boundary_values(
    document: Document, entries: Dictionary, part: Topology, cells: Floats
) -> Floats:
    faces, internal = cells[part.owner], len(part.neighbour)
    width = 3 if cells.ndim > 1 else 1
    for patch in part.patches:
        if patch.size and patch.kind not in SEALED_KINDS:
            entry = _patch_entry(document, entries, patch) or {}
            if "value" in entry and not _is_code(entry["value"]):
                faces[patch.faces] = _patch_values(document, entry, patch, width)
            elif width == 3 and (patch.is_wall or word(entry, "type").lower().endswith("slip")):
                faces[patch.faces] = 0
    return faces[internal:]


def _internal_values(document: Document, entries: Dictionary, size: int, width: int) -> Floats:
    return _values(document, entries.get("internalField"), size, width, "internalField")


def _patch_values(document: Document, entry: Dictionary, patch: Patch, width: int) -> Floats:
    return _values(document, entry.get("value"), patch.size, width, f"patch '{patch.name}'")


def _is_code(entry: Any) -> bool:
    return any(isinstance(item, str) and item.startswith("#") for item in entry)


def _values(document: Document, entry: Any, size: int, width: int, place: str) -> Floats:
    if not isinstance(entry, list) or not entry:
        raise document.error(f"{place} has no value")
    shape = (size, width) if width > 1 else (size,)
    words = [item for item in entry if isinstance(item, str)]
    if unread := [text for text in words if text.startswith(("#", "$"))]:
        cause = f"{place} is given by {unread[0][:30]}, which is code or an undefined macro"
        raise document.error(cause, "Code is never run here: write the values out.")
    try:
        values = np.asarray(entry[-1], float)
    except (ValueError, TypeError) as error:
        raise document.error(f"{place} holds something that is not a number") from error
    if "nonuniform" not in words and values.shape == shape[1:]:
        values = np.broadcast_to(values, shape)
    if values.shape[:1] != (size,) and "nonuniform" in words and values.ndim:
        cause = f"{place} has the wrong size: {len(values):,} values where the mesh has {size:,}"
        raise document.error(cause, _OTHER_MESH)
    if size and values.shape != shape:
        raise document.error(f"{place} does not hold {'vectors' if width > 1 else 'scalars'}")
    if not (np.abs(values) < 1e30).all():
        hint = "The solution has diverged: solve it again, or choose an earlier time."
        raise document.error(f"{place} holds a NaN, an infinity or an absurd value", hint)
    return values.reshape(shape)

"""Reads volume and surface fields, with their boundary values."""

import re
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
    """Read a volScalarField, or with `width` 3 a velocity field."""
    inside, outside = [], []
    for file in _field_files(pieces, case, domain):
        inside.append(file.internal_values(file.part.cell_count, width))
        outside.append(file.boundary_values(inside[-1], width))
    dimensions = dimensions_of(file.entries)
    if (addressing := domain.addressing) is None:
        return CellField(inside[0], outside[0], dimensions)
    outer = np.concatenate([np.arange(len(p.owner)) >= len(p.neighbour) for p in domain.parts])
    places = (np.cumsum(outer) - 1)[addressing.faces[len(domain.mesh.neighbour) :]]
    cells, boundary = np.concatenate(inside)[addressing.cells], np.concatenate(outside)[places]
    return CellField(cells, boundary, dimensions)


def read_flux(pieces: Pieces, case: Path, domain: Domain) -> Floats:
    """Read a flux such as phi: (faces,), and zero on empty, symmetry and wedge patches."""
    fluxes = []
    for file in _field_files(pieces, case, domain):
        flux, internal = np.zeros(len(file.part.owner)), len(file.part.neighbour)
        flux[:internal] = file.internal_values(internal, 1)
        for patch in file.patches:
            if (entry := patch_entry(file.document, file.entries, patch)) is None:
                raise file.document.error(f"has no entry for patch '{patch.name}'", _OTHER_MESH)
            flux[patch.faces] = file.patch_values(entry, patch, 1)
        fluxes.append(flux)
    addressing = domain.addressing
    return np.concatenate(fluxes)[addressing.faces] * addressing.signs if addressing else fluxes[0]


def _field_files(pieces: Pieces, case: Path, domain: Domain) -> list["_FieldFile"]:
    return list(map(_FieldFile, open_pieces(pieces, case, len(domain.parts)), domain.parts))


class _FieldFile:
    """The parsed file of one field, on the whole mesh or on one subdomain."""

    def __init__(self, document: Document, part: Topology) -> None:
        self.document, self.part, self.entries = document, part, document.parser.entries()
        self.patches = [one for one in part.patches if one.size and one.kind not in SEALED_KINDS]
        if not isinstance(self.entries.get("boundaryField"), dict):
            raise document.error("is truncated or is not a field: it has no boundaryField")

    def boundary_values(self, cells: Floats, width: int) -> Floats:
        faces = cells[self.part.owner]
        for patch in self.patches:
            entry = patch_entry(self.document, self.entries, patch) or {}
            if "value" in entry and not _is_code(entry["value"]):
                faces[patch.faces] = self.patch_values(entry, patch, width)
            elif width == 3 and (patch.is_wall or word(entry, "type").lower().endswith("slip")):
                faces[patch.faces] = 0
        return faces[len(self.part.neighbour) :]

    def internal_values(self, size: int, width: int) -> Floats:
        entry = self.entries.get("internalField")
        return _values(self.document, entry, size, width, "internalField")

    def patch_values(self, entry: Dictionary, patch: Patch, width: int) -> Floats:
        place = f"patch '{patch.name}'"
        return _values(self.document, entry.get("value"), patch.size, width, place)


def patch_entry(document: Document, entries: Dictionary, patch: Patch) -> Dictionary | None:
    """Find a patch's entry as OpenFOAM does: by name, group, then pattern. The last wins."""
    given = [one for one in entries["boundaryField"].items() if isinstance(one[1], dict)]
    for names in ((patch.name, f'"{patch.name}"'), (*patch.groups, patch.kind)):
        for key, entry in reversed(given):
            if key in names and key != "patch":
                return entry
    for key, entry in reversed(given):
        if key.startswith('"') and _matches(document, key[1:-1], patch.name):
            return entry
    return None


def _matches(document: Document, pattern: str, name: str) -> bool:
    """Whether a patch name matches a regular expression. Very slow expressions are refused."""
    hint = "Use a simpler pattern, or the patch's name."
    repeats = len(re.findall(r"[*+?{]", pattern)) + pattern.count("(") // 2
    if re.search(r"\)[*+{]", pattern) or repeats > _MAX_REPEATS:
        raise document.error(f'the patch pattern "{pattern[:60]}" repeats too much', hint)
    try:
        return re.fullmatch(pattern, name) is not None
    except re.error as error:
        raise document.error(f'the patch pattern "{pattern[:60]}" is not valid', hint) from error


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

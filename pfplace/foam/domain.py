"""Reads the mesh of a case, joining the subdomains if it is decomposed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pfplace.arrays import Ints
from pfplace.errors import InputError
from pfplace.foam.patches import paired
from pfplace.foam.polymesh import read_patches, read_polymesh
from pfplace.foam.subdomains import Addressing, join
from pfplace.foam.syntax.document import Document, open_documents
from pfplace.geometry.cells import build_mesh, first_fault
from pfplace.geometry.mesh import Mesh, Topology

Pieces = tuple[Path, ...]
"""The paths of one file: a single path, or one in each processor folder if decomposed."""


@dataclass(frozen=True, eq=False)
class Domain:
    """A case's whole mesh, and the subdomains in which it is stored if it is decomposed."""

    mesh: Mesh
    parts: tuple[Topology, ...]
    """The mesh as it is stored, on which the fields are given."""
    addressing: Addressing | None


def open_pieces(pieces: Pieces, case: Path, parts: int | None = None) -> list[Document]:
    """Open a file in every subdomain. If `parts` is given, there must be that many."""
    documents = [document for path in pieces for document in open_documents(path, case)]
    if parts is not None and len(documents) != parts:
        raise documents[-1].error(f"is there for {len(documents)} of the {parts} subdomains")
    return documents


def read_domain(files: Mapping[str, Pieces], case: Path) -> Domain:
    """Read the polyMesh `files`, keyed by name, and compute cell centres and volumes."""
    boundaries = open_pieces(files["boundary"], case)
    listed = [read_patches(document) for document in boundaries]
    documents = {name: open_pieces(pieces, case, len(listed)) for name, pieces in files.items()}
    parts = tuple(
        read_polymesh({name: opened[number] for name, opened in documents.items()}, tuple(patches))
        for number, patches in enumerate(listed)
    )
    whole, addressing, source = parts[0], None, boundaries[0].source
    if len(parts) > 1 or any(patch.kind.startswith("processor") for patch in whole.patches):
        numbering = _numbering(documents.get("cellProcAddressing", []), parts)
        whole, addressing = join(parts, listed, numbering, source)
    mesh = build_mesh(replace(whole, patches=paired(whole.patches, source)))
    if fault := first_fault(mesh):
        hint = "Run checkMesh, and repair the mesh or make it again."
        raise InputError(files["points"][0].parent, fault, hint)
    return Domain(mesh, parts, addressing)


def _numbering(documents: Sequence[Document], parts: Sequence[Topology]) -> Ints | None:
    """The cells' original numbers from cellProcAddressing, or None if it does not fit the mesh."""
    labels = [document.numbers("label") for document in documents]
    fits = [len(found) for found in labels] == [part.cell_count for part in parts]
    return np.concatenate(labels) if fits else None

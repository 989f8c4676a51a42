"""Finds inlets whose boundary condition takes its value from elsewhere in the room."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from pfplace.errors import InputError
from pfplace.foam.case import CaseFiles
from pfplace.foam.fields import patch_entry
from pfplace.foam.polymesh import read_patches
from pfplace.foam.syntax.dictionary import Dictionary, constant, word
from pfplace.foam.syntax.document import open_document, open_documents
from pfplace.foam.syntax.storage import read_bytes
from pfplace.geometry.mesh import Patch

_FROM_OUTLET = "outletMapped"
_FROM_ELSEWHERE = re.compile(r"mapped(?:Field|(?:Fixed)?(?:Pushed)?(?:Internal)?Value|Mixed)?")
_SIGNS = (b"outletMapped", b"outletPatch", b"mapped", b"#include")
_BACKUPS = (".orig", ".org", ".bak", ".old", "~")


@dataclass(frozen=True)
class RecirculatingInlet:
    patch: str
    """'' if the field cannot be parsed."""
    sign: str
    """The condition and its field, as in 'outletMappedUniformInlet in T'."""
    outlets: tuple[str, ...] = ()
    """The patches that it takes its value from, if it names them."""
    fraction: float | None = None
    """The share of their value that it takes; None if that is no plain number."""
    delay: float = 0.0


def recirculating_inlets(files: CaseFiles) -> tuple[RecirculatingInlet, ...]:
    """Each such inlet, in any field of the time or else of time 0."""
    store = files.store
    paths: dict[str, Path] = {}
    initial = [files.case / "0" / store.region, store.folder("0")]
    for folder in (*initial, store.folder(files.instants[-1].time)):
        paths |= {path.name.removesuffix(".gz"): path for path in sorted(folder.glob("[!.]*"))}
    boundary = open_document(files.mesh["boundary"][0], files.case)
    patches = tuple(read_patches(boundary))
    found: dict[str, RecirculatingInlet] = {}
    # A fraction of the temperature may stand for a coil, so any other field is a better guide.
    for name, path in sorted(paths.items(), key=lambda item: item[0] == "T"):
        if path.is_file() and not name.endswith(_BACKUPS):
            state = path.stat()
            for inlet in _inlets(path, files.case, patches, (state.st_mtime_ns, state.st_size)):
                if inlet.patch not in found or (inlet.outlets and not found[inlet.patch].outlets):
                    found[inlet.patch] = inlet
    return tuple(found.values())


def recirculation_warnings(
    inlets: Sequence[RecirculatingInlet], supplies: Collection[str]
) -> list[str]:
    """A sentence for each inlet that is not among the `supplies` of the study's air handlers."""
    subjects = {inlet: f"Patch '{inlet.patch}'" if inlet.patch else "An inlet" for inlet in inlets}
    return [
        f"{subject} recirculates air ({inlet.sign}), but is treated as a plain opening: the air "
        "that enters is clean, and no contaminant is carried round. To carry it round, make the "
        "patch the supply of a unit under `hvac` in the study."
        for inlet, subject in subjects.items()
        if (inlet.patch not in supplies if inlet.patch else not supplies)
    ]


@lru_cache(maxsize=4096)
def _inlets(
    path: Path, case: Path, patches: tuple[Patch, ...], version: tuple[int, int]
) -> tuple[RecirculatingInlet, ...]:
    """Those in one field, which is searched once a `version`."""
    data, field = b"", path.name.removesuffix(".gz")
    try:
        data = read_bytes(path)
        if not any(sign in data for sign in _SIGNS):
            return ()
        document = open_documents(path, case)[0]
        entries = document.parser.entries()
        if not isinstance(entries.get("boundaryField"), dict):
            return ()
        conditions = {patch: patch_entry(document, entries, patch) for patch in patches}
    except InputError:  # The flow does not need this field, so its faults stop nothing.
        named = re.search(rb"type\s+(outletMapped\w*)", data)
        return (RecirculatingInlet("", f"{named[1].decode()} in {field}"),) if named else ()
    found = (_inlet(patch, entry, field) for patch, entry in conditions.items() if entry)
    return tuple(filter(None, found))


def _inlet(patch: Patch, entry: Dictionary, field: str) -> RecirculatingInlet | None:
    """One outlet is `outletPatch` or `outletPatchName`. openfoam.com now lists `outlets`."""
    kind = word(entry, "type")
    outlet = word(entry, "outletPatch") or word(entry, "outletPatchName")
    # A patch that is itself of a mapped type has a warning of its own.
    if patch.kind == "patch" and _FROM_ELSEWHERE.fullmatch(kind):
        outlet = word(entry, "samplePatch") if word(entry, "samplePatch") != "none" else ""
    elif not (outlet or kind.startswith(_FROM_OUTLET)) or patch.kind.startswith("processor"):
        return None
    listed = entry.get("outlets")
    outlets = listed if isinstance(listed, dict) else {outlet: entry} if outlet else {}
    fractions = [_constant(one, "fraction", 1.0) for one in outlets.values()]
    return RecirculatingInlet(
        patch.name,
        f"{kind} in {field}",
        tuple(name.strip('"') for name in outlets),
        None if None in fractions else sum(filter(None, fractions)),
        max((_constant(one, "timeDelay", 0.0) or 0.0 for one in outlets.values()), default=0.0),
    )


def _constant(entry: Dictionary, key: str, default: float) -> float | None:
    """An entry such as `0.8` or `constant 0.8`. Tables and code give None."""
    if not isinstance(entry, dict) or key not in entry:
        return default
    value = constant(entry[key])
    return value if value is None or value >= 0 else None

"""Warns of inlets that recirculate room air, which pfplace treats as clean."""

import re
from functools import lru_cache
from pathlib import Path

from pfplace.errors import InputError
from pfplace.foam.case import CaseFiles
from pfplace.foam.polymesh import read_patches
from pfplace.foam.syntax.dictionary import word
from pfplace.foam.syntax.document import open_document, read_dictionary
from pfplace.foam.syntax.storage import read_bytes

_FROM_OUTLET = "outletMapped"
_FROM_ELSEWHERE = re.compile(r"mapped(?:Field|(?:Fixed)?(?:Pushed)?(?:Internal)?Value|Mixed)?")
_SIGNS = (b"outletMapped", b"outletPatch", b"mapped", b"#include")
_BACKUPS = (".orig", ".org", ".bak", ".old", "~")


def recirculation_warnings(files: CaseFiles) -> list[str]:
    """Warn of each inlet with a mapped condition, in any field of the chosen time or of time 0."""
    store = files.store
    paths: dict[str, Path] = {}
    initial = [files.case / "0" / store.region, store.folder("0")]
    for folder in (*initial, store.folder(files.instants[-1].time)):
        paths |= {path.name.removesuffix(".gz"): path for path in sorted(folder.glob("[!.]*"))}
    boundary = open_document(files.mesh["boundary"][0], files.case)
    plain = {patch.name for patch in read_patches(boundary) if patch.kind == "patch"}
    found: dict[str, str] = {}
    for name, path in paths.items():
        if path.is_file() and not name.endswith(_BACKUPS):
            state = path.stat()
            for patch, kind in _mapped(path, files.case, (state.st_mtime_ns, state.st_size)):
                # A patch that is itself of a mapped type has a warning of its own.
                if patch in plain or not _FROM_ELSEWHERE.fullmatch(kind):
                    found.setdefault(patch, f"{kind} in {name}")
    subjects = {patch: f"Patch '{patch}'" if patch else "An inlet" for patch in found}
    return [
        f"{subjects[patch]} recirculates air ({sign}), but is treated as a plain opening: the air "
        "that enters is clean, and no contaminant is carried round."
        for patch, sign in found.items()
    ]


@lru_cache(maxsize=4096)
def _mapped(path: Path, case: Path, version: tuple[int, int]) -> tuple[tuple[str, str], ...]:
    """List a field's mapped conditions as (patch, type). `version` is only the cache's key."""
    data = b""
    try:
        data = read_bytes(path)
        if not any(sign in data for sign in _SIGNS):
            return ()
        entries = read_dictionary(path, case).get("boundaryField")
    except InputError:  # The flow does not need this field, so its faults stop nothing.
        named = re.search(rb"type\s+(outletMapped\w*)", data)
        return (("", named[1].decode()),) if named else ()
    return tuple(
        (patch.strip('"'), kind)
        for patch, entry in (entries.items() if isinstance(entries, dict) else ())
        if (kind := word(entry, "type")).startswith(_FROM_OUTLET)
        or _FROM_ELSEWHERE.fullmatch(kind)
        or word(entry, "outletPatch")
        or word(entry, "outletPatchName")
    )

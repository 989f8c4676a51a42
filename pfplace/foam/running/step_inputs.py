"""Matches dictionaries such as topoSetDict to the utilities that read them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path, PurePosixPath

from pfplace.errors import InputError
from pfplace.foam.running.programs import TOOLS, parse_step
from pfplace.foam.syntax.entries import Edit
from pfplace.foam.syntax.storage import plain_name, read_bytes
from pfplace.foam.syntax.tokens import COMMENT

_NOT_RUN = ("mapFields", "foamyHexMesh", "foamyQuadMesh", "extrude2DMesh", "setAlphaField")
_DICTIONARIES = {
    **{tool: f"{tool}Dict" for tool in (*TOOLS, *_NOT_RUN) if tool != "checkMesh"},
    **dict.fromkeys(("cartesian2DMesh", "cartesianMesh"), "meshDict"),
    **dict.fromkeys(("faceAgglomerate", "viewFactorsGen"), "viewFactorsDict"),
    "collapseEdges": "collapseDict",
}
_TOOL_OF = {name: tool for tool, name in _DICTIONARIES.items() if tool != "viewFactorsGen"}
_DICTIONARY = re.compile(rf"(?:^|[._-])({'|'.join(_TOOL_OF)})(?!.*(?:~|\.bak|\.old|Defaults)$)")
_SOLVER_FILE = re.compile(
    r"0/(?!include/).*|(?:constant|system)/(?:.*/)?"
    r"(?:\w+Properties|momentumTransport|g|dynamicMeshDict|controlDict|functions|fv[A-Z]\w*)"
)
_LARGEST_DICTIONARY = 2**20
_INCLUDE = re.compile(rb'#s?include(?:IfPresent)?\s*"(?:[^"]*/)?([^"/]+)"')
_DATA = re.compile(r"/(?:polyMesh|triSurface|geometry|boundaryData|extendedFeatureEdgeMesh)/")


def tool_of(file: str) -> str | None:
    """The utility that a dictionary belongs to: topoSet for system/topoSetDict.2. Else None."""
    found = _DICTIONARY.search(plain_name(PurePosixPath(file).name))
    return _TOOL_OF[found[1]] if found and "/" in file else None


def reads(step: str, file: str) -> bool:
    """Whether a step reads a file as its dictionary."""
    program, *arguments = parse_step(step)
    options = dict(pairwise(arguments))
    path, usual = PurePosixPath(plain_name(file)), _DICTIONARIES.get(program)
    if given := options.get("-dict"):
        named = {given, f"system/{given}", f"{given}/{usual}", f"system/{usual}.{given}"}
        return path in map(PurePosixPath, named) or path.name == given
    region = options.get("-region", "")
    in_region = path.parent.name in ((region,) if region else ("system", "constant", "polyMesh"))
    return path.name == usual and (in_region or "-allRegions" in arguments)


def unread_dictionary(edit: Edit, files: Mapping[str, Path], steps: Sequence[str]) -> str | None:
    """Find a utility's dictionary that uses the edited value, but that none of `steps` reads."""
    file = plain_name(edit.file)
    if edit.keys[0] in ("boundaryField", "internalField") or any(reads(s, file) for s in steps):
        return None
    texts = dict(_texts(files))
    users = _includers(file, texts)
    in_use = [name for name in users if any(reads(step, name) for step in steps)]
    unread = [name for name in users if tool_of(name) and name not in in_use]
    if not in_use and (tool_of(file) or not any(map(_SOLVER_FILE.fullmatch, users))):
        return next(iter(unread), None)
    # The solver or another step reads the file too, so what matters is who uses this entry.
    macro = _macro_pattern(edit.keys, texts.get(file, b""))
    run = {parse_step(step)[0] for step in steps}
    needing = (name for name in unread if name != file and macro.search(texts[name]))
    return next((name for name in needing if tool_of(name) not in run), None)


def _texts(files: Mapping[str, Path]) -> Iterator[tuple[str, bytes]]:
    """The text of each file that may be a dictionary, without comments. X overrides X.orig."""
    for name, path in sorted(files.items(), reverse=True):
        if not _DATA.search(name) and path.stat().st_size < _LARGEST_DICTIONARY:
            with suppress(InputError):
                yield plain_name(name), re.sub(COMMENT, b"", read_bytes(path), flags=re.DOTALL)


def _includers(file: str, texts: Mapping[str, bytes]) -> list[str]:
    """List `file`, and then every file that includes it, directly or not."""
    included = {name: _INCLUDE.findall(text) for name, text in texts.items()}
    found = [file]
    for one in found:
        wanted = PurePosixPath(one).name.encode()
        found += [name for name in texts if wanted in included[name] and name not in found]
    return found


def _macro_pattern(keys: Sequence[str], text: bytes) -> re.Pattern[bytes]:
    """Matches a $macro of the entry, or of any entry in `text` that is worked out from it."""
    names = {key.encode() for key in (keys[0], keys[-1])}
    entries = re.findall(rb"(?:^|[;{}])\s*+(\w++)([^;]*+)", text)
    while True:
        pattern = re.compile(rb"\$[\w{<>:!./]*?\b(?:%b)\b" % b"|".join(map(re.escape, names)))
        if not (more := {name for name, value in entries if pattern.search(value)} - names):
            return pattern
        names |= more

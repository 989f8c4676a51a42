"""Copies a template case, without its results, and sets the study's values in the copy."""

import math
import re
import shutil
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pfplace.errors import InputError, suggest
from pfplace.foam.syntax.dictionary import descend
from pfplace.foam.syntax.document import read_dictionary
from pfplace.foam.syntax.entries import Edit, edited
from pfplace.foam.syntax.storage import ENDINGS, find_file, plain_name

_LEFTOVER = re.compile(
    r"(?!0$)[-+]?\.?\d[\d.]*(?:e[-+]?\d+)?|processors?\d.*|log|log\..*|.*\.(?:log|foam|OpenFOAM)"
    r"|postProcessing|VTK|dynamicCode|pfplace\.json|README.*"
)
_NEVER_OPTIONAL = re.compile(
    r"0/.*|system/(?:.*/)?(?:controlDict|fvSchemes|fvSolution|\w+Dict)|constant/(?:.*/)?"
    r"(?:(?:transport|physical|thermophysical|turbulence)Properties|momentumTransport|g)"
)
"""Required files, for which a lone X.orig is copied as X. Any other X.orig may be disabled."""


def template_files(template: Path) -> dict[str, Path]:
    """The files to copy, by their paths in a case. Results and logs are left out."""
    if not find_file(template / "system" / "controlDict"):
        cause = "is not an OpenFOAM case, since it has no system/controlDict"
        raise InputError(template, cause, "Give the folder that holds 0, constant and system.")
    kept = {path.name: path for path in _visible(template) if not _LEFTOVER.fullmatch(path.name)}
    if original := kept.pop("0.orig", None):
        kept.setdefault("0", original)
    return dict(file for name in sorted(kept) for file in _walk(name, kept[name], ()))


def source_name(file: str, files: Collection[str]) -> str | None:
    """Which of a template's files OpenFOAM reads when it asks for `file`."""
    return next((file + ending for ending in ENDINGS if file + ending in files), None)


def write_case(template: Path, edits: Sequence[Edit], case: Path) -> None:
    """Copy `template` into the new folder `case`, changing only the entries in `edits`."""
    files = template_files(template)
    for edit in edits:
        if not source_name(edit.file, files):
            raise InputError(template, f"has no file {edit.file}", suggest(edit.file, files))
    for name, source in files.items():
        own = [edit for edit in edits if source_name(edit.file, files) == name]
        names = {name.removesuffix(".gz") if own else name}
        plain = plain_name(name)
        if source_name(plain, files) == name and (own or _NEVER_OPTIONAL.fullmatch(plain)):
            names.add(plain + (".gz" if name.endswith(".gz") and not own else ""))
        for copy in (case / one for one in names):
            copy.parent.mkdir(parents=True, exist_ok=True)
            if own:
                copy.write_bytes(edited(source, own))
            else:
                shutil.copyfile(source, copy)
            copy.chmod(source.stat().st_mode & 0o777 | 0o200)
    for edit in edits:
        if is_overridden(case, edit):
            cause = f"a later #include or macro overrides {'/'.join(edit.keys)}"
            raise InputError(template / edit.file, cause, "Set the entry where it is last given.")


def is_overridden(case: Path, edit: Edit) -> bool:
    """Whether OpenFOAM would read a value other than the edit's, as after a later #include."""
    path = find_file(case / edit.file.removesuffix(".gz"))
    with suppress(InputError):  # OpenFOAM reads more directives than pfplace does.
        value = descend(read_dictionary(path, case), edit.keys) if path else None
        if isinstance(value, list) and value:
            ends_in_unit = len(value) > 1 and isinstance(value[-1], list) and value[-1] == ["rad"]
            last = value[-2] if ends_in_unit and edit.text[0] != "(" else value[-1]
            found = last if isinstance(last, list) else [last]
            wanted = edit.text.strip("()").split()
            return len(found) != len(wanted) or not all(map(_is_same, found, wanted))
    return False


def _is_same(found: object, wanted: str) -> bool:
    """Compare words exactly and numbers to five digits, since tools round what they rewrite."""
    try:
        return math.isclose(float(str(found)), float(wanted), rel_tol=1e-5)
    except ValueError:
        return str(found).strip('"') == wanted


def _visible(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


def _walk(name: str, path: Path, above: tuple[Path, ...]) -> Iterator[tuple[str, Path]]:
    """The files under `path`. Links are followed, since a copy must stand alone."""
    if path.is_file():
        yield name, path
    elif not path.is_dir() or path.resolve() in above:
        raise InputError(path, "is a link that leads to no file", "Repair it or remove it.")
    else:
        for child in _visible(path):
            yield from _walk(f"{name}/{child.name}", child, (*above, path.resolve()))

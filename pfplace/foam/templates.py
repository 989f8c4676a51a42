"""A template case: which of its files belong to it, and copies with some entries set."""

import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from pfplace.errors import InputError, suggest
from pfplace.foam.dictionary import descend, word
from pfplace.foam.document import read_dictionary
from pfplace.foam.entries import Edit, edited

_LEFTOVER = re.compile(
    r"(?!0$)[-+]?\.?\d[\d.]*(?:e[-+]?\d+)?|processors?\d.*|log|log\..*|.*\.(?:log|foam|OpenFOAM)"
    r"|postProcessing|VTK|dynamicCode|pfplace\.json|README.*"
)


def template_files(template: Path) -> dict[str, Path]:
    """The files to copy, by their paths in a case. Results and logs are left out."""
    if not (template / "system" / "controlDict").is_file():
        cause = "is not an OpenFOAM case, since it has no system/controlDict"
        raise InputError(template, cause, "Give the folder that holds 0, constant and system.")
    tops = {path.name: path for path in _visible(template) if not _LEFTOVER.fullmatch(path.name)}
    if original := tops.pop("0.orig", None):
        tops.setdefault("0", original)
    return dict(file for name in sorted(tops) for file in _walk(name, tops[name], ()))


def write_case(template: Path, edits: Sequence[Edit], case: Path) -> None:
    """Copy `template` into the new folder `case`, changing only the entries in `edits`."""
    files = template_files(template)
    for edit in edits:
        if edit.file not in files and f"{edit.file}.gz" not in files:
            raise InputError(template, f"has no file {edit.file}", suggest(edit.file, files))
    for name, source in files.items():
        own = [edit for edit in edits if edit.file == name.removesuffix(".gz")]
        copy = case / (own[0].file if own else name)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if own:
            copy.write_bytes(edited(source, own))
        else:
            shutil.copyfile(source, copy)
        copy.chmod(source.stat().st_mode & 0o777 | 0o200)
    for edit in edits:
        if _is_overridden(case, edit):
            cause = f"a later #include or macro overrides {'/'.join(edit.keys)}"
            raise InputError(template / edit.file, cause, "Set the entry where it is last given.")


def _is_overridden(case: Path, edit: Edit) -> bool:
    with suppress(InputError):  # OpenFOAM reads more directives than pfplace does.
        entries = read_dictionary(case / edit.file, case)
        if value := descend(entries, edit.keys):
            if edit.text.startswith("("):
                return not isinstance(value[-1], list) or value[-1] != edit.text[1:-1].split()
            return word(entries, *edit.keys) != edit.text
    return False


def _visible(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith("."))


def _walk(name: str, path: Path, above: tuple[Path, ...]) -> Iterator[tuple[str, Path]]:
    """The files under `path`. Links are followed, since a copy must stand alone."""
    if path.is_file():
        yield name, path
    elif not path.is_dir() or path.resolve() in above:
        raise InputError(path, "is a link that leads to no file", "Mend it or remove it.")
    else:
        for child in _visible(path):
            yield from _walk(f"{name}/{child.name}", child, (*above, path.resolve()))

"""Changing single entries of an OpenFOAM file, and leaving every other byte as it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pfplace.errors import InputError, suggest
from pfplace.foam.dictionary import word
from pfplace.foam.document import Document, open_documents

Keys = tuple[str, ...]

_FIELD_ENTRY = re.compile(r"value|internalField|(?!uniform)\w+Value|gradient|refGradient|[pT]0")
_QUALIFIER = re.compile(r"(?:uniform|constant)\b|(?:\w+\s*)?\[[^\]]*\]")
_KELVIN = re.compile(r"\[\s*(?:0\s+0\s+0\s+1(?:\s+0)+|K|temperature)\s*\]")
_LEAST_KELVIN = 150


@dataclass(frozen=True)
class Edit:
    """A new value for the entry at `keys` in `file`, a path within the case."""

    file: str
    keys: Keys
    text: str
    """A number, a word, or a vector such as (1 0 0)."""


def edited(path: Path, edits: Sequence[Edit]) -> bytes:
    """The content of a file with new values. The word `uniform` and any dimensions are kept."""
    entries = _Entries(open_documents(path, path.parent)[0])
    changes = {entries.span(edit.keys): entries.replacement(edit) for edit in edits}
    data = entries.data
    for (start, end), text in sorted(changes.items(), reverse=True):
        data = data[:start] + text.encode("latin-1") + data[end:]
    return data


class _Entries:
    """Where each value lies in the file. Includes and macros are passed over, not expanded."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.spans: dict[Keys, tuple[int, int]] = {}
        scanner = document.parser.scanner
        self.data = scanner.data
        within: list[str] = []
        while (key := scanner.take()).kind != "end":
            if key.text == "}":
                del within[-1:]
            elif key.text.startswith("#"):
                if (argument := scanner.peek()).kind == "string":
                    scanner.position = argument.end
                else:
                    scanner.position += len(self.data[key.end :].partition(b"\n")[0])
            elif key.text == "{" or scanner.accept("{"):
                within.append(key.text.strip('"'))
            elif key.text != ";" and not key.text.startswith("$"):
                start = scanner.peek().start
                document.parser.items(";")
                self.spans[(*within, key.text.strip('"'))] = (start, scanner.position - 1)

    def span(self, keys: Keys) -> tuple[int, int]:
        for depth, key in enumerate(keys):
            if key not in (known := self._keywords(keys[:depth])):
                mend = suggest(key, known)
                if keys[:depth] == ("boundaryField",):
                    mend += " A patch needs an entry of its own, apart from any pattern or group."
                elif keys[0] == "boundaryField":
                    mend = f"Make the patch fixedValue, or name its `entry`. {mend}"
                raise self._error(keys[: depth + 1], "is not there", mend)
        if keys not in self.spans:
            raise self._error(keys, "is a dictionary", "Name an entry within it.")
        return self.spans[keys]

    def replacement(self, edit: Edit) -> str:
        text = self._text(*edit.keys)
        qualifier = found[0] if (found := _QUALIFIER.match(text)) else ""
        old = text[len(qualifier) :].strip()
        self._check_effect(edit.keys)
        self._check_value(edit, old)
        is_field = "Field" in self._class and _FIELD_ENTRY.fullmatch(edit.keys[-1])
        if old.startswith("nonuniform") or (is_field and text.startswith("$")):
            qualifier = "uniform"
        return f"{qualifier} {edit.text}".strip()

    def _check_effect(self, keys: Keys) -> None:
        """Refuse to set a `value` that the patch's condition would overwrite at once."""
        kind = self._text(*keys[:-1], "type")
        if keys[0] == "boundaryField" and keys[-1] == "value" and kind not in ("", "fixedValue"):
            others = [name for name in self._keywords(keys[:-1]) if name not in ("type", "value")]
            mend = f", or name another `entry`: {', '.join(others)}" if others else ""
            cause = f"has no effect on a patch that is {kind}"
            raise self._error(keys, cause, f"Make it fixedValue{mend}.")

    def _check_value(self, edit: Edit, old: str) -> None:
        holds_field = re.fullmatch(r"value|internalField|\w+Value", edit.keys[-1])
        is_vector = old.startswith("(") or bool(holds_field and "Vector" in self._class)
        if is_vector != edit.text.startswith("(") and (holds_field or not old.startswith("$")):
            form = "a list of three, such as [speed, 0, 0]" if is_vector else "one value"
            raise self._error(edit.keys, f"cannot be {edit.text}", f"Set it to {form}.")
        is_kelvin = holds_field and _KELVIN.fullmatch(self._text("dimensions"))
        if is_kelvin and re.match(r"-?\d", edit.text) and float(edit.text) < _LEAST_KELVIN:
            mend = "A bare number is in kelvin: give the values a unit, such as 20 degC."
            raise self._error(edit.keys, f"would be {edit.text} K", mend)

    @property
    def _class(self) -> str:
        return word(self.document.header, "class")

    def _text(self, *keys: str) -> str:
        return self.data[slice(*self.spans.get(keys, (0, 0)))].decode("latin-1").strip()

    def _keywords(self, within: Keys) -> list[str]:
        depth = len(within)
        inside = (keys[depth] for keys in self.spans if keys[depth:] and keys[:depth] == within)
        return list(dict.fromkeys(inside))

    def _error(self, keys: Keys, cause: str, mend: str) -> InputError:
        return self.document.error(f"the entry {'/'.join(keys)} {cause}", mend)

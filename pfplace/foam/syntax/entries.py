"""Changes single entries of an OpenFOAM file, leaving every other byte as it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pfplace.errors import InputError, suggest
from pfplace.foam.syntax.dictionary import word
from pfplace.foam.syntax.document import open_document
from pfplace.foam.syntax.storage import read_bytes
from pfplace.foam.syntax.tokens import COMMENT

Keys = tuple[str, ...]

_FIELD_ENTRY = re.compile(r"value|internalField|(?!uniform)\w+Value|gradient|refGradient|[pT]0")
_FORM = re.compile(r"(?:uniform|constant)\b")
_BRACKET = re.compile(r"(?P<before>\w+\s*)?\[(?P<unit>[^\]]*)\]")
"""The start of `nu [0 2 -1 0 0 0 0] 1e-5`, of `[l/s] 150`, or all of `150 [l/s]`."""
_SI_NAME = re.compile(
    r"kg|m|s|K|kmol|A|Cd|N|Pa|J|W|Hz|rad|mass|length|time|temperature|area|volume|velocity|density"
    r"|acceleration|force|energy|power|(?:kinematicP|p)ressure|(?:kinematic|dynamic)Viscosity"
    r"|(?:volumetric|mass)Flux|specificHeatCapacity|thermalConductivity"
)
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
    """The content of a file with new values. The word `uniform` and any dimensions are kept.

    New values are in SI units, so a unit such as [l/s] goes with the old value.
    """
    entries = _Entries(path)
    changes = {entries.span(edit.keys): entries.replacement(edit) for edit in edits}
    data = entries.data
    for (start, end), text in sorted(changes.items(), reverse=True):
        data = data[:start] + text.encode("latin-1") + data[end:]
    return data


def has_own_unit(path: Path, keys: Keys) -> bool:
    """Whether an entry has a unit that must be dropped when it is set, as in `150 [l/s]`."""
    start = re.escape(keys[-1].encode()) + rb'"?(?:\s|%b)*+\w*\s*\[' % COMMENT
    if not re.search(start, read_bytes(path), re.DOTALL):  # This spares parsing a large field.
        return False
    text = _Entries(path).text(*keys)
    return bool(_BRACKET.match(text)) and not _qualifier(text)


def _qualifier(text: str) -> str:
    """The prefix to keep when a value is replaced: `uniform`, `constant` or SI dimensions."""
    if form := _FORM.match(text):
        return form[0]
    if not (found := _BRACKET.match(text)) or (found["before"] or "")[:1].isdigit():
        return ""
    is_si = all(map(_SI_NAME.fullmatch, re.findall(r"[^\W\d]+|%", found["unit"])))
    return found[0] if is_si and text[found.end() :].strip() else ""


class _Entries:
    """The byte range of each value in a file. Includes and macros are skipped, not expanded."""

    def __init__(self, path: Path) -> None:
        self.document = document = open_document(path, path.parent)
        self._class = word(document.header, "class")
        self.spans: dict[Keys, tuple[int, int]] = {}
        scanner = document.parser.scanner
        self.data = scanner.data
        self.conditional: set[Keys] = set()
        """Entries that are given again under an #if, so that either value may be the one."""
        within: list[str] = []
        open_ifs = 0
        while (key := scanner.take()).kind != "end":
            if key.text == "}":
                del within[-1:]
            elif key.text.startswith("#"):
                open_ifs += key.text.startswith("#if") - (key.text == "#endif")
                document.parser.pass_over(key)
            elif key.text == "{" or scanner.accept("{"):
                within.append(key.text.strip('"'))
            elif key.text != ";" and not key.text.startswith("$"):
                start = scanner.peek().start
                document.parser.items(";")
                keys = (*within, key.text.strip('"'))
                if open_ifs and keys in self.spans:
                    self.conditional.add(keys)
                self.spans[keys] = (start, scanner.position - 1)

    def span(self, keys: Keys) -> tuple[int, int]:
        for depth, key in enumerate(keys):
            if key not in (known := self._keywords(keys[:depth])):
                hint = suggest(key, known)
                if keys[:depth] == ("boundaryField",):
                    hint += " A patch needs an entry of its own, apart from any pattern or group."
                elif keys[0] == "boundaryField":
                    hint = f"Make the patch fixedValue, or name its `entry`. {hint}"
                raise self._error(keys[: depth + 1], "is not there", hint)
        if keys not in self.spans:
            raise self._error(keys, "is a dictionary", "Name an entry within it.")
        if keys in self.conditional:
            hint = "pfplace evaluates no condition, so give the entry once."
            raise self._error(keys, "is given twice, and an #if picks one", hint)
        return self.spans[keys]

    def replacement(self, edit: Edit) -> str:
        text = self.text(*edit.keys)
        qualifier = _qualifier(text)
        old = re.sub(r"^(?:[A-Za-z_]\w*\s*)?\[[^\]]*\]", "", text[len(qualifier) :].strip()).strip()
        self._check_effect(edit.keys)
        self._check_value(edit, old)
        if re.search(r"\[\s*deg\s*\]", text):
            hint = "Values are set in radians, so write the template's in [rad], or with no unit."
            raise self._error(edit.keys, "is in degrees", hint)
        is_field = "Field" in self._class and _FIELD_ENTRY.fullmatch(edit.keys[-1])
        if old.startswith("nonuniform") or (is_field and not edit.keys[3:] and text[:1] == "$"):
            qualifier = "uniform"
        unit = "[rad]" if old.endswith("[rad]") else ""  # A bare angle may be read as degrees.
        return f"{qualifier} {edit.text} {unit}".strip()

    def _check_effect(self, keys: Keys) -> None:
        """Refuse to set a `value` that the patch's condition would overwrite at once."""
        kind = self.text(*keys[:-1], "type")
        if keys[::2] == ("boundaryField", "value") and kind not in ("", "fixedValue"):
            others = [name for name in self._keywords(keys[:-1]) if name not in ("type", "value")]
            hint = f", or name another `entry`: {', '.join(others)}" if others else ""
            cause = f"has no effect on a patch that is {kind}"
            raise self._error(keys, cause, f"Make it fixedValue{hint}.")

    def _check_value(self, edit: Edit, old: str) -> None:
        holds_field = re.fullmatch(r"value|internalField|\w+Value", edit.keys[-1])
        if edit.keys[3:] and edit.keys[2] != "uniformValue":  # A function, such as a flow rate's.
            holds_field = None
        is_vector = old.startswith("(") or bool(holds_field and "Vector" in self._class)
        if is_vector != edit.text.startswith("(") and (holds_field or not old.startswith("$")):
            form = "a list of three, such as [speed, 0, 0]" if is_vector else "one value"
            raise self._error(edit.keys, f"cannot be {edit.text}", f"Set it to {form}.")
        is_kelvin = holds_field and _KELVIN.fullmatch(self.text("dimensions"))
        if is_kelvin and re.match(r"-?\d", edit.text) and float(edit.text) < _LEAST_KELVIN:
            hint = "A bare number is in kelvin: give the values a unit, such as 20 degC."
            raise self._error(edit.keys, f"would be {edit.text} K", hint)

    def text(self, *keys: str) -> str:
        return self.data[slice(*self.spans.get(keys, (0, 0)))].decode("latin-1").strip()

    def _keywords(self, within: Keys) -> list[str]:
        depth = len(within)
        inside = (keys[depth] for keys in self.spans if keys[depth:] and keys[:depth] == within)
        return list(dict.fromkeys(inside))

    def _error(self, keys: Keys, cause: str, hint: str) -> InputError:
        return self.document.error(f"the entry {'/'.join(keys)} {cause}", hint)

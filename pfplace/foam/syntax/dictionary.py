"""Parses OpenFOAM dictionaries, with #include and $macros. Code in them is skipped, never run."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pfplace.foam.syntax.lists import COMPONENTS, Encoding, read_numbers, skip_untyped
from pfplace.foam.syntax.storage import find_file, read_bytes
from pfplace.foam.syntax.tokens import Scanner, Token

MAX_DEPTH = 40
"""Levels of brackets and includes together."""
MAX_INCLUDES = 200
MAX_ITEMS = 500_000
"""Items outside lists of numbers, counted after macros are expanded."""

Dictionary = dict[str, Any]
"""A value is a Dictionary or a list of items: words, lists, arrays and dictionaries.

Numbers stay words, and quoted text keeps its quotes, which mark a key as a pattern.
"""

_CLOSERS = {"(": ")", "[": "]"}
_INCLUDES = ("#include", "#sinclude", "#includeIfPresent")
_WITH_ARGUMENT = ("#includeEtc", "#sincludeEtc", "#includeFunc", "#includeModel", "#inputMode")
_MERGE_MODES = ("#merge", "#overwrite", "#warn", "#error")
_INNER_MACRO = re.compile(r"(?<=.)\$(?:\{[^${}]*\}|\w+)")
_UNTYPED_VECTORS = re.compile(rb"\s*\d+\s*[({]\s*\(")
_CASE_ROOT = re.compile(r"^(?:\$FOAM_CASE|\$\{FOAM_CASE\}|<case>|<(constant|system)>)/")


class Parser:
    """Parses one file and all that it includes, within the limits above."""

    def __init__(self, scanner: Scanner, path: Path, case: Path) -> None:
        self.scanner = scanner
        self.encoding = Encoding()
        self.included: list[Path] = []
        self._path = path
        self._case = case
        self._scopes: list[Dictionary] = []
        self._items = 0

    def entries(self, closer: str = "", depth: int = 0, until: str | None = None) -> Dictionary:
        """The entries up to `closer` (the end of the file if empty), or up to the key `until`."""
        self._scopes.append({})
        self._fill(closer, depth, until)
        return self._scopes.pop()

    def items(self, closer: str, depth: int = 0) -> list[Any]:
        """The items up to `closer`."""
        found: list[Any] = []
        while (token := self.scanner.take()).text != closer:
            self._count(depth)
            if token.text in _CLOSERS:
                found.append(self.items(_CLOSERS[token.text], depth + 1))
            elif token.text == "{":
                found.append(self.entries("}", depth + 1))
            elif token.kind in ("mark", "end"):
                raise self.scanner.unexpected(token, f"'{closer}'")
            else:
                found += self._word(token.text, depth)
        return found

    def pass_over(self, directive: Token) -> None:
        """Skip a directive's arguments, which may span several lines, without acting on them."""
        scanner = self.scanner
        if directive.text in (*_INCLUDES, *_WITH_ARGUMENT, "#remove"):
            self._arguments(0)
        elif scanner.accept("{"):
            self._skip_block()
        elif directive.text in ("#if", "#ifeq", "#ifEq", "#elif"):
            scanner.position += len(scanner.data[directive.end :].partition(b"\n")[0])

    def _arguments(self, depth: int) -> list[Any]:
        """A directive's one word, or the items in its brackets."""
        first = self.scanner.take().text
        return self.items(")", depth + 1) if first == "(" or self.scanner.accept("(") else [first]

    def _fill(self, closer: str, depth: int, until: str | None = None) -> None:
        scope = self._scopes[-1]
        while until not in scope and (key := self.scanner.take()).text != closer:
            self._count(depth)
            if key.text == ";":
                continue
            if key.kind not in ("word", "string"):
                raise self.scanner.unexpected(key, f"a keyword or '{closer or ';'}'")
            if key.text.startswith("#"):
                self._directive(key, depth)
            elif self.scanner.accept("{"):
                _merge(scope, {key.text: self.entries("}", depth + 1)})
            elif key.text.startswith("$"):
                if isinstance(inherited := self._look_up(key.text, depth), dict):
                    _merge(scope, inherited)
            else:
                value = self.items(";", depth)
                whole = len(value) == 1 and isinstance(value[0], dict)
                _merge(scope, {key.text: value[0] if whole else value})

    def _word(self, text: str, depth: int) -> list[Any]:
        scanner = self.scanner
        if text.startswith("List<") and text[5:-1] in COMPONENTS:
            return [read_numbers(scanner, self.encoding, text[5:-1])]
        if text == "nonuniform" and scanner.peek().text.isdecimal():
            item = "vector" if _UNTYPED_VECTORS.match(scanner.data, scanner.position) else "scalar"
            return [text, read_numbers(scanner, self.encoding, item)]
        if self.encoding.binary and text.isdecimal():
            skip_untyped(scanner, text)
        elif (text.startswith("#") or text == "$") and scanner.accept("{"):
            self._skip_block()
        elif text.startswith("$") and (value := self._look_up(text, depth)) is not None:
            return value if isinstance(value, list) else [value]
        return [text]

    def _skip_block(self) -> None:
        depth = 1
        while depth:
            if (token := self.scanner.take()).kind == "end":
                raise self.scanner.unexpected(token, "'}'")
            self._count(depth)
            depth += (token.text == "{") - (token.text == "}")

    def _directive(self, directive: Token, depth: int) -> None:
        if directive.text in _INCLUDES:
            self._include(self.scanner.take().text.strip('"'), directive.text == "#include", depth)
        elif directive.text in (*_WITH_ARGUMENT, "#remove"):
            arguments = self._arguments(depth)
            for name in arguments if directive.text == "#remove" else ():
                self._scopes[-1].pop(str(name), None)
        elif directive.text not in _MERGE_MODES:
            cause = f"the directive {directive.text[:30]} is never evaluated here"
            hint = "Write out its result, for example with `foamDictionary -expand`."
            raise self.scanner.error(cause, hint=hint)

    def _include(self, name: str, required: bool, depth: int) -> None:
        rooted = _CASE_ROOT.match(name)
        folder = self._case / (rooted[1] or "") if rooted else self._path.parent
        usable = name.isprintable() and len(name.encode()) < 250
        path = find_file(folder / name[rooted.end() if rooted else 0 :]) if usable else None
        if path is None:
            if required:
                cause = f"the included file {name[:200]!r} is missing"
                raise self.scanner.error(cause, hint="Put it back, or remove the #include.")
            return
        self.included.append(path)
        if len(self.included) > MAX_INCLUDES or depth >= MAX_DEPTH:
            cause = f"includes go past {MAX_INCLUDES} files or {MAX_DEPTH} levels"
            raise self.scanner.error(cause, hint="Check for a file that includes itself.")
        outer = self.scanner, self._path
        self.scanner, self._path = Scanner(read_bytes(path), path), path
        self._fill("", depth + 1)
        self.scanner, self._path = outer

    def _look_up(self, macro: str, depth: int) -> Any:
        """A copy of what $name, $a.b, $:a.b, $..a, $a/b, $!a/b or $../a stands for, or None."""
        for _ in range(macro.count("$") - 1):
            macro = _INNER_MACRO.sub(lambda inner: self._spelled(inner[0], depth), macro, count=1)
        name = macro[1:].strip("{}")
        bare = name.lstrip(":!/.")
        prefix = name.removesuffix(bare)
        scopes = self._scopes[::-1]
        if prefix.startswith("."):
            scopes = scopes[prefix.count("..") if "/" in prefix else len(prefix) - 1 :]
        elif prefix:
            scopes = scopes[-1:]
        for scope in scopes:
            for keys in ([bare], re.split(r"[./]", bare)):
                if (value := descend(scope, keys)) is not None:
                    return self._copy(value, depth)
        return None

    def _spelled(self, macro: str, depth: int) -> str:
        """Expand a macro inside another macro's name. An unknown one gives '?', matching no key."""
        self._count(depth)
        if macro.strip("${}") in ("FOAM_EXECUTABLE", "FOAM_APPLICATION"):
            macro = "$:application"
        return word({macro: self._look_up(macro, depth)}, macro)[:200].replace("$", "?") or "?"

    def _copy(self, value: Any, depth: int) -> Any:
        self._count(depth)
        if isinstance(value, dict):
            return {key: self._copy(entry, depth + 1) for key, entry in value.items()}
        return [self._copy(item, depth + 1) for item in value] if isinstance(value, list) else value

    def _count(self, depth: int) -> None:
        self._items += 1
        if depth > MAX_DEPTH or self._items > MAX_ITEMS:
            cause = f"nesting or macros go past {MAX_DEPTH} levels or {MAX_ITEMS:,} items"
            raise self.scanner.error(cause, hint="Write the entries out plainly.")


def descend(entries: Any, keys: Sequence[str]) -> Any:
    """The value under nested keys, or None."""
    for key in keys:
        entries = entries.get(key) if isinstance(entries, dict) else None
    return entries


def word(entries: Any, *keys: str) -> str:
    """The last word of the entry under nested keys, without quotes; '' if there is none."""
    value = descend(entries, keys)
    last = value[-1] if isinstance(value, list) and value else ""
    return last.strip('"') if isinstance(last, str) else ""


def as_number(text: str) -> float | None:
    """The number that a word spells, or None for any other word."""
    try:
        return float(text)
    except ValueError:
        return None


def _merge(scope: Dictionary, entries: Dictionary) -> None:
    for key, value in entries.items():
        if isinstance(value, dict) and isinstance(scope.get(key), dict):
            _merge(scope[key], value)
        else:
            scope[key] = value


def constant(value: Any) -> float | None:
    """The number in `1`, `constant 1` or `{type constant; value 1;}`."""
    if isinstance(value, dict):
        value = value.get("value") if word(value, "type") in ("constant", "uniform") else None
    match value:
        case [str(text)] | ["constant" | "uniform", str(text)]:
            number = as_number(text)
            return number if number is not None and math.isfinite(number) else None
    return None

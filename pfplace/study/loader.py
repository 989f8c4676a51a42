"""Loads a study file, applies --set overrides, and explains any validation error."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pfplace.errors import InputError
from pfplace.files import read_text
from pfplace.study.document import parse_yaml
from pfplace.study.model import Study

_SHAPES = {
    "model_type": "a mapping of keys to values",
    "dict_type": "a mapping of keys to values",
    "tuple_type": "a list, like [a, b]",
    "list_type": "a list, like [a, b]",
}


def load_study(path: Path, overrides: Iterable[str] = ()) -> Study:
    """Read a study. Each override is KEY=VALUE, with a dotted key and a YAML value."""
    if path.is_dir():
        raise InputError(path, "is a folder, not a study", "`pfplace init CASE` writes a study.")
    document = parse_yaml(read_text(path), path)
    if not isinstance(document, dict):
        raise InputError(path, "is not a study", "Write one with `pfplace init`.")
    for override in overrides:
        _apply(document, override)
    # A heading with nothing under it is a section left out.
    document = {key: value for key, value in document.items() if value is not None}
    try:
        return Study.model_validate({"output": "out"} | document, context={"folder": path.parent})
    except ValidationError as error:
        raise _explain(path, error.errors()[0]) from error


def _apply(document: dict[str, Any], override: str) -> None:
    source = f"--set {override}"
    key, equals, text = override.partition("=")
    parts = re.sub(r"\[(\d+)\]", r".\1", key.strip()).split(".")
    if not equals or not all(parts):
        raise InputError(source, "is not KEY=VALUE", "Write it like placement.count=6.")
    node: Any = document
    for depth, part in enumerate(parts):
        index: str | int = part
        parent = ".".join(parts[:depth])
        if isinstance(node, list):
            if not part.isdecimal() or (index := int(part)) >= len(node):
                cause = f"{parent} is a list of {len(node)}"
                raise InputError(source, cause, "Choose an item by its number, from 0.")
        elif not isinstance(node, dict):
            raise InputError(source, f"{parent} has no keys", f"Set {parent} itself.")
        if depth == len(parts) - 1:
            node[index] = parse_yaml(text, source)
        elif isinstance(node, dict) and node.get(index) is None:
            node[index] = {}
        node = node[index]


def _explain(path: Path, problem: ErrorDetails) -> InputError:
    location = [part for part in problem["loc"] if not re.search(r"[\[<]", str(part))]
    kind, message = problem["type"], problem["msg"]
    if kind == "unknown_key":
        location.append(problem["ctx"]["key"])
    elif kind == "missing":
        message = "is missing. Add it."
    elif kind == "value_error":
        message = message.removeprefix("Value error, ")
    elif kind in _SHAPES:
        message = f"has the wrong form. Write {_SHAPES[kind]}."
    else:
        message = f"{problem['input']!r:.60} is not allowed. {message.replace('Input', 'It', 1)}."
    key = "".join(f"[{part}]" if type(part) is int else f".{part}" for part in location)
    cause, _, hint = message.partition(". ")
    return InputError(f"{path}: {key.lstrip('.')}" if key else path, cause, hint)

"""Parses YAML into plain data, with size limits and without YAML 1.1's implicit types."""

import re
from typing import Any, ClassVar

import yaml

from pfplace.errors import InputError

MAX_VALUES = 200_000
MAX_DEPTH = 30

_INTEGER = re.compile(r"[-+]?\d{1,30}")
_FLOAT = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
_PLAIN = "plain"


class _Integer(int):
    """Remembers its spelling, since a name or a path may look like a number."""

    text: str


class _Float(float):
    text: str


class _Composer(yaml.BaseLoader):
    """Marks unquoted scalars, which alone may be numbers, and constructs nothing."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {None: [(_PLAIN, re.compile(""))]}  # type: ignore[misc]


def parse_yaml(text: str, source: object) -> Any:
    """Mappings, lists and scalars. `010` is ten, `1e-4` a number, and `no` and `1:30` are text."""
    try:
        root = yaml.compose(_without_tabs(text, source), Loader=_Composer)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"not valid YAML ({error.problem})"
        hint = "Check the indentation, brackets and quotes there."
        raise InputError(f"{source}, line {line}", cause, hint) from error
    except yaml.YAMLError as error:
        cause = "holds a control character that YAML forbids"
        raise InputError(source, cause, "Save it as plain UTF-8 text.") from error
    except RecursionError as error:
        raise InputError(source, "is nested too deeply", "Flatten it.") from error
    return None if root is None else _Builder(source).build(root, 0)


def _without_tabs(text: str, source: object) -> str:
    """Tabs and no-break spaces as spaces, unless the indentation would then be a guess."""
    indents = re.findall(r"^([ \t]+)[^ \t#\n]", text, flags=re.MULTILINE)
    has_tabs = any("\t" in indent for indent in indents)
    if has_tabs and any(indent.startswith(" ") for indent in indents):
        raise InputError(source, "is indented with both tabs and spaces", "Use spaces alone.")
    text = re.sub(r"^[ \xa0]+", lambda found: " " * len(found[0]), text, flags=re.MULTILINE)
    return re.sub(r"(?<=[:,-])\xa0", " ", text).replace("\t", "  ")


class _Builder:
    def __init__(self, source: object) -> None:
        self.source = source
        self.values = 0

    def refuse(self, node: yaml.Node, cause: str, hint: str) -> InputError:
        return InputError(f"{self.source}, line {node.start_mark.line + 1}", cause, hint)

    def build(self, node: yaml.Node, depth: int) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            cause = f"aliases or nesting expand past {MAX_VALUES:,} values or {MAX_DEPTH} levels"
            raise self.refuse(node, cause, "Write the values out.")
        if node.tag != _PLAIN and node.tag.rpartition(":")[2] not in ("str", "seq", "map"):
            raise self.refuse(node, f"the tag {node.tag} is not allowed", "Remove it.")
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, depth)
        return _scalar(node.value) if node.tag == _PLAIN else node.value

    def mapping(self, node: yaml.MappingNode, depth: int) -> dict[Any, Any]:
        inherited: dict[Any, Any] = {}
        own: dict[Any, Any] = {}
        for key_node, value_node in node.value:
            key, value = self.build(key_node, depth + 1), self.build(value_node, depth + 1)
            if isinstance(key, list | dict):
                raise self.refuse(key_node, "a key is a list or a mapping", "Use a name.")
            if key in own:
                raise self.refuse(key_node, f"duplicate key '{key}'", "Keep one of the two.")
            if key != "<<":
                own[key] = value
                continue
            for parent in value if isinstance(value, list) else [value]:
                if not isinstance(parent, dict):
                    raise self.refuse(key_node, "<< merges only mappings", "Give it a mapping.")
                inherited = parent | inherited
        return inherited | own


def _scalar(text: str) -> Any:
    if text.lower() in _CONSTANTS:
        return _CONSTANTS[text.lower()]
    if not _FLOAT.fullmatch(text):
        return text
    number = _Integer(text) if _INTEGER.fullmatch(text) else _Float(text)
    number.text = text
    return number

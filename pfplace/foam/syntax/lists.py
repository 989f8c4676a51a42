"""Reads OpenFOAM's long lists of numbers, in ASCII or binary, with NumPy."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfplace.arrays import Ints
from pfplace.foam.syntax.tokens import COMMENT, Scanner

COMPONENTS = {
    "bool": 1,
    "label": 1,
    "scalar": 1,
    "sphericalTensor": 1,
    "vector2D": 2,
    "vector": 3,
    "symmTensor": 6,
    "tensor": 9,
}
_SIZE = re.compile(r"[0-9]{1,15}")
_NESTED_END = re.compile(rb"\)\s*(\))")
_BRACKET = re.compile(rb"%b|/\*|[()]" % COMMENT, re.DOTALL)
_BINARY_END = re.compile(rb"\)\s*(?:[;})]|\Z|/[/*]|\d+\s*\(|0\s*(?:/[/*]|\Z))")
_NOT_TEXT = re.compile(rb"[\0-\x08\x0e-\x1f\x7f-\xff]")
_ITEM_BYTES = (4, 8, 12, 16, 24, 32, 36, 48, 72)
_NO_BRACKETS = bytes.maketrans(b"()", b"  ")


@dataclass(frozen=True)
class Encoding:
    """How a file stores numbers. Where the header gives no width, each one is tried."""

    binary: bool = False
    byte_order: str = "<"
    label_bytes: tuple[int, ...] = (4, 8)
    scalar_bytes: tuple[int, ...] = (8, 4)

    def types(self, item: str) -> list[np.dtype[Any]]:
        if item == "bool":
            return [np.dtype("u1")]
        code, widths = ("i", self.label_bytes) if item == "label" else ("f", self.scalar_bytes)
        return [np.dtype(f"{self.byte_order}{code}{width}") for width in widths]


def read_size(scanner: Scanner) -> int | None:
    """The count before a list, if there is one."""
    return int(scanner.take().text) if _SIZE.fullmatch(scanner.peek().text) else None


def read_numbers(scanner: Scanner, encoding: Encoding, item: str) -> NDArray[Any]:
    """A list of `item`s, as (n,) or (n, components). N{v} is a view that takes no memory."""
    width = COMPONENTS[item]
    shape = (width,) if width > 1 else ()
    dtype = np.int64 if item in ("label", "bool") else np.float64
    size = read_size(scanner)
    if size is not None and scanner.accept("{"):
        end = scanner.data.find(b"}", scanner.position)
        value = _parse(scanner, scanner.data[scanner.position : max(end, 0)], dtype)
        if value.size != width:
            raise scanner.error(f"expected one {item} between the braces")
        scanner.position = end + 1
        return np.broadcast_to(value.reshape(shape), (size, *shape))
    if size == 0 and scanner.peek().text != "(":
        return np.empty((0, *shape), dtype)
    scanner.expect("(")
    if encoding.binary and size:
        raw = _binary(scanner, encoding.types(item), size * width)
        with np.errstate(invalid="ignore"):
            return raw.astype(dtype).reshape(size, *shape)
    text, end = _body(scanner, nested=width > 1)
    if item == "bool":
        text = text.replace(b"true", b"1").replace(b"false", b"0")
    values = _parse(scanner, text, dtype)
    count = text.count(b"(") if width > 1 else values.size
    _check_size(scanner, size, count)
    if values.size != count * width:
        raise scanner.error(f"the list holds an item that is not a {item}")
    scanner.position = end
    return values.reshape(count, *shape)


def read_faces(scanner: Scanner, encoding: Encoding) -> tuple[Ints, Ints]:
    """A plain list of faces, as the number of corners of each and all corners in a row."""
    size = read_size(scanner)
    scanner.expect("(")
    if encoding.binary:
        faces = [np.empty(0, np.int64)]
        while not scanner.accept(")"):
            faces.append(read_numbers(scanner, encoding, "label"))
            if len(faces[-1]) > scanner.position:
                raise scanner.error("a face has more corners than the file could hold")
        _check_size(scanner, size, len(faces) - 1)
        return np.array([len(face) for face in faces[1:]], np.int64), np.concatenate(faces)
    text, end = _body(scanner, nested=True)
    values = _parse(scanner, text.replace(b")", b" -1 "), np.int64)
    stops = np.flatnonzero(values < 0)
    _check_size(scanner, size, len(stops))
    lengths = np.diff(stops, prepend=-1) - 1
    keep = values >= 0
    if not text.lstrip().startswith(b"("):
        lengths -= 1
        if (values[stops - lengths - 1] != lengths).any():
            raise scanner.error("a face does not have the number of corners that it declares")
        keep[stops - lengths - 1] = False
    scanner.position = end
    return lengths, values[keep]


def skip_untyped(scanner: Scanner, size: str) -> None:
    """Skip a binary list of `size` items that has no List<type> before it, if one comes next."""
    data = scanner.data
    if not _SIZE.fullmatch(size) or (bracket := scanner.peek()).text != "(":
        return
    ends = [bracket.end + int(size) * width for width in _ITEM_BYTES]
    end = next((end for end in ends if data[end : end + 2] == b");"), None)
    if end and _NOT_TEXT.search(data, bracket.end, data.find(b");", bracket.end)):
        scanner.position = end + 1


def _check_size(scanner: Scanner, declared: int | None, found: int) -> None:
    if declared is not None and declared != found:
        raise scanner.error(f"the list declares a size of {declared:,} but holds {found:,} items")


def _binary(scanner: Scanner, types: list[np.dtype[Any]], count: int) -> NDArray[Any]:
    data, start = scanner.data, scanner.position
    for dtype in types:
        end = start + count * dtype.itemsize
        if end < len(data) and _BINARY_END.match(data, end):
            scanner.position = end + 1
            return np.frombuffer(data, dtype, count, start)
    raise scanner.error(f"is truncated or damaged: the list does not hold its {count:,} numbers")


def _body(scanner: Scanner, *, nested: bool) -> tuple[bytes, int]:
    """The text up to the bracket that closes the list, less comments, and the position after."""
    data, start = scanner.data, scanner.position
    end = data.find(b")", start)
    if nested and data.find(b"(", start, max(end, 0)) >= 0:
        end = found.start(1) if (found := _NESTED_END.search(data, start)) else -1
    if end >= 0 and data.find(b"/", start, end) < 0:
        return data[start:end], end + 1
    depth = 1
    for found in _BRACKET.finditer(data, start):
        if found[0] == b"/*":
            break
        depth += (found[0] == b"(") - (found[0] == b")")
        if depth == 0:
            return re.sub(COMMENT, b" ", data[start : found.start()], flags=re.DOTALL), found.end()
    raise scanner.error("is truncated: the list that starts here is never closed")


def _parse(scanner: Scanner, text: bytes, dtype: type) -> NDArray[Any]:
    text = text.translate(_NO_BRACKETS).strip()
    try:
        with warnings.catch_warnings(action="error"):  # NumPy before 2.3 only warns.
            return np.fromstring(text, dtype, sep=" ") if text else np.empty(0, dtype)
    except (ValueError, DeprecationWarning) as error:
        raise scanner.error("the list that starts here holds text that is not a number") from error

"""Closed surfaces from STL files, ASCII or binary."""

import re
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.errors import InputError
from pfplace.files import read_text
from pfplace.geometry.surfaces import open_edges

_HEADER_BYTES = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attributes", "<u2")])


def read_closed_surface(path: Path) -> Floats:
    """(triangles, 3, 3), in the file's own unit."""
    corners = _corners(path)
    if not len(corners) or len(corners) % 3 or not np.isfinite(corners).all():
        raise InputError(path, "is not a whole STL file", "Export the surface again.")
    triangles = corners.reshape(-1, 3, 3)
    if count := open_edges(triangles):
        cause = f"is not a closed surface ({count} open edges), so it has no inside"
        raise InputError(path, cause, "Close its holes and export it again.")
    return triangles


def _corners(path: Path) -> Floats:
    # A binary file may start with "solid" too, so its length decides.
    data = path.read_bytes() if path.is_file() else b""
    facets = int.from_bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")
    if len(data) == _HEADER_BYTES + facets * _FACET.itemsize:
        return np.frombuffer(data, _FACET, offset=_HEADER_BYTES)["corners"].reshape(
            -1, 3
        ) * np.ones(1)
    text = read_text(path, fallback="latin-1")
    found = re.findall(r"^\s*vertex\s+(\S+)\s+(\S+)\s+(\S+)", text, re.IGNORECASE | re.MULTILINE)
    try:
        return np.array(found, float)
    except ValueError as error:
        cause = f"has a vertex that is not three numbers ({error})"
        raise InputError(path, cause, "Export the surface again.") from error

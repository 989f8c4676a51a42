"""Closed surfaces from STL files, ASCII or binary."""

import codecs
import re
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.errors import InputError
from pfplace.files import read_text
from pfplace.geometry.solids import open_edges

_HEADER_BYTES = 84
_TEXT_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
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
    if (corners := _binary_corners(data)) is not None:
        return corners
    if b"vertex" not in data.lower().replace(b"\0", b"") and b"\0" in data:
        return np.zeros((0, 3))
    text = read_text(path, fallback="latin-1")
    found = re.findall(r"^\s*vertex\s+(\S+)\s+(\S+)\s+(\S+)", text, re.IGNORECASE | re.MULTILINE)
    try:
        return np.array(found, float)
    except ValueError as error:
        cause = f"has a vertex that is not three numbers ({error})"
        raise InputError(path, cause, "Export the surface again.") from error


def _binary_corners(data: bytes) -> Floats | None:
    """The corners, if the data hold the facets that a binary header announces.

    What follows them is padding, unless it is more of the surface: a second file that was joined
    on, or facets that the header did not count.
    """
    count = int.from_bytes(data[_HEADER_BYTES - 4 : _HEADER_BYTES], "little")
    end = _HEADER_BYTES + count * _FACET.itemsize
    if len(data) < end or (len(data) > end and data.startswith(_TEXT_MARKS)):
        return None
    corners = _facet_corners(data[_HEADER_BYTES:end])
    joined = _binary_corners(data[end:]) if any(data[end + 80 : end + _HEADER_BYTES]) else None
    for more in (joined, _facet_corners(data[end:])):
        if more is not None:
            whole = np.vstack([corners, more])
            if _is_solid(more) or (not _is_solid(corners) and _is_solid(whole)):
                return whole
    return corners


def _is_solid(corners: Floats) -> bool:
    """Whether the corners make a closed surface. Padding makes no triangles, or a loose few."""
    if not len(corners) or not np.isfinite(corners).all():
        return False
    is_thick = np.ptp(corners, axis=0).min() > 1e-6 * np.abs(corners).max()
    return bool(is_thick) and not open_edges(corners.reshape(-1, 3, 3))


def _facet_corners(data: bytes) -> Floats:
    facets = np.frombuffer(data, _FACET, len(data) // _FACET.itemsize)
    with np.errstate(invalid="ignore"):
        return facets["corners"].reshape(-1, 3).astype(float)

"""Writing meshes, fields and dictionaries for OpenFOAM, in binary."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfplace.files import write_file
from pfplace.geometry.mesh import Mesh, Patch

Entries = Mapping[str, Any]
"""A value is a mapping, an array of field values, or anything whose text is the entry."""


def write_dictionary(path: Path, entries: Entries, kind: str = "dictionary") -> None:
    _write(path, kind, _entries(entries))


def write_field(path: Path, kind: str, powers: str, inside: object, boundary: Entries) -> None:
    """Write a field of a class such as volScalarField. `powers` are those of kg, m and s."""
    entries = {"dimensions": f"[{powers} 0 0 0 0]", "internalField": inside}
    write_dictionary(path, {**entries, "boundaryField": boundary}, kind)


def time_controls(end: float, steps: int) -> Entries:
    """The controlDict entries for equal steps from 0 to `end`, of which the last is written."""
    times = {"startFrom": "startTime", "startTime": 0, "stopAt": "endTime", "endTime": end}
    return {**times, "deltaT": end / steps, "writeControl": "timeStep", "writeInterval": steps}


def write_mesh(folder: Path, mesh: Mesh) -> None:
    """Write the polyMesh files. Patch names and kinds go into them as they are."""
    _write(folder / "points", "vectorField", _numbers(mesh.points))
    faces = _numbers(mesh.face_starts) + b"\n" + _numbers(mesh.face_points)
    _write(folder / "faces", "faceCompactList", faces)
    _write(folder / "owner", "labelList", _numbers(mesh.owner))
    _write(folder / "neighbour", "labelList", _numbers(mesh.neighbour))
    patches = _entries({patch.name: _patch(patch) for patch in mesh.patches})
    _write(folder / "boundary", "polyBoundaryMesh", b"%d\n(\n%b)" % (len(mesh.patches), patches))


def _patch(patch: Patch) -> Entries:
    pairing = {"neighbourPatch": patch.partner, "matchTolerance": 0.1} if patch.partner else {}
    return {"type": patch.kind, "nFaces": patch.size, "startFace": patch.start, **pairing}


def _write(path: Path, kind: str, body: bytes) -> None:
    header = {
        "version": "2.0",
        "format": "binary",
        "arch": '"LSB;label=32;scalar=64"',
        "class": kind,
        "object": path.name,
    }
    write_file(path, _entries({"FoamFile": header}) + b"\n" + body + b"\n")


def _entries(entries: Entries) -> bytes:
    lines = []
    for key, value in entries.items():
        if isinstance(value, Mapping):
            lines.append(b"%b\n{\n%b}\n" % (key.encode(), _entries(value)))
        elif isinstance(value, np.ndarray):
            lines.append(b"%b nonuniform List<scalar> %b;\n" % (key.encode(), _numbers(value)))
        else:
            lines.append(f"{key} {value};\n".encode())
    return b"".join(lines)


def _numbers(values: NDArray[Any]) -> bytes:
    raw = values.astype("<f8" if values.dtype.kind == "f" else "<i4").tobytes()
    return b"\n%d\n(%b)" % (len(values), raw) if len(values) else b"0"

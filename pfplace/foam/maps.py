"""Exports cell maps and sensor positions as a new OpenFOAM case, for viewing in ParaView."""

import re
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.foam.writing import Entries, time_controls, write_dictionary, write_field, write_mesh
from pfplace.geometry.mesh import Mesh, Patch

_KEPT_KINDS = ("wall", "empty", "wedge")
_SCHEMES = ("ddt", "grad", "div", "laplacian", "interpolation", "snGrad")


def maps_case(mesh: Mesh, fields: Mapping[str, Floats], probes: Floats) -> dict[str, bytes]:
    """Build the case's files, keyed by path. NaN is written as −1, since OpenFOAM refuses it."""
    patches = tuple(_plain(patch, number) for number, patch in enumerate(mesh.patches))
    boundary = {
        patch.name: {"type": patch.kind if patch.kind in ("empty", "wedge") else "zeroGradient"}
        for patch in patches
    }
    locations = " ".join("({!r} {!r} {!r})".format(*point) for point in probes.tolist())
    dictionaries: dict[str, Entries] = {
        "controlDict": time_controls(1, 1),
        "fvSchemes": {f"{name}Schemes": {} for name in _SCHEMES},
        "fvSolution": {},
        "probes": {
            "type": "probes",
            "libs": '("libsampling.so")',
            "fields": f"({next(iter(fields))})",
            "probeLocations": f"({locations})",
        },
    }
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(scratch)
        write_mesh(case / "constant" / "polyMesh", replace(mesh, patches=patches))
        for name, entries in dictionaries.items():
            write_dictionary(case / "system" / name, entries)
        for name, values in fields.items():
            powers, inside = f"0 0 {int(name.endswith('time'))}", np.nan_to_num(values, nan=-1)
            write_field(case / "0" / name, "volScalarField", powers, inside, boundary)
        (case / "maps.foam").touch()
        paths = sorted(path for path in case.rglob("*") if path.is_file())
        return {path.relative_to(case).as_posix(): path.read_bytes() for path in paths}


def _plain(patch: Patch, number: int) -> Patch:
    """The patch with a safe name and a simple type, so that OpenFOAM evaluates nothing in it."""
    name = patch.name if re.fullmatch(r"[A-Za-z_][\w.-]*", patch.name) else f"patch{number}"
    kind = patch.kind if patch.kind in _KEPT_KINDS else "patch"
    return Patch(name, kind, patch.start, patch.size)

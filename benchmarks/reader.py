"""Time the mesh reader against fluidfoam, and its growth with the cell count.

    python benchmarks/reader.py [CASE]

CASE is by default the 153,029-cell snappy room under PFPLACE_PUBLIC_DATA. Both readers compute the
cell volumes. The growth is measured on ASCII boxes from blockMesh, if OpenFOAM is installed.
"""

import os
import shutil
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import fluidfoam
import numpy as np

from pfplace.arrays import Floats
from pfplace.foam.domain import read_domain
from pfplace.foam.polymesh import MESH_FILES
from pfplace.foam.running.solver import run_program
from pfplace.foam.times import Store
from pfplace.foam.writing import write_dictionary

ROOM = "room_snappy_meshonly"
LEAST_SPEEDUP = 20
GREATEST_EXPONENT = 1.15
SIDES = (21, 42, 83)


def our_volumes(case: Path) -> Floats:
    files = {name: Store((case,)).pieces("constant", f"polyMesh/{name}") for name in MESH_FILES}
    return read_domain(files, case).mesh.volumes


def fluidfoam_volumes(case: Path) -> Floats:
    return fluidfoam.getVolumes(str(case), verbose=False)[1]


def timed(read: Callable[[Path], Floats], case: Path, repeats: int) -> tuple[float, Floats]:
    """The least processor time of several readings, and the volumes."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        volumes = read(case)
        seconds.append(time.process_time() - start)
    return min(seconds), volumes


def against_fluidfoam(case: Path) -> bool:
    seconds = []
    for name, read, repeats in (("pfplace", our_volumes, 3), ("fluidfoam", fluidfoam_volumes, 1)):
        taken, volumes = timed(read, case, repeats)
        print(f"{name:10}{len(volumes):9,} cells {np.sum(volumes):12.7g} m³ {taken:8.2f} s")
        seconds.append(taken)
    print(f"{seconds[1] / seconds[0]:.0f} times faster (at least {LEAST_SPEEDUP} wanted)")
    return seconds[1] >= LEAST_SPEEDUP * seconds[0]


def growth(case: Path) -> bool:
    control = {"deltaT": 1, "writeControl": "timeStep", "writeInterval": 1, "writeFormat": "ascii"}
    write_dictionary(case / "system/controlDict", control)
    corners = "((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1))"
    seconds = []
    for side in SIDES:
        block = f"(hex (0 1 2 3 4 5 6 7) ({side} {side} {side}) simpleGrading (2 2 2))"
        entries = {"vertices": corners, "blocks": block, "edges": "()", "boundary": "()"}
        write_dictionary(case / "system/blockMeshDict", entries)
        run_program(["blockMesh"], case, case / "log")
        seconds.append(timed(our_volumes, case, 3)[0])
        print(
            f"{side**3:19,} cells {seconds[-1]:8.2f} s {1e6 * seconds[-1] / side**3:6.1f} µs a cell"
        )
    exponent = np.polyfit(3 * np.log(SIDES), np.log(seconds), 1)[0]
    print(f"Time grows as cells^{exponent:.2f} (at most {GREATEST_EXPONENT} wanted)")
    return bool(exponent <= GREATEST_EXPONENT)


def main(scratch: Path) -> bool:
    met = []
    if len(sys.argv) > 1:
        met.append(against_fluidfoam(Path(sys.argv[1])))
    elif public := os.environ.get("PFPLACE_PUBLIC_DATA"):
        with tarfile.open(Path(public) / "openfoam" / f"{ROOM}.tar.xz") as archive:
            archive.extractall(scratch, filter="data")
        met.append(against_fluidfoam(scratch / ROOM))
    else:
        print("No comparison with fluidfoam: give a case, or set PFPLACE_PUBLIC_DATA.")
    if shutil.which("blockMesh"):
        met.append(growth(scratch / "box"))
    else:
        print("No measure of growth: OpenFOAM is not installed.")
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(0 if main(Path(folder)) else 1)

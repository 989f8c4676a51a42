"""Shortcuts for tests that read cases and change their files."""

import re
import shutil

import h5py
from scipy import sparse

from pfplace.assembly.room import build_room, read_grid, select
from pfplace.foam.running.solver import run_program
from pfplace.stages.inspect import inspect_case
from pfplace.study.model import Study
from pfplace.study.transport import Transport
from pfplace.transport.operator import Operator
from tests.support.cases import write_case


def room_of(case, time=None, region=None, **transport):
    return inspect_case(case, time, region, Transport(**transport)).room


def generator_of(case, **options):
    """G as a dense matrix."""
    return room_of(case, **options).operators[0].generator().toarray()


def selection_with(case, time=None, **sections):
    """What build-markov would read for a study of one case with these sections."""
    study = Study.model_validate({"scenarios": [{"case": case}]} | sections)
    physics = {"contaminant": study.contaminant, "hvac": study.hvac, "up": study.up}
    return select(case, time, None, study.transport, **physics)


def room_with(case, time=None, **sections):
    selection = selection_with(case, time, **sections)
    return build_room(selection, read_grid(selection))[0]


def mesh_of(case):
    return read_grid(selection_with(case)).domain.mesh


def rewrite(path, pattern, replacement, count=1):
    """Replace a regular expression in a file, which must hold it."""
    change = replacement if callable(replacement) else lambda _: replacement
    text, found = re.subn(pattern, change, path.read_text("latin-1"), count=count, flags=re.DOTALL)
    assert found, f"{path} does not hold {pattern}"
    path.write_text(text, "latin-1")


def write_dictionary(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class dictionary; object {path.name}; }}"
    path.write_text(f"{header}\n{body}\n")


def write_system(case, control=""):
    """The least that OpenFOAM's utilities need."""
    times = "deltaT 1; writeControl timeStep; writeInterval 1; writePrecision 17;"
    write_dictionary(case / "system/controlDict", f"startFrom latestTime; {times} {control}")
    kinds = ("ddt", "grad", "div", "laplacian", "interpolation", "snGrad")
    write_dictionary(case / "system/fvSchemes", "".join(f"{kind}Schemes {{}}\n" for kind in kinds))
    write_dictionary(case / "system/fvSolution", "")


def run(case, command):
    """Run an OpenFOAM program and return its log, which is named as OpenFOAM's scripts name it."""
    words = command.split()
    run_program(words, case, log := case / f"log.{words[0]}")
    return log.read_text()


def decomposed(case, box, options="", control="", split="(2 2 1)"):
    write_system(write_case(case, box), control)
    coefficients = f"simpleCoeffs {{ n {split}; delta 0.001; }}"
    write_dictionary(
        case / "system/decomposeParDict", f"numberOfSubdomains 4; method simple; {coefficients}"
    )
    run(case, f"decomposePar {options}")
    for whole in ("100", "constant/polyMesh"):
        shutil.rmtree(case / whole)
    return case


def stored_large_step(path):
    """The operators for transport.time_step, read as docs/formats.md describes them."""
    with h5py.File(path) as file:
        return tuple(
            Operator(
                sparse.csr_array(
                    tuple(one[name][()] for name in ("data", "indices", "indptr")),
                    tuple(one.attrs["shape"]),
                ),
                one["time_step"][()],
            )
            for one in file.get("large_step", {}).values()
        )

"""Runs scalarTransportFoam on a flow, to give `validate` an independent solution."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.errors import PfplaceError
from pfplace.foam.running.logs import stub_message
from pfplace.foam.running.solver import MissingProgramError, retired_program_error, run_program
from pfplace.foam.times import Store
from pfplace.foam.writing import Entries, time_controls, write_dictionary, write_field, write_mesh
from pfplace.geometry.mesh import Mesh

SOLVER = "scalarTransportFoam"
_WHERE_TO_FIND = (
    "Use an OpenFOAM from openfoam.com, or version 10 or older from openfoam.org. It need not be "
    "the one that solved your cases."
)

_SCHEMES = {
    "ddtSchemes": {"default": "backward"},
    "gradSchemes": {"default": "Gauss linear"},
    "divSchemes": {"default": "Gauss upwind"},
    "laplacianSchemes": {"default": "Gauss linear uncorrected"},
    "interpolationSchemes": {"default": "linear"},
    "snGradSchemes": {"default": "uncorrected"},
}
_LINEAR_SOLVER = {"solver": "PBiCGStab", "preconditioner": "DILU", "tolerance": 1e-11, "relTol": 0}


@dataclass(frozen=True, eq=False)
class Problem:
    """A passive scalar in a steady flow. The solver takes only a uniform diffusivity."""

    mesh: Mesh
    flux: Floats
    """(faces,) in m³/s."""
    diffusivity: float
    initial: Floats
    """(cells,)"""
    duration: float


def solve_reference(
    problem: Problem, steps: int, case: Path, advance: Callable[[int], None] = lambda _: None
) -> Floats:
    """Solve in a new case at `case`, and return the final field. `advance` is told of each step.

    That case holds only numbers and our own names, so no text of the user's reaches OpenFOAM or
    fluidfoam, both of which evaluate some of what they read.
    """
    import fluidfoam

    _write_case(problem, steps, case)
    log, done = case / f"log.{SOLVER}", 0

    def watch() -> None:
        nonlocal done
        before, done = done, log.read_bytes().count(b"\nTime = ")
        advance(done - before)

    try:
        run_program([SOLVER], case, log, watch)
        store = Store((case,))
        last = store.times()[-1]
        if not float(last) and stub_message(log):
            raise retired_program_error(SOLVER, log)
    except MissingProgramError as error:
        raise MissingProgramError(f"{error} {_WHERE_TO_FIND}") from error
    if not (math.isclose(float(last), problem.duration, rel_tol=1e-6) and store.has(last, "T")):
        cause = f"did not write its result for {problem.duration:g} s, so nothing can be compared"
        raise PfplaceError(f"{SOLVER} {cause}. See {log}.")
    final = fluidfoam.readscalar(str(case), last, "T", verbose=False)
    return np.broadcast_to(final, problem.initial.shape)


def _write_case(problem: Problem, steps: int, case: Path) -> None:
    names = {patch.name: f"patch{number}" for number, patch in enumerate(problem.mesh.patches)}
    patches = tuple(
        replace(
            patch,
            name=names[patch.name],
            kind="cyclic" if patch.partner else "patch",
            partner=names.get(patch.partner or ""),
        )
        for patch in problem.mesh.patches
    )
    mesh = replace(problem.mesh, patches=patches)
    write_mesh(case / "constant" / "polyMesh", mesh)
    _write_fields(case / "0", mesh, problem)
    control = {
        "application": SOLVER,
        **time_controls(problem.duration, steps),
        "writeFormat": "ascii",
        "writePrecision": 12,
        "timePrecision": 10,
        "runTimeModifiable": "false",
    }
    dictionaries: dict[str, Entries] = {
        "system/controlDict": control,
        "system/fvSchemes": _SCHEMES,
        "system/fvSolution": {"solvers": {"T": _LINEAR_SOLVER}, "SIMPLE": {}},
    }
    for name in ("transportProperties", "physicalProperties"):
        dictionaries[f"constant/{name}"] = {"DT": f"DT [0 2 -1 0 0 0 0] {problem.diffusivity!r}"}
    for name, entries in dictionaries.items():
        write_dictionary(case / name, entries)


def _write_fields(folder: Path, mesh: Mesh, problem: Problem) -> None:
    """Inflow is clean and nothing diffuses out: a zero gradient, with no flux on inflow faces."""
    free = {p.name: {"type": "cyclic" if p.partner else "zeroGradient"} for p in mesh.patches}
    fluxes = {
        p.name: {"type": "cyclic", "value": problem.flux[p.faces]}
        if p.partner
        else {"type": "calculated", "value": np.maximum(problem.flux[p.faces], 0)}
        for p in mesh.patches
    }
    inner = problem.flux[: len(mesh.neighbour)]
    write_field(folder / "T", "volScalarField", "0 0 0", problem.initial, free)
    write_field(folder / "U", "volVectorField", "0 1 -1", "uniform (0 0 0)", free)
    write_field(folder / "phi", "surfaceScalarField", "0 3 -1", inner, fluxes)

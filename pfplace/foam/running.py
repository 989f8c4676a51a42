"""Taking one case from its template's state to a solution."""

import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pfplace.errors import InputError, PfplaceError, suggest
from pfplace.files import write_file
from pfplace.foam.document import open_documents
from pfplace.foam.entries import Edit, edited
from pfplace.foam.logs import last_step
from pfplace.foam.outcome import Outcome, control, end_time, find_outcome, is_whole, results
from pfplace.foam.polymesh import read_patches
from pfplace.foam.programs import FIELD_TOOLS, is_solver, parse_step
from pfplace.foam.solver import run_program
from pfplace.foam.storage import find_file

Watch = Callable[[float], None]
"""Takes the share of the work that is done, and may raise to stop it."""

_UNORDERED_TOOLS = (*FIELD_TOOLS, "topoSet", "createPatch", "extrudeMesh", "refineMesh")


def solver_of(case: Path) -> str:
    """The program that controlDict names. openfoam.org's cases may name only a module."""
    name = control(case, "application") or (control(case, "solver") and "foamRun")
    if not is_solver(name):
        cause = f"its application '{name}' is not an OpenFOAM solver"
        raise InputError(case / "system/controlDict", cause, "Name one, such as simpleFoam.")
    return name


def usual_steps(template: Path) -> list[str]:
    """What to run before the solver, where the template's files leave no doubt."""

    def has(tool: str) -> bool:
        return any(template.glob(f"*/**/{tool}Dict"))

    meshed = any(template.glob("constant/**/polyMesh/owner*"))
    unordered = [tool for tool in (["setFields"] if meshed else _UNORDERED_TOOLS) if has(tool)]
    if unordered or not (meshed or has("blockMesh")):
        cause = f"has a {unordered[0]}Dict" if unordered else "has no mesh and no blockMeshDict"
        mend = "List what to run before the solver, as in `solve: {prepare: [blockMesh, topoSet]}`."
        raise InputError(template, cause, mend)
    tools = ("blockMesh", "surfaceFeatureExtract", "surfaceFeatures", "snappyHexMesh -overwrite")
    return [] if meshed else [step for step in tools if has(step.split()[0])]


def prepare(case: Path, steps: Sequence[str], watch: Watch) -> None:
    """Mesh a case, and set its initial fields if the steps do so."""
    commands = [parse_step(step) for step in steps]
    logs = [f"log.{number}.{command[0]}" for number, command in enumerate(commands, 1)]
    meshing = next((at for at, one in enumerate(commands) if one[0] in FIELD_TOOLS), len(steps))

    def run(numbers: range) -> None:
        for at in numbers:
            run_program(commands[at], case, case / logs[at], lambda: watch(0))

    with _fields_hidden(case):
        run(range(meshing))
    run(range(meshing, len(steps)))


def check_patches(case: Path, edits: Sequence[Edit]) -> None:
    """Refuse a value for a patch that has no face in the mesh, since OpenFOAM would ignore it."""
    for edit in edits:
        region = Path(*Path(edit.file).parts[1:-1])
        boundary = find_file(case / "constant" / region / "polyMesh" / "boundary")
        if boundary and edit.keys[0] == "boundaryField":
            patches = [patch for patch, _ in read_patches(open_documents(boundary, case)[0])]
            names = [name for one in patches if one.size for name in (one.name, *one.groups)]
            if not any(edit.keys[1] == name or re.fullmatch(edit.keys[1], name) for name in names):
                cause = f"has no face in the patch '{edit.keys[1]}', which {edit.file} sets"
                raise InputError(boundary, cause, suggest(edit.keys[1], names))


def run_solver(case: Path, watch: Watch) -> Outcome:
    """Solve a prepared case, going on from the last time that was written whole."""
    while (saved := results(case)) and not is_whole(case, max(saved)):
        if saved[max(saved)].parent != case:
            raise InputError(case, "is decomposed and half solved", "Finish it as it was begun.")
        shutil.rmtree(saved[max(saved)])
    if saved and control(case, "startFrom") not in ("", "latestTime"):
        path = case / "system" / "controlDict"
        write_file(path, edited(path, [Edit("system/controlDict", ("startFrom",), "latestTime")]))
    solver, end = solver_of(case), end_time(case)
    log = case / f"log.{solver}"

    def watch_log() -> None:
        step = last_step(log)
        watch(step.time / end if step and end > 0 else 0)

    run_program([solver], case, log, watch_log)
    if outcome := find_outcome(case):
        return outcome
    if (step := last_step(log)) and step.diverged:
        raise PfplaceError(f"{solver} diverged. See {log}.")
    mend = "In the template's controlDict, make endTime a multiple of writeInterval."
    raise PfplaceError(f"{solver} ended without writing its last step. {mend} See {log}.")


@contextmanager
def _fields_hidden(case: Path) -> Iterator[None]:
    """Mesh tools rewrite the fields that they find, and drop patches that do not exist yet."""
    fields, hidden = case / "0", case / ".0"
    if not fields.is_dir():
        yield
        return
    fields.rename(hidden)
    try:
        yield
    finally:
        if fields.is_dir():
            shutil.copytree(hidden, fields, dirs_exist_ok=True)
            shutil.rmtree(hidden)
        else:
            hidden.rename(fields)

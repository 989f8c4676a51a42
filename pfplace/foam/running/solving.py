"""Meshes and solves one case, and checks that the study's values take effect in it."""

import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pfplace.errors import InputError, PfplaceError, suggest
from pfplace.files import write_file
from pfplace.foam.polymesh import read_patches
from pfplace.foam.running.logs import last_step, stub_message
from pfplace.foam.running.outcome import (
    Outcome,
    control,
    control_file,
    end_time,
    find_outcome,
    is_fully_written,
    results,
)
from pfplace.foam.running.preparation import default_steps, find_missing_steps
from pfplace.foam.running.programs import FIELD_TOOLS, in_place, is_solver, parse_step
from pfplace.foam.running.solver import retired_program_error, run_program
from pfplace.foam.running.templates import is_overridden
from pfplace.foam.syntax.dictionary import as_number
from pfplace.foam.syntax.document import open_document, read_dictionary
from pfplace.foam.syntax.entries import Edit, edited
from pfplace.foam.syntax.storage import find_file
from pfplace.foam.time_scheme import is_steady

Watch = Callable[[float], None]
"""Takes the share of the work that is done, and may raise to stop it."""

_OVERWRITING_TOOLS = ("changeDictionary", "createBaffles")


def solver_of(case: Path) -> str:
    """The program that controlDict names. openfoam.org's cases may name only their modules."""
    name = control(case, "application")
    if not name and "regionSolvers" in read_dictionary(control_file(case), case):
        return "foamMultiRun"
    if not is_solver(name := name or (control(case, "solver") and "foamRun")):
        cause = f"its application '{name}' is not an OpenFOAM solver"
        raise InputError(control_file(case), cause, "Name one, such as simpleFoam.")
    return name


def usual_steps(template: Path) -> list[str]:
    """The default steps before the solver. Raises if the template seems to need others."""
    if doubt := find_missing_steps(template):
        raise doubt
    return default_steps(template)


def prepare(case: Path, steps: Sequence[str], watch: Watch) -> None:
    """Mesh a case, and set its initial fields if the steps do so."""
    commands = [in_place(parse_step(step)) for step in steps]
    meshing = next((at for at, one in enumerate(commands) if one[0] in FIELD_TOOLS), len(steps))

    def run(start: int, end: int) -> None:
        for number, command in enumerate(commands[start:end], start + 1):
            run_program(command, case, case / f"log.{number}.{command[0]}", lambda: watch(0))

    with _fields_hidden(case):
        run(0, meshing)
    run(meshing, len(steps))
    for folder in results(case).values():
        cause = "was written by a step of solve.prepare, and the solver would not start from it"
        raise InputError(folder, cause, "Remove the option or the step that writes a new time.")


def check_patches(case: Path, edits: Sequence[Edit]) -> None:
    """Refuse a value for a patch that has no face in the mesh, since OpenFOAM would ignore it."""
    for edit in edits:
        region = Path(*Path(edit.file).parts[1:-1])
        boundary = find_file(case / "constant" / region / "polyMesh" / "boundary")
        if boundary and edit.keys[0] == "boundaryField":
            patches = read_patches(open_document(boundary, case))
            names = [name for one in patches if one.size for name in (one.name, *one.groups)]
            if not any(edit.keys[1] == name or re.fullmatch(edit.keys[1], name) for name in names):
                cause = f"has no face in the patch '{edit.keys[1]}', which {edit.file} sets"
                raise InputError(boundary, cause, suggest(edit.keys[1], names))


def check_values(case: Path, edits: Sequence[Edit], steps: Sequence[str]) -> None:
    """Refuse a value that a step has written over, since every scenario would get that step's."""
    tools = [step.split()[0] for step in steps if step.split()[0] in _OVERWRITING_TOOLS]
    for edit in edits if tools else ():
        if edit.keys[0] != "internalField" and is_overridden(case, edit):
            cause = f"{' or '.join(tools)} wrote over {'/'.join(edit.keys)}, which the study sets"
            raise InputError(case / edit.file, cause, "Set it in that tool's dictionary instead.")


def run_solver(case: Path, watch: Watch) -> Outcome:
    """Solve a prepared case. An interrupted run restarts from its last complete time folder."""
    while (saved := results(case)) and not is_fully_written(case, max(saved)):
        if saved[max(saved)].parent != case:
            raise InputError(case, "is decomposed and half solved", "Finish it as it was begun.")
        shutil.rmtree(saved[max(saved)])
    if saved and control(case, "startFrom") not in ("", "latestTime"):
        edit = Edit("system/controlDict", ("startFrom",), "latestTime")
        write_file(case / edit.file, edited(control_file(case), [edit]))
    if not saved:
        _save_two_iterations(case)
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
    if stub_message(log):
        raise retired_program_error(solver, log)
    hint = "In the template's controlDict, make endTime a multiple of writeInterval."
    raise PfplaceError(f"{solver} ended without writing its last step. {hint} See {log}.")


def _save_two_iterations(case: Path) -> None:
    """Have a steady solver keep an earlier iteration, to show how much the flow still moves."""
    step, interval, kept = (
        as_number(control(case, key)) for key in ("deltaT", "writeInterval", "purgeWrite")
    )
    end, changes = end_time(case), {}
    if not (is_steady(case) and step == 1 and interval):
        return
    if interval == end and (parts := next((n for n in (5, 4, 3, 2) if end % n == 0), 0)):
        changes["writeInterval"] = f"{end // parts:.0f}"
    if kept == 1 or (changes and kept == 0):
        changes["purgeWrite"] = "2"
    edits = [Edit("system/controlDict", (key,), text) for key, text in changes.items()]
    with suppress(InputError):  # An entry that comes from an included file stays as it is.
        if edits and (path := control_file(case)).suffix != ".gz":
            write_file(path, edited(path, edits))


@contextmanager
def _fields_hidden(case: Path) -> Iterator[None]:
    """Hide the folder 0 from mesh tools, which would drop patches that do not exist yet."""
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

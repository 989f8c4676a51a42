"""Tells from a case's time folders and logs whether the solver finished, and converged."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pfplace.errors import InputError
from pfplace.foam.running.logs import last_step, log_header
from pfplace.foam.syntax.dictionary import as_number, word
from pfplace.foam.syntax.document import read_dictionary
from pfplace.foam.syntax.storage import find_file, plain_name, read_bytes
from pfplace.foam.time_scheme import is_steady
from pfplace.foam.times import find_stores


@dataclass(frozen=True)
class Outcome:
    """How a finished run ended: its last time, whether it converged, and its residuals."""

    time: float
    converged: bool | None
    """None where no log tells, and for an unsteady flow."""
    residuals: dict[str, float]


def control_file(case: Path) -> Path:
    path = case / "system" / "controlDict"
    return find_file(path) or path


def control(case: Path, keyword: str) -> str:
    """The value of an entry of system/controlDict, or '' if it has none."""
    return word(read_dictionary(control_file(case), case), keyword)


def end_time(case: Path) -> float:
    """The time at which the solver stops at the latest; infinite if it is not a plain number."""
    end = as_number(control(case, "endTime"))
    return math.inf if end is None else end


def results(case: Path) -> dict[float, Path]:
    """The time folders after 0, in order. A reconstructed folder is preferred to a decomposed."""
    stores = reversed(find_stores(case)) if case.is_dir() else ()
    found = {float(name): store.folder(name) for store in stores for name in store.times()}
    return {time: found[time] for time in sorted(found) if time > 0}


def is_fully_written(case: Path, time: float) -> bool:
    """Whether all fields of a time are complete. A killed solver can leave them cut short."""
    saved = results(case)
    fields = _fields(saved[time])
    earlier = [folder for other, folder in saved.items() if other < time]
    needed = {"U", "phi"} | ({"nut"} & _names(_fields(case / "0")))
    needed |= _names(_fields(earlier[-1])) if earlier else set()
    return needed <= _names(fields) and all(map(_has_end_marker, fields))


def find_outcome(case: Path) -> Outcome | None:
    """Find how the solver ended, even if it ran elsewhere. None if it has not finished."""
    if not (saved := results(case)):
        return None
    time = max(saved)
    logs = sorted({*case.glob("log*"), *case.glob("*.log"), *case.glob("*.out")})
    steps = (last_step(log) for log in logs if not _is_post_processing(log))
    for step in sorted(filter(None, steps), key=lambda step: not step.solved_flow):
        if step.ended and step.residuals and math.isclose(step.time, time, rel_tol=1e-5):
            tells = (step.solved_flow or step.converged) and is_steady(case)
            converged = step.converged if tells else None
            return None if step.diverged else Outcome(time, converged, step.residuals)
    if time >= end_time(case) * (1 - 1e-9) and is_fully_written(case, time):
        return Outcome(time, None, {})
    return None


def _is_post_processing(log: Path) -> bool:
    command = log_header(log, "Exec").partition(" -case ")[0] or log.name
    return "postprocess" in command.casefold()


def _fields(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file() and path.name[0] != "."]


def _names(fields: list[Path]) -> set[str]:
    return {plain_name(path.name) for path in fields}


def _has_end_marker(path: Path) -> bool:
    """OpenFOAM closes each file with a rule of stars, and a collated one with a bracket."""
    try:
        data = read_bytes(path)
    except InputError:
        return False
    collated = b"decomposedBlockData" in data[:2000]
    return data[-200:].rstrip().endswith((b"*** //", b")") if collated else b"*** //")


@dataclass(frozen=True)
class Record:
    """The contents of pfplace.json, which pfplace keeps in each case that it writes."""

    fingerprint: str
    """Of the template's files, the entries that were set, and the steps before the solver."""
    stage: Literal["written", "preparing", "prepared"] = "written"
    outcome: Outcome | None = None

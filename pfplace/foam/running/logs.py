"""Reads OpenFOAM logs: the last time step, its residuals, and any error message."""

import math
import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

_TAIL_BYTES = 200_000
_HEAD_BYTES = 10_000
_FLOW_FIELD = re.compile(r"(?:U[xyz]|p|p_rgh)|U\.\w+")
_TIME = re.compile(r"^Time = ([-+\d.eE]+?)s?\s*$", re.MULTILINE)
_RESIDUAL = re.compile(r"Solving for (\S+), Initial residual = (-?(?:[\d.]+(?:e[-+]\d+)?|nan|inf))")
_FATAL = re.compile(r"--> FOAM FATAL[^\n]*\n(.*?)(?:\n\s*(?:From |file: |FOAM )|\Z)", re.DOTALL)


@dataclass(frozen=True)
class LastStep:
    time: float
    ended: bool
    """Whether the solver stopped of its own accord."""
    converged: bool
    """Whether it met the residualControl of fvSolution."""
    residuals: dict[str, float]
    """The first initial residual of each field, which is the one that residualControl tests."""

    @property
    def diverged(self) -> bool:
        return not all(map(math.isfinite, self.residuals.values()))

    @property
    def solved_flow(self) -> bool:
        """Whether it solved for velocity or pressure, and not just for a scalar such as age."""
        return any(map(_FLOW_FIELD.fullmatch, self.residuals))


def last_step(log: Path) -> LastStep | None:
    """Read the last time step of a solver's log. None if the log is missing or has no step."""
    text = _read(log)
    if not (times := list(_TIME.finditer(text))):
        return None
    rest = text[times[-1].end() :]
    residuals: dict[str, float] = {}
    for name, value in _RESIDUAL.findall(rest):
        residuals.setdefault(name, float(value))
    ended = bool(re.search(r"^End\s*$", rest, re.MULTILINE))
    return LastStep(float(times[-1][1]), ended, "solution converged in" in rest, residuals)


def failure_reason(log: Path) -> str:
    """OpenFOAM's reason for a failure, on one line."""
    text = _read(log)
    if "sigFpe::sigHandler" in text:
        return "a floating-point error, which most often means that the solution diverged"
    found = _FATAL.search(text)
    if not found and "sigSegv::sigHandler" in text:
        return "a segmentation fault"
    words = (found[1] if found else text.strip().rpartition("\n")[2]).split()
    return " ".join(words)[:300].rstrip(".") or "no message"


def log_header(log: Path, label: str) -> str:
    """A value from the header of a log, such as Exec or Build; '' if it is absent."""
    found = re.search(rf"^{label} *: *(.*)", _read(log, head=True), re.MULTILINE)
    return found[1].strip() if found else ""


def stub_message(log: Path) -> str:
    """What the stub script of a retired program printed; '' if a real OpenFOAM program ran."""
    text = _read(log)
    ran = log_header(log, "Exec") or _TIME.search(text)
    return "" if ran else " ".join(text.split())[:300].rstrip(".")


def _read(log: Path, *, head: bool = False) -> str:
    """The end of a log, or its start; '' if it cannot be read."""
    with suppress(OSError), log.open("rb") as file:
        file.seek(0 if head else max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
        return file.read(_HEAD_BYTES if head else -1).decode(errors="replace")
    return ""

"""What a solver's log says about its last step."""

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path

_TAIL_BYTES = 200_000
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


def last_step(log: Path) -> LastStep | None:
    """None if there is no log, or it shows no step."""
    text = _tail(log)
    if not (times := list(_TIME.finditer(text))):
        return None
    rest = text[times[-1].end() :]
    residuals: dict[str, float] = {}
    for name, value in _RESIDUAL.findall(rest):
        residuals.setdefault(name, float(value))
    ended = bool(re.search(r"^End\s*$", rest, re.MULTILINE))
    return LastStep(float(times[-1][1]), ended, "solution converged in" in rest, residuals)


def complaint(log: Path) -> str:
    """OpenFOAM's own account of a failure, on one line."""
    text = _tail(log)
    if "sigFpe" in text and "::sigHandler" in text:
        return "a floating-point error, which most often means that the solution diverged"
    found = _FATAL.search(text)
    words = (found[1] if found else text.strip().rpartition("\n")[2]).split()
    return " ".join(words)[:300].rstrip(".") or "no message"


def _tail(log: Path) -> str:
    try:
        with log.open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
            return file.read().decode(errors="replace")
    except OSError:
        return ""

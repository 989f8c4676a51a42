"""What tracking will cost, and how many threads fit in the memory."""

import shutil
from pathlib import Path

import psutil

from pfplace.errors import StudyError
from pfplace.machine import free_memory, total_memory
from pfplace.series.kernels import pack_reached
from pfplace.study.detection import Compute

SMALLER = "set compute.matrix to screened, or lower compute.samples or transport.max_states"

_MEMORY_PER_FACTOR_ENTRY = 200
"""Keeps the building of one LU factorisation within a quarter of the memory."""
_COMPILER_BYTES = 120e6
"""What numba takes to compile, or load, the first kernel."""


def most_factor_entries(compute: Compute) -> float:
    return (compute.memory or total_memory()) / _MEMORY_PER_FACTOR_ENTRY


def fit_threads(compute: Compute, held: float, each: float, hint: str) -> tuple[int, float]:
    """As many threads of `each` bytes as fit beside `held` bytes, and the peak memory with them."""
    used = psutil.Process().memory_info().rss
    limit = compute.memory or used + free_memory()
    fixed = used + held + _COMPILER_BYTES * (not pack_reached.signatures)
    threads = min(compute.cores, int((limit - fixed) // max(each, 1)))
    if threads < 1:
        allowed = "allowed" if compute.memory else "available"
        cause = f"the work needs {size(fixed + each)} of memory, and {size(limit)} is {allowed}"
        raise StudyError("compute.memory", cause, f"Give it more, or {hint}.")
    return threads, fixed + threads * each


def check_disk(folder: Path, needed: float) -> None:
    if needed > (free := shutil.disk_usage(folder).free):
        cause = f"the work needs {size(needed)} of disk, and {folder} has {size(free)} free"
        raise StudyError("output", cause, f"Free some space, or {SMALLER}.")


def size(count: float) -> str:
    return f"{count / 1e9:,.2f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"

"""What tracking will cost, and how many threads fit in the memory."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

from pfplace.errors import StudyError
from pfplace.machine import free_memory, total_memory
from pfplace.series.kernels import FEW_LANES, LANES, pack_reached
from pfplace.series.planner import BYTES_PER_FACTOR_ENTRY, series_methods
from pfplace.study.detection import Compute
from pfplace.tracking.outputs import Output
from pfplace.tracking.problem import TrackingProblem
from pfplace.tracking.tracker import series_requests

SMALLER = "set compute.matrix to screened, or lower compute.samples or transport.max_states"

_MEMORY_PER_FACTOR_ENTRY = 200
"""Keeps the building of one LU factorisation within a quarter of the memory."""
_COMPILER_BYTES = 120e6
"""What numba takes to compile, or load, the first kernel."""


@dataclass(frozen=True)
class Cost:
    """Of one tracker."""

    seconds: float
    """On one thread."""
    working_bytes: float
    """For each thread that plans it or runs a block of it."""
    kept_bytes: float


def most_factor_entries(compute: Compute) -> float:
    return (compute.memory or total_memory()) / _MEMORY_PER_FACTOR_ENTRY


def tracker_cost(
    problem: TrackingProblem, count: int, wanted: Output, *, rows: bool = False
) -> Cost:
    requests = series_requests(problem, count, wanted, rows=rows).values()
    cheapest = [series_methods(request)[0] for request in requests]
    states, entries = len(problem.volumes), problem.generators[0].nnz
    factors = [method.factor_entries for method in cheapest]
    # Three blocks in float64 for a series, and seven more for a march in time.
    lanes = LANES if count > FEW_LANES else FEW_LANES
    blocks = 8 * lanes * states * (10 if len(cheapest) > 1 else 3)
    planning = 100 * entries + BYTES_PER_FACTOR_ENTRY * max(factors) + 3000 * states * any(factors)
    kept = (8 if len(cheapest) == 1 else 20) * entries * len(cheapest) + 12 * sum(factors)
    return Cost(
        seconds=sum(method.seconds for method in cheapest),
        working_bytes=max(blocks + kept, planning + blocks / 4),
        kept_bytes=kept,
    )


def fit_threads(
    compute: Compute, held: float, costs: Sequence[Cost], hint: str
) -> tuple[int, float]:
    """As many threads as fit beside `held` bytes, and the peak memory with them."""
    used = psutil.Process().memory_info().rss
    limit = compute.memory or used + free_memory()
    fixed = used + held + _COMPILER_BYTES * (not pack_reached.signatures)
    each = max((cost.working_bytes for cost in costs), default=1)
    threads = min(compute.cores, int((limit - fixed) // each))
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

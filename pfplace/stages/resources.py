"""What tracking will cost, and how many threads fit in the memory."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass

import psutil

from pfplace.machine import free_memory, usable_cores
from pfplace.stages.job import Job
from pfplace.tracking.kernels import FEW_LANES, LANES, pack_reached
from pfplace.tracking.planner import BYTES_PER_FACTOR_ENTRY, routes
from pfplace.tracking.rules import Sensing
from pfplace.tracking.tracker import demands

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


def tracker_cost(sensing: Sensing, count: int, *, rows: bool, timed: bool) -> Cost:
    wanted = demands(sensing, count, rows=rows, timed=timed).values()
    cheapest = [routes(demand)[0] for demand in wanted]
    states, entries = len(sensing.volumes), sensing.generators[0].nnz
    factors = [route.factor_entries for route in cheapest]
    # Three blocks in float64 for a series, and seven more for a march in time.
    lanes = LANES if count > FEW_LANES else FEW_LANES
    blocks = 8 * lanes * states * (10 if len(cheapest) > 1 else 3)
    planning = 100 * entries + BYTES_PER_FACTOR_ENTRY * max(factors) + 3000 * states * any(factors)
    kept = (8 if len(cheapest) == 1 else 20) * entries * len(cheapest) + 12 * sum(factors)
    return Cost(
        seconds=sum(route.seconds for route in cheapest),
        working_bytes=max(blocks + kept, planning + blocks / 4),
        kept_bytes=kept,
    )


def cores(job: Job) -> int:
    return job.study.compute.threads or usable_cores()


def fit_threads(job: Job, held: float, costs: Sequence[Cost], mend: str) -> tuple[int, float]:
    """As many threads as fit beside `held` bytes, and the peak memory with them."""
    used = psutil.Process().memory_info().rss
    limit = job.study.compute.memory or used + free_memory()
    fixed = used + held + _COMPILER_BYTES * (not pack_reached.signatures)
    each = max((cost.working_bytes for cost in costs), default=1)
    threads = min(cores(job), int((limit - fixed) // each))
    if threads < 1:
        allowed = "allowed" if job.study.compute.memory else "available"
        cause = f"the work needs {size(fixed + each)} of memory, and {size(limit)} is {allowed}"
        raise job.mistake("compute.memory", cause, f"Give it more, or {mend}.")
    return threads, fixed + threads * each


def check_disk(job: Job, needed: float, mend: str) -> None:
    folder = job.output.root
    if needed > (free := shutil.disk_usage(folder).free):
        cause = f"the work needs {size(needed)} of disk, and {folder} has {size(free)} free"
        raise job.mistake("output", cause, f"Free some space, or {mend}.")


def size(count: float) -> str:
    return f"{count / 1e9:,.2f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"

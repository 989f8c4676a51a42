"""The cores and memory that this process may use, within a container's or a batch job's limits."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_PROCESS = Path("/proc/self")
_MEMORY_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
"""The first two are of cgroup v2, and the last of v1."""


def usable_cores() -> int:
    """The cores that the process may use, within its affinity, cgroup quota and Slurm job."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = map(_cpu_quota, _control_groups("cpu"))
    return math.ceil(min(cores or 1, _slurm("CPUS_ON_NODE"), *quotas))


def total_memory() -> float:
    """The most bytes that the process could have. It does not depend on what else is running."""
    limits = map(_memory_limit, _control_groups("memory"))
    return float(min(psutil.virtual_memory().total, _slurm_memory(), *limits))


def free_memory() -> float:
    """The bytes that the process can take now, beyond those that it holds."""
    own = psutil.Process().memory_info().rss
    spare = [psutil.virtual_memory().available, _slurm_memory() - own]
    for group in _control_groups("memory"):
        # Cached files count as free, since the kernel drops them before it kills anything.
        usage = _statistics(group)
        spare.append(_memory_limit(group) - usage.get("anon", usage.get("total_rss", own)))
    return float(max(min(spare), 0))


def _control_groups(controller: str) -> Iterator[Path]:
    """The folder of the process's cgroup and of each one above it, since all their limits hold."""
    paths = {}
    for line in _text(_PROCESS / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    for line in _text(_PROCESS / "mountinfo").splitlines():
        fields = line.split()
        kind, options = fields[fields.index("-") + 1], fields[-1].split(",")
        if kind in paths and (kind == "cgroup2" or controller in options):
            # A container is often given only its own part of the tree.
            top, folder, own = fields[3], fields[4], paths[kind]
            inner = own.relative_to(top) if own.is_relative_to(top) else PurePosixPath()
            yield from (Path(folder, level) for level in (inner, *inner.parents))


def _memory_limit(group: Path) -> float:
    inherited = _statistics(group).get("hierarchical_memory_limit", math.inf)
    return min(inherited, *(_limit(_text(group / name)) for name in _MEMORY_LIMITS))


def _statistics(group: Path) -> dict[str, float]:
    words = _text(group / "memory.stat").split()
    return dict(zip(words[::2], map(float, words[1::2]), strict=False))


def _cpu_quota(group: Path) -> float:
    """In cores."""
    both = _text(group / "cpu.max").split()
    quota, period = both or (_text(group / f"cpu.cfs_{name}_us") for name in ("quota", "period"))
    return _limit(quota) / float(period) if period else math.inf


def _slurm_memory() -> float:
    """What the job was given, which not every cluster enforces with a cgroup."""
    return 2**20 * min(_slurm("MEM_PER_NODE"), _slurm("MEM_PER_CPU") * _slurm("CPUS_ON_NODE"))


def _slurm(name: str) -> float:
    return _limit(os.environ.get(f"SLURM_{name}", ""))


def _limit(text: str) -> float:
    """Parse a limit. Anything but a positive whole number, such as `max` or -1, means no limit."""
    return int(text) or math.inf if text.strip().isdecimal() else math.inf


def _text(path: Path) -> str:
    with suppress(OSError):
        return os.fsdecode(path.read_bytes())
    return ""

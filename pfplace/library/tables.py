"""From a caller's detection tables and weights to the objective that placement maximises."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats
from pfplace.bits import pack
from pfplace.errors import InputError
from pfplace.library import arguments
from pfplace.placement.objectives.base import Releases
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.objectives.detection_time import DetectionTime

Tables = dict[str, Any]
"""Each scenario's dense or sparse (releases, sensors) table, by the name that errors give it."""

_COLUMNS_AT_ONCE = 256


def scenario_tables(given: Any) -> Tables:
    """From one table, a list of them or a 3D array."""
    named = {f"table[{i}]": one for i, one in enumerate(given)} if _depth(given) == 3 else {}
    tables = {
        name: one if sparse.issparse(one) else arguments.array(name, one)
        for name, one in (named or {"table": given}).items()
    }
    for name, table in tables.items():
        if table.ndim != 2 or 0 in table.shape:
            hint = "Give a row for each release and a column for each place of a sensor."
            raise InputError(name, f"has shape {table.shape}", hint)
    if len(widths := sorted({table.shape[1] for table in tables.values()})) > 1:
        cause = f"has {widths[0]} columns in one scenario and {widths[-1]} in another"
        raise InputError("table", cause, "Give every scenario the same places for sensors.")
    return tables


def weighted_releases(tables: Tables, weights: Any) -> Releases:
    """From no weights, one vector for all scenarios, or one for each."""
    each = list(weights) if _depth(weights) == 2 else [weights] * len(tables)
    if len(each) != len(tables):
        cause = f"has {len(each)} rows for {len(tables)} scenario(s)"
        raise InputError("release_weights", cause, "Give one vector for all, or one for each.")
    return Releases.of(
        [
            arguments.shares("release_weights", own, table.shape[0], f"row of {name}")
            for own, (name, table) in zip(each, tables.items(), strict=True)
        ]
    )


def coverage_objective(tables: Tables, releases: Releases, redundancy: int) -> Coverage:
    for name, table in tables.items():
        if table.dtype != bool:
            hint = (
                "For coverage give booleans, such as `flags != 0` or `times <= 60`. For the least "
                "mean time give miss_penalty, the time that a missed release counts as."
            )
            raise InputError(name, "holds numbers, which could be flags or times", hint)
    bits = [np.vstack([pack(part) for part in _columns(table)]) for table in tables.values()]
    return Coverage(np.hstack(bits), releases, redundancy)


def time_objective(tables: Tables, releases: Releases, penalty: float) -> DetectionTime:
    places = next(iter(tables.values())).shape[1]
    times = np.full((places, len(releases.weights)), np.inf)
    for start, (name, table) in zip(releases.starts, tables.items(), strict=False):
        if table.dtype.kind not in "iuf":
            hint = "Give times, or leave miss_penalty out to place for coverage."
            raise InputError(name, f"holds {table.dtype} values, but there is a miss_penalty", hint)
        own = times[:, start : start + table.shape[0]]
        _copy_times(name, table, own)
        if not own.min() >= 0:
            hint = "Give times of zero or more, and infinity where a release is not detected."
            raise InputError(name, "holds NaN or a negative time", hint)
        if (latest := own.max(where=np.isfinite(own), initial=0)) > penalty:
            cause = f"is {penalty:g}, so a miss would beat the detection at {latest:g} in {name}"
            raise InputError("miss_penalty", cause, "Raise it, or make later times infinite.")
    return DetectionTime(times, np.inf, penalty, releases)


def _depth(given: Any) -> int:
    """The number of axes, also of a list whose items differ in size."""
    if isinstance(given, list | tuple):
        return 1 + (_depth(given[0]) if given else 0)
    return int(np.ndim(given))


def _columns(table: Any) -> Iterator[Any]:
    """Dense (some sensors, releases) parts, so that a sparse table is never dense as a whole."""
    by_sensor = sparse.csr_array(table.T) if sparse.issparse(table) else table.T
    for first in range(0, table.shape[1], _COLUMNS_AT_ONCE):
        part = by_sensor[first : first + _COLUMNS_AT_ONCE]
        yield part.toarray() if sparse.issparse(part) else part


def _copy_times(name: str, table: Any, by_sensor: Floats) -> None:
    """Of a sparse table, only the stored entries are detections."""
    if not sparse.issparse(table):
        by_sensor[:] = table.T
        return
    if table.format in ("bsr", "dia"):
        cause = f"is in {table.format.upper()} format, whose padding cannot be told from times of 0"
        raise InputError(name, cause, "Build it as a COO, CSR or CSC array.")
    stored = table.tocoo()
    if stored.tocsr().nnz < stored.nnz:
        raise InputError(name, "holds two times for one release and sensor", "Keep the earlier.")
    by_sensor[stored.col, stored.row] = stored.data

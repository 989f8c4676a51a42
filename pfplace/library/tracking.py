"""Where steady releases go, and which sensors detect them. Every table is [release, sensor].

Cells are given as a list of their numbers, or as a mask over all of them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pfplace.arrays import Floats
from pfplace.assembly.resources import most_factor_entries, size
from pfplace.errors import InputError
from pfplace.library import arguments
from pfplace.library.case import Case, room_of
from pfplace.machine import free_memory, usable_cores
from pfplace.study.detection import Compute
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.outputs import BITS, TIMES, VALUES, Entries, Output
from pfplace.tracking.planning import block_tasks, run_block
from pfplace.tracking.problem import Release, Sensor, TrackingProblem
from pfplace.tracking.response import TimeMean
from pfplace.tracking.tracker import build_tracker
from pfplace.tracking.workers import local_workers

_LEVEL = 1e-7
"""Plain values of F are planned as if this were the detection level, which sets their accuracy."""


def tracking_columns(case: Case, sensors: ArrayLike, *, horizon: float) -> NDArray[np.float64]:
    """What sensors in these cells see of a release in each cell: F[:, sensors].

    F = (1/τ) ∫ exp(t·G) dt from 0 to τ. So F[i, j] is the share of a steady release in cell i that
    is in cell j at the `horizon` τ, in s. Values are good to 0.1 % of themselves plus 1e-8.
    """
    return _values(case, horizon, None, sensors)


def tracking_rows(case: Case, releases: ArrayLike, *, horizon: float) -> NDArray[np.float64]:
    """Where steady releases in these cells are at the horizon: F[releases, :].

    `tracking_columns` defines F, and its accuracy.
    """
    return _values(case, horizon, releases, None)


def detection_table(
    case: Case,
    *,
    horizon: float,
    limit: float,
    release_rate: float,
    releases: ArrayLike | None = None,
    sensors: ArrayLike | None = None,
) -> NDArray[np.bool_]:
    """Whether each sensor detects each steady release within `horizon` seconds.

    It is (releases, sensors), and both are all cells by default. `limit` is an amount per m³, and
    `release_rate` the same amount per second: 1 ppm and 1 mL/s are both 1e-6.
    """
    problem = _problem(case, horizon, limit, release_rate, room_of(case).volumes)
    return _table(problem, releases, sensors, BITS, lambda bits: BITS.expand(bits[:, 0]), bool)


def detection_times(
    case: Case,
    *,
    horizon: float,
    limit: float,
    release_rate: float,
    releases: ArrayLike | None = None,
    sensors: ArrayLike | None = None,
) -> NDArray[np.float64]:
    """The seconds until each sensor detects each release; infinite if not within the horizon.

    The arguments and shape are those of `detection_table`. Times are good to 0.5 % of the horizon.
    """
    problem = _problem(case, horizon, limit, release_rate, room_of(case).volumes)

    def seconds(ticks: Entries) -> Floats:
        return np.where(ticks == NEVER, np.inf, ticks / LAST_TICK * problem.response.horizon)[:, 0]

    return _table(problem, releases, sensors, TIMES, seconds, float)


def _values(
    case: Case, horizon: float, releases: ArrayLike | None, sensors: ArrayLike | None
) -> NDArray[np.float64]:
    rate = 1 / arguments.positive("horizon", horizon)
    problem = _problem(case, horizon, _LEVEL, rate, np.ones_like(room_of(case).volumes))
    return _table(problem, releases, sensors, VALUES, lambda own: _LEVEL * own.clip(0), float)


def _problem(
    case: Case, horizon: float, limit: float, rate: float, dilution: Floats
) -> TrackingProblem:
    room = room_of(case)
    return TrackingProblem(
        generators=(room.operators[0].generator(),),
        durations=(),
        volumes=room.volumes,
        dilution=dilution,
        response=TimeMean(arguments.positive("horizon", horizon)),
        release=Release.anywhere(arguments.positive("release_rate", rate)),
        sensors=(Sensor(arguments.positive("limit", limit)),),
        factor_entries=most_factor_entries(Compute()),
    )


def _table(
    problem: TrackingProblem,
    releases: ArrayLike | None,
    sensors: ArrayLike | None,
    wanted: Output,
    convert: Callable[[Entries], Entries],
    dtype: type,
) -> NDArray[Any]:
    """By rows or by columns, whichever are fewer. `convert` gives a block one item a pair."""
    cells = len(problem.volumes)
    sources = arguments.cell_numbers("releases", releases, cells)
    places = arguments.cell_numbers("sensors", sensors, cells)
    if (needed := len(sources) * len(places) * np.dtype(dtype).itemsize) > (free := free_memory()):
        cause = f"the table needs {size(needed)} of memory, and {size(free)} is available"
        hint = "Ask for fewer cells, or merge cells with max_states."
        raise InputError(f"{len(sources):,} releases by {len(places):,} sensors", cause, hint)
    rows = len(sources) < len(places)
    solved, kept = (sources, places) if rows else (places, sources)
    table: NDArray[Any] = np.empty((len(solved), len(kept)), dtype)
    done = 0
    if table.size:
        with local_workers(usable_cores()) as workers:
            tracker = build_tracker(problem, len(solved), wanted, rows=rows)
            for block in workers.map(run_block, block_tasks([solved]), [tracker]):
                table[done : done + len(block)] = convert(block)[:, kept]
                done += len(block)
    return table if rows else table.T

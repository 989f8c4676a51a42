"""Chooses how one scenario's columns or rows are computed, and says what that will cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pfplace.arrays import Ints
from pfplace.series.kernels import FEW_LANES, LANES, SOME_STATES, krylov_lanes, lanes_for
from pfplace.series.planner import BYTES_PER_FACTOR_ENTRY, cheapest_krylov, series_methods
from pfplace.series.request import blocks_for
from pfplace.tracking.direct import USUAL_SOLVES, DirectTracker
from pfplace.tracking.outputs import TIMES, Entries, Output
from pfplace.tracking.problem import TrackingProblem
from pfplace.tracking.response import TimeMean
from pfplace.tracking.tracker import Tracker, build_tracker, series_requests

AnyTracker = Tracker | DirectTracker

_SECONDS_A_READING = 5e-7
"""What a march spends outside its series, for each state of a full block at each step."""


@dataclass(frozen=True)
class Cost:
    """Of one tracker."""

    seconds: float
    """On one thread, with its planning."""
    working_bytes: float
    """For each thread that plans it or runs a block of it."""
    kept_bytes: float
    width: int
    """The most items in a block."""
    direct: bool = False
    """Whether it is a DirectTracker."""
    exact: bool = False
    """And whether that solves by LU factors."""


def tracker_cost(
    problem: TrackingProblem, count: int, wanted: Output, *, rows: bool = False
) -> Cost:
    """Of the cheapest tracker for `count` columns, or rows."""
    requests = list(series_requests(problem, count, wanted, rows=rows, to_cost=True).values())
    cheapest = [series_methods(request)[0] for request in requests]
    states, entries = len(problem.volumes), problem.generators[0].nnz
    factors = [method.factor_entries for method in cheapest]
    # Three blocks in float64 for a series, and seven more for a march in time.
    blocks = 8 * requests[0].lanes * states * (10 if len(cheapest) > 1 else 3)
    planning = 100 * entries + BYTES_PER_FACTOR_ENTRY * max(factors) + 3000 * states * any(factors)
    kept = (8 if len(cheapest) == 1 else 20) * entries * len(cheapest) + 12 * sum(factors)
    readings = states * sum(request.blocks for request in requests if request.is_step)
    running = blocks + kept + (grown := max(method.working_bytes for method in cheapest))
    by_series = Cost(
        seconds=sum(method.seconds for method in cheapest) + _SECONDS_A_READING * readings,
        working_bytes=max(running, planning + blocks / 4),
        kept_bytes=kept,
        width=(krylov_lanes if grown else lanes_for)(states),
    )
    steady = all(map(problem.grows, problem.release.durations))
    if not (wanted == TIMES and steady and isinstance(problem.response, TimeMean)):
        return by_series
    whole = replace(requests[0], blocks=blocks_for(count), factor_entries=problem.factor_entries)
    if (direct := cheapest_krylov(whole, USUAL_SOLVES)) and direct.seconds < by_series.seconds:
        planning = 100 * entries + BYTES_PER_FACTOR_ENTRY * direct.factor_entries
        working = max(planning, direct.working_bytes + 100 * entries)
        kept = 16 * entries + 12 * direct.factor_entries
        exact = direct.factor_entries > 0
        return Cost(direct.seconds, working, kept, krylov_lanes(states), direct=True, exact=exact)
    return by_series


def plan_tracker(
    problem: TrackingProblem, count: int, wanted: Output, *, rows: bool = False
) -> AnyTracker:
    if (cost := tracker_cost(problem, count, wanted, rows=rows)).direct:
        return DirectTracker.of(problem, rows=rows, exact=cost.exact, seconds=cost.seconds)
    return build_tracker(problem, count, wanted, rows=rows)


def block_widths(costs: Sequence[Cost], states: int, total: int) -> list[int]:
    """For `total` columns in all. Narrow blocks share a lone full one among the cores."""
    return [FEW_LANES if total <= LANES and states > SOME_STATES else one.width for one in costs]


def block_tasks(items: Sequence[Ints], widths: Sequence[int] = (LANES,)) -> list[tuple[int, Ints]]:
    """Each tracker's items in blocks. The cut is fixed, so no result depends on the workers."""
    return [
        (index, own[first : first + width])
        for index, (own, width) in enumerate(zip(items, widths, strict=True))
        for first in range(0, len(own), width)
    ]


def run_block(trackers: Sequence[AnyTracker], task: tuple[int, Ints]) -> Entries:
    index, items = task
    return trackers[index].entries(items)

"""Columns or rows of one scenario's tracking matrix, on demand.

A column says what one sensor detects, and a row says where one release is detected.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from scipy import sparse

from pfplace.arrays import Ints
from pfplace.series.kernels import LANES
from pfplace.series.planner import (
    SECONDS_PER_WORK,
    SeriesRequest,
    advection_rate,
    blocks_for,
    plan_series,
)
from pfplace.series.polynomial import band
from pfplace.tracking.arrival import STEPS
from pfplace.tracking.legs import Leg, LegKey
from pfplace.tracking.outputs import Entries, Output
from pfplace.tracking.problem import TrackingProblem
from pfplace.tracking.sequence import Schedule, SequenceMarch
from pfplace.tracking.steady import WHOLE, SteadyMarch


@dataclass(frozen=True, eq=False)
class Tracker:
    march: SteadyMarch | SequenceMarch
    wanted: Output
    seconds: float
    """About what all that it was planned for takes, on one thread."""

    @property
    def description(self) -> str:
        series = [leg.series for leg in self.march.legs.values()]
        longest = max(series, key=lambda one: one.work).description
        return longest if len(series) == 1 else f"steps in time, each up to a {longest}"

    def entries(self, states: Ints) -> Entries:
        """The columns, or rows, of at most LANES states."""
        return getattr(self.march, self.wanted.name)(states)


def build_tracker(
    problem: TrackingProblem, count: int, wanted: Output, *, rows: bool = False
) -> Tracker:
    """Plan the cheapest way to `count` columns, or rows."""
    requests = series_requests(problem, count, wanted, rows=rows)
    # A single series needs no generator beside it, and is spared its memory.
    changes = {
        flow: problem.response.horizon * request.generator if len(requests) > 1 else None
        for (flow, _), request in requests.items()
    }
    legs = {key: Leg(plan_series(one), changes[key[0]], key[1]) for key, one in requests.items()}
    work = sum(requests[key].blocks * leg.series.work for key, leg in legs.items())
    parts = legs, problem.scale, problem.levels, rows
    march = SequenceMarch(_schedule(problem), *parts) if problem.durations else SteadyMarch(*parts)
    return Tracker(march, wanted, SECONDS_PER_WORK * work)


def block_tasks(states: Sequence[Ints]) -> list[tuple[int, Ints]]:
    """Each tracker's states in blocks. The cut is fixed, so no result depends on the workers."""
    return [
        (index, own[first : first + LANES])
        for index, own in enumerate(states)
        for first in range(0, len(own), LANES)
    ]


def run_block(trackers: Sequence[Tracker], task: tuple[int, Ints]) -> Entries:
    index, states = task
    return trackers[index].entries(states)


def series_requests(
    problem: TrackingProblem, count: int, wanted: Output, *, rows: bool
) -> dict[LegKey, SeriesRequest]:
    """The series that a tracker needs, by flow and share of the horizon."""
    scale, response = problem.scale, problem.response
    uses = Counter([WHOLE])
    if problem.durations:
        uses = _schedule(problem).uses(rows=rows, from_start=wanted.needs_history)
    elif wanted.needs_history:
        uses = Counter([(0, share) for share in STEPS] + [WHOLE] * (response.part(1) != response))
    generators = {flow: problem.generators[flow] for flow, _ in uses}
    advection = {flow: advection_rate(one, problem.volumes) for flow, one in generators.items()}
    if rows:
        # A row is a column of Fᵀ, and this similarity puts it in units of the lowest limit.
        to_level, from_level = sparse.diags_array(scale), sparse.diags_array(1 / scale)
        generators = {i: (to_level @ one.T @ from_level).tocsr() for i, one in generators.items()}
    banded = {flow: band(generator) for flow, generator in generators.items()}
    return {
        (flow, share): SeriesRequest(
            generator=generators[flow],
            banded=banded[flow],
            function=response if share == 1 else response.part(share),
            scale=scale,
            volumes=problem.volumes,
            advection=advection[flow],
            blocks=times * blocks_for(count),
            factor_entries=problem.factor_entries / len(uses),
        )
        for (flow, share), times in uses.items()
    }


def _schedule(problem: TrackingProblem) -> Schedule:
    horizon = problem.response.horizon
    rates = [horizon * advection_rate(one, problem.volumes) for one in problem.generators]
    return Schedule.of([duration / horizon for duration in problem.durations], rates)

"""Plans one scenario's way to a layout: by rows, by columns or by screening, and on which mesh.

Each route is costed for tracking, placing and scoring together, in seconds on one thread of an
ordinary processor. Costs come from counts and never from a clock, so a study always takes the same.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Ints
from pfplace.assembly.room import LARGE_MESH
from pfplace.assembly.scenarios import ScenarioModel
from pfplace.study.detection import Compute
from pfplace.study.placement import Placement
from pfplace.tracking.outputs import BITS, TIMES, Extent, Output
from pfplace.tracking.planning import tracker_cost
from pfplace.tracking.screening import draw_releases

SAMPLES, MERGED_SAMPLES = 512, 1024
COLUMNS_A_SENSOR = 7
"""Its own, and one for each way in which it may be misplaced or moved."""
PROOF_SECONDS = 20.0
"""What a scenario may cost to give a proven bound, however quick another route would be."""
FULL_MESH_SECONDS = 8.0
"""The same, for a search and a bound on the full mesh."""
_WORTH = 1.25
"""A better route is also taken if it costs no more than so many times the next."""
_SECONDS_A_BYTE = 3e-8
"""What the solvers spend on each byte of their table, for each sensor."""
_MOST_MOVING_SECONDS = 100.0
"""What moving the sensors on the full mesh may cost, in one scenario."""
_QUICK_MOVE_SECONDS = 1.5
"""Rounds that cost less are taken three times, and others twice, at the usual shortlist."""
_TWICE_AS_LONG = 1.5
"""What columns for twice the horizon cost, as a multiple."""
_SIMPLER_LAYOUTS = 4
_SENSORS_FOR_A_TARGET = 16


@dataclass(frozen=True, eq=False)
class Route:
    extent: Extent
    tracking_seconds: float
    later_seconds: float
    """For the columns that placing and scoring will ask for."""
    search_seconds: float
    """For the solvers."""
    moves: int = 0
    """After a search on merged cells: in how many rounds the sensors are moved on the full mesh."""
    columns: int = 0
    """And about how many columns will be computed there."""

    @property
    def seconds(self) -> float:
        return self.tracking_seconds + self.later_seconds + self.search_seconds


@dataclass(frozen=True, eq=False)
class Planner:
    wanted: Output
    placement: Placement
    compute: Compute
    seed: int
    any_size: bool
    """Whether the study has set the size of the mesh itself."""

    def route(self, model: ScenarioModel, allowed: Callable[[], Ints]) -> Route:
        """`allowed` gives the states in which a sensor may be, or none if that is not known."""
        route = self._chosen(model, allowed)
        if not (extent := route.extent).sampled:
            return route
        tracked = (extent.merged and model.coarse) or model
        random = model.random(self.seed)
        drawn = draw_releases(tracked.weights, tracked.room.centres, len(extent.states), random)
        return replace(route, extent=extent._replace(states=drawn))

    def _chosen(self, model: ScenarioModel, allowed: Callable[[], Ints]) -> Route:
        coarse, large = model.coarse, len(model.room.volumes) > LARGE_MESH and not self.any_size
        # Merged cells misjudge how many sensors a target takes.
        target = self.placement.target_coverage is not None
        free = self.compute.matrix == self.placement.method == "auto" and not target
        # Listed leaks need no screening, so only a table of great size is a reason to merge them.
        if not (coarse and (large or (free and not model.rule.leaks))):
            return _best(self._routes(model, allowed), 3 if target else 1)
        if self.compute.matrix != "auto" and not model.rule.leaks:
            return self._merged(model, coarse, allowed)
        return _best([*self._routes(model, allowed), self._merged(model, coarse, allowed)])

    @property
    def sensors(self) -> int:
        """About how many there will be."""
        asked, cheapest = self.placement, min(one.cost for one in self.placement.catalogue.values())
        new = asked.count or (asked.budget and int(asked.budget / cheapest))
        return min(new or _SENSORS_FOR_A_TARGET, 200) + len(asked.installed)

    @property
    def _spread(self) -> int:
        """How many columns it takes to check one place."""
        return COLUMNS_A_SENSOR if self.placement.tolerance else 1

    def _routes(self, model: ScenarioModel, allowed: Callable[[], Ints]) -> Iterator[Route]:
        """Those that the study allows on this mesh, with the one that is most use later first."""
        matrix, every = self.compute.matrix, np.arange(len(model.room.volumes))
        if model.rule.leaks:
            yield self._whole(model, np.arange(len(model.weights)), len(every), rows=True)
            return
        if matrix in ("auto", "full"):
            # In a sequence of flows a column takes many marches, and a row only one.
            yield self._whole(model, every, len(every), rows=bool(model.room.durations))
            if matrix == "full":
                return
        if len(places := allowed()) and matrix != "screened":
            watched = np.flatnonzero(model.weights)
            needed = places
            if distance := self.placement.tolerance:
                needed = np.union1d(places, model.around(places, distance))
            by_columns = self._whole(model, needed, len(places), rows=False)
            by_rows = self._whole(model, watched, len(places), rows=True)
            if matrix == "candidates" and not model.room.durations:
                by_rows = by_columns
            yield min(by_columns, by_rows, key=lambda route: route.seconds)
            if matrix == "candidates":
                return
        yield self._screened(model, len(places) or len(every), self.compute.samples or SAMPLES)

    def _whole(self, model: ScenarioModel, items: Ints, places: int, *, rows: bool) -> Route:
        pairs = places * (len(items) if rows else len(model.weights))
        return Route(
            extent=Extent(items, rows, self.wanted),
            tracking_seconds=tracker_cost(
                model.problem, len(items), self.wanted, rows=rows
            ).seconds,
            later_seconds=2 * _columns(model, self.sensors, TIMES),
            search_seconds=self._searching(model, pairs),
        )

    def _screened(self, model: ScenarioModel, places: int, samples: int) -> Route:
        checked = self.compute.shortlist * max(self.sensors / 16, 1)
        checked *= self._spread
        checked *= 3 if self.placement.target_coverage else 1
        return Route(
            extent=Extent(np.arange(samples), True, self.wanted, sampled=True),
            tracking_seconds=tracker_cost(model.problem, samples, self.wanted, rows=True).seconds,
            later_seconds=_columns(model, int(checked), self.wanted)
            + scoring_seconds(model, self.sensors, _SIMPLER_LAYOUTS),
            search_seconds=self._searching(model, places * samples + checked * len(model.weights)),
        )

    def _merged(
        self, model: ScenarioModel, coarse: ScenarioModel, allowed: Callable[[], Ints]
    ) -> Route:
        samples = self.compute.samples or (SAMPLES if self.wanted.needs_history else MERGED_SAMPLES)
        settings = {"samples": samples, "shortlist": merged_shortlist(self.compute)}
        there = replace(self, compute=self.compute.model_copy(update=settings))
        routes = there._routes(coarse, lambda: np.unique(model.coarse_states[allowed()]))
        # No bound on merged cells is a proof, so the quickest search will do.
        search = min(routes, key=lambda route: route.seconds)
        moved = COLUMNS_A_SENSOR * self.sensors * self._spread
        each = _columns(model, 3 * moved, self.wanted) / 3
        moves = max(self.compute.shortlist // (64 if each < _QUICK_MOVE_SECONDS else 96), 1)
        moves = min(moves, int(_MOST_MOVING_SECONDS / each)) if model.rough is model else 0
        return replace(
            search,
            extent=search.extent._replace(merged=True),
            later_seconds=search.later_seconds
            + moves * each
            + scoring_seconds(model, self.sensors, _SIMPLER_LAYOUTS),
            moves=moves,
            columns=(moves + 1) * moved,
        )

    def _searching(self, model: ScenarioModel, pairs: float) -> float:
        table = pairs * model.problem.levels[:, :, 0].size * self.wanted.bytes_a_pair
        return _SECONDS_A_BYTE * table * self.sensors


def scoring_seconds(model: ScenarioModel, sensors: int, other_layouts: int = 0) -> float:
    others = (COLUMNS_A_SENSOR + other_layouts) * sensors
    longer = (
        (0.5 if model.looks_ahead else 1) * _TWICE_AS_LONG * _columns(model.rough, sensors, BITS)
    )
    return _columns(model, sensors, TIMES) + _columns(model.rough, others, BITS) + longer


def _columns(model: ScenarioModel, count: int, wanted: Output) -> float:
    listed = model.rule.leaks is not None
    count = len(model.weights) if listed else count
    return tracker_cost(model.problem, count, wanted, rows=listed).seconds


def merged_shortlist(compute: Compute) -> int:
    """Half of the places are checked on merged cells, and the rest of the work is moving them."""
    return max(compute.shortlist // 2, 1)


def _best(routes: Iterable[Route], patience: float = 1) -> Route:
    """The first that is quick enough, or else the first that is nearly as quick as any."""
    slow = []
    for route in routes:
        if route.seconds <= (
            FULL_MESH_SECONDS if route.extent.sampled else patience * PROOF_SECONDS
        ):
            return route
        slow.append(route)
    least = min(route.seconds for route in slow)
    return next(route for route in slow if route.seconds <= _WORTH * least)

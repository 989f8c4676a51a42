"""Choosing sensors from any detection table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from pfplace.errors import InputError
from pfplace.library import arguments
from pfplace.library.arguments import read_only
from pfplace.library.tables import (
    coverage_objective,
    scenario_tables,
    time_objective,
    weighted_releases,
)
from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.objectives.base import Objective
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Method, Problem, Request
from pfplace.placement.solvers.greedy import by_contribution
from pfplace.placement.solvers.solve import solve
from pfplace.tracking.workers import one_blas_thread


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Layout:
    """The sensors that `place_sensors` chose, and how good they are. Its arrays are read-only."""

    sensors: NDArray[np.intp]
    """Columns of the table. Each next one adds most to those before it."""
    measure: Literal["coverage", "time"]
    value: float
    """The expected coverage from 0 to 1, or the mean time to detection in the table's unit."""
    scenario_values: NDArray[np.float64]
    """(scenarios,): the same in each scenario."""
    bound: float
    """No layout of as many sensors has a higher coverage, or a lower time."""
    optimal: bool
    """Whether it is proved best; for a target, proved to have the fewest sensors."""
    shortfalls: tuple[str, ...]
    """A sentence that says so, if the target was missed."""

    def __repr__(self) -> str:
        style = ".2%" if self.measure == "coverage" else ".6g"
        verdict = " ".join(self.shortfalls) or f"{'not ' * (not self.optimal)}proved optimal"
        return (
            f"<Layout of sensors {self.sensors.tolist()}: {self.measure} {self.value:{style}}, "
            f"bound {self.bound:{style}}; {verdict}>"
        )


def place_sensors(
    table: ArrayLike | sparse.sparray | Sequence[ArrayLike | sparse.sparray],
    *,
    count: int | None = None,
    target: float | None = None,
    release_weights: ArrayLike | Sequence[ArrayLike] | None = None,
    scenario_weights: ArrayLike | None = None,
    redundancy: int = 1,
    miss_penalty: float | None = None,
    method: Literal["auto", "greedy", "exact"] = "auto",
    time_limit: float = 60.0,
) -> Layout:
    """Choose the best `count` columns of a table, or the fewest that cover a `target` share.

    `table` is (releases, sensors), dense or sparse, or a list with one for each scenario. Booleans
    say who detects what, and a release is covered once `redundancy` sensors detect it. With
    `miss_penalty`, the table holds times and their mean is minimised: a release that no sensor
    detects (infinite, or not stored in a sparse table) counts as that time.

    Weights are normalised, and equal by default. For releases anywhere in a room, give
    `release_weights=case.volumes`. `time_limit` is in seconds, for the method "exact".
    """
    tables = scenario_tables(table)
    places = next(iter(tables.values())).shape[1]
    redundancy = arguments.counting_number("redundancy", redundancy)
    arguments.check_choice("method", method, get_args(Method))
    if (count is None) == (target is None):
        cause = "are both missing" if count is None else "are both given"
        raise InputError("count and target", cause, "Give exactly one of them.")
    if target is not None and (target := arguments.positive("target", target)) > 1:
        raise InputError("target", f"is {target:g}", "Give a share up to 1, such as 0.9.")
    request = Request(method, target, arguments.positive("time_limit", time_limit))
    constraints = _constraints(places, count, redundancy)
    releases = weighted_releases(tables, release_weights)
    weights = arguments.shares("scenario_weights", scenario_weights, len(tables), "table")

    objective: Objective
    if miss_penalty is None:
        objective, offset, slope = coverage_objective(tables, releases, redundancy), 0.0, 1.0
    elif target is not None or redundancy > 1:
        cause = "asks for the least mean time, which has no target or redundancy"
        raise InputError("miss_penalty", cause, "Give only a count, or a table of booleans.")
    else:
        penalty = arguments.positive("miss_penalty", miss_penalty)
        # Placement maximises 1 − time / penalty.
        objective, offset, slope = time_objective(tables, releases, penalty), penalty, -penalty

    problem = Problem(objective, Risk.expected(weights), constraints, np.ones(places))
    with one_blas_thread():
        solution = solve(problem, request)
    return Layout(
        sensors=read_only(by_contribution(problem, solution.layout)),
        measure="coverage" if miss_penalty is None else "time",
        value=offset + slope * min(solution.value, 1.0),
        scenario_values=read_only(offset + slope * problem.values(solution.layout).clip(0, 1)),
        bound=offset + slope * min(float(solution.bound), 1.0),
        optimal=bool(solution.optimal),
        # The solver's advice names study keys, which are plain arguments here.
        shortfalls=tuple(text.replace("placement.", "") for text in solution.shortfalls),
    )


def _constraints(places: int, count: int | None, redundancy: int) -> Constraints:
    most = places if count is None else arguments.counting_number("count", count)
    if most > places:
        cause = f"is {most}, but the table has {places} column(s)"
        raise InputError("count", cause, "Lower it, and check that each column is a sensor.")
    if redundancy > most:
        cause = f"is {redundancy}, but there can be only {most} sensor(s)"
        raise InputError("redundancy", cause, "Lower it, or allow more sensors.")
    limits = () if count is None else (SumConstraint("sensors", np.ones(places), most, most),)
    # A table has no geometry, so its columns only need positions that differ.
    positions = np.outer(np.arange(places, dtype=float), np.eye(3)[0])
    return Constraints(positions, np.ones(places, bool), limits)

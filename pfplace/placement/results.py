"""What is known of a layout. Shares run from 0 to 1, of the watched releases."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Mask

PERCENTILES = (50, 90, 99)
MISPLACEMENT = 0.3
"""In metres."""


def alarm_times(seconds: Floats, votes: int) -> Floats:
    """From (sensors, …) times of detection to the time at which `votes` of them have."""
    if len(seconds) < votes:
        return np.full(seconds.shape[1:], np.inf, seconds.dtype)
    return np.partition(seconds, votes - 1, axis=0)[votes - 1]


@dataclass(frozen=True, eq=False)
class Sensors:
    positions: Floats
    """(sensors, 3)"""
    types: tuple[str, ...]
    costs: Floats
    installed: Mask
    given_tags: tuple[str, ...] = ()
    given_positions: Floats | None = None
    """As a layout file has them. `positions` are the centres of their cells."""

    @property
    def points(self) -> Floats:
        """Where they really are."""
        return self.positions if self.given_positions is None else self.given_positions

    @property
    def tags(self) -> list[str]:
        """S1, S2 and so on, where the user gave none."""
        given = self.given_tags or ("",) * len(self.types)
        return [tag or f"S{number}" for number, tag in enumerate(given, 1)]


@dataclass(frozen=True, eq=False)
class Assessment:
    """The measures that any layout gets, if `votes` sensors must detect a release."""

    sensors: Sensors
    scenarios: tuple[str, ...]
    weights: Floats
    """(scenarios,)"""
    own: Floats
    """(sensors, scenarios): what each detects, whatever the others do."""
    added: Floats
    """(sensors, scenarios): what each adds to those before it."""
    volume_coverage: Floats
    """(scenarios,): the covered, watched volume as a share of the whole room; NaN for a list."""
    loss_if_failed: Floats
    """(sensors,): of expected coverage."""
    loss_if_moved: Floats
    """(sensors,): for the worst move by MISPLACEMENT along an axis; NaN if all meet a wall."""
    detection_times: Floats
    """Seconds, at PERCENTILES of the detected releases; NaN if none is."""
    objective: float
    """The study's objective: a share, or seconds."""
    arrivals: tuple[Floats, ...]
    """For each scenario, (sensors, sizes, states or leaks) seconds to detection; else infinite."""
    variations: Mapping[str, Floats]
    """(scenarios,) coverage under each changed assumption that the same readings answer."""
    votes: int = 1
    voted: "Assessment | None" = None
    """The same layout under the study's voting rule, if it has one."""

    @property
    def coverage(self) -> Floats:
        """(scenarios,)"""
        return self.added.sum(axis=0).clip(0, 1)

    @property
    def expected_coverage(self) -> float:
        return min(float(self.weights @ self.coverage), 1.0)


@dataclass(frozen=True, eq=False)
class Comparison:
    name: str
    positions: Floats
    coverage: Floats
    """(scenarios,)"""
    objective: float
    types: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Justification:
    """What a placed layout has besides: bounds, and the alternatives that it was set against."""

    upper_bound: float
    """On the expected coverage of any layout under the constraints."""
    objective_bound: float
    """No layout is better by the objective."""
    confidence: float
    """Of both bounds: 1 if they are proven."""
    optimal: bool
    least_cost: float | None
    """For a target: no cheaper layout reaches it."""
    shortfalls: tuple[str, ...]
    curve: Floats
    """(points, 3): a number of sensors, and the expected coverage and objective found with it."""
    comparisons: tuple[Comparison, ...]
    left_out: Floats | None = None
    """(scenarios,): the coverage of each by a layout that was chosen without it."""
    merged_cells: int = 0
    """If the bounds hold on merged cells and not on the full mesh: the most that a scenario has."""
    voted: "Justification | None" = None
    """The same, with each coverage under the study's voting rule, if it has one."""

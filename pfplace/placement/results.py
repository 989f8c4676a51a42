"""What is known of a layout. Shares run from 0 to 1, of the watched releases."""

from dataclasses import dataclass

from pfplace.arrays import Floats, Mask

PERCENTILES = (50, 90, 99)
MISPLACEMENT = 0.3
"""In metres."""


@dataclass(frozen=True, eq=False)
class Sensors:
    positions: Floats
    """(sensors, 3)"""
    types: tuple[str, ...]
    costs: Floats
    installed: Mask


@dataclass(frozen=True, eq=False)
class Assessment:
    """The measures that any layout gets, all from exact columns."""

    sensors: Sensors
    scenarios: tuple[str, ...]
    weights: Floats
    """(scenarios,)"""
    own: Floats
    """(sensors, scenarios): what each covers alone."""
    added: Floats
    """(sensors, scenarios): what each adds to those before it."""
    volume_coverage: Floats
    """(scenarios,): the covered, watched volume as a share of the whole room."""
    loss_if_failed: Floats
    """(sensors,): of expected coverage."""
    loss_if_moved: Floats
    """(sensors,): for the worst move by MISPLACEMENT along an axis; NaN if all leave the air."""
    detection_times: Floats
    """Seconds, at PERCENTILES of the detected releases; NaN if none is."""
    objective: float
    """The study's objective: a share, or seconds."""
    arrivals: tuple[Floats, ...]
    """For each scenario, (sensors, states) seconds to first detection; infinite for none."""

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

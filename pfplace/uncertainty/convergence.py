"""Measures how much the expected coverage changes as sample points are added."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats


@dataclass(frozen=True)
class ConvergenceTable:
    """One row for each set of points. The last set is the reference."""

    sets: tuple[str, ...]
    """A description of each set, such as its CDF levels."""
    scenarios: tuple[str, ...]
    weights: Floats
    """Of shape (sets, scenarios), and zero where a set lacks the scenario."""
    errors: Floats
    tolerance: float

    @property
    def counts(self) -> list[int]:
        return (self.weights > 0).sum(axis=1).tolist()

    @property
    def converged(self) -> bool:
        """Whether the last set before the reference is within the tolerance."""
        return bool(self.errors[-2] <= self.tolerance)


class Round(NamedTuple):
    """A layout's expected coverage of the flows that it was fitted to, and of new ones."""

    added: int
    scenarios: int
    fitted: float
    unseen: float
    interval: tuple[float, float] | None

    @property
    def gap(self) -> float:
        return self.fitted - self.unseen


@dataclass(frozen=True)
class Rounds:
    rounds: tuple[Round, ...]
    tolerance: float

    @property
    def converged(self) -> bool:
        return abs(self.rounds[-1].gap) <= self.tolerance


def nested_levels(levels: Sequence[float]) -> list[tuple[float, ...]]:
    """Nested sets of CDF levels, up to `levels` and one finer. The paper's seven give its Table 1.

    The ends come first, and the others join in pairs from the middle outwards. The last set
    halves the steps beside the middle.
    """
    own = sorted(levels)
    if len(own) == 1:
        return [tuple(own), tuple(sorted({0.0, *own, 1.0}))]
    low, high = (len(own) - 1) // 2, len(own) // 2
    sets = [{own[0], own[-1]}]
    for reach in range(low):
        sets.append(sets[-1] | {own[low - reach], own[high + reach]})
    middle = np.array(own[max(low - 1, 0) : high + 2])
    sets.append(sets[-1] | set(np.round((middle[1:] + middle[:-1]) / 2, 12).tolist()))
    return [tuple(sorted(one)) for one in sets]


def relative_errors(weights: Floats, coverage: Floats) -> Floats:
    """‖E_k[v] − E_last[v]‖ / ‖E_last[v]‖ for each set k, in the Euclidean norm.

    `weights` has the shape (sets, scenarios), and `coverage` (scenarios, places).
    """
    expected = weights @ coverage
    return np.linalg.norm(expected - expected[-1], axis=1) / np.linalg.norm(expected[-1])

"""What is known of a layout beyond the flows and the assumptions that it was chosen for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pfplace.arrays import Floats


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The coverage of flows that had no part in the choice."""

    method: str
    """listed, drawn or leave-one-out."""
    scenarios: tuple[str, ...]
    weights: Floats
    coverage: Floats
    comparisons: Mapping[str, Floats]
    """That of each simpler layout."""
    warnings: tuple[str, ...] = ()


class Drift(NamedTuple):
    """How a scenario's coverage changed between two saved iterations of its solver."""

    scenario: str
    earlier: float
    later: float
    change: float


@dataclass(frozen=True, eq=False)
class Trust:
    variations: Mapping[str, Floats]
    """The coverage of each scenario, by the name of the assumption that was changed."""
    held_out: HeldOut | None
    drifts: tuple[Drift, ...]
    voted: "Trust | None" = None
    """The same under the study's voting rule, if it has one."""

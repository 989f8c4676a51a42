"""Each scenario as tracking and placement see it: its room, its releases and its physics."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.detection import DetectionRule
from pfplace.assembly.zones import Zones
from pfplace.study.samples import Scenario
from pfplace.tracking.problem import TrackingProblem
from pfplace.transport.room import Room


@dataclass(frozen=True, eq=False)
class ScenarioModel:
    scenario: Scenario
    room: Room
    zones: Zones
    cell_weights: Floats
    """(cells,): watched volume times likelihood."""
    rule: DetectionRule
    factor_entries: float
    """The most entries that LU factors may hold."""
    fingerprint: str
    """That of its operator."""

    @cached_property
    def problem(self) -> TrackingProblem:
        return self.rule.problem(self.room, self.factor_entries)

    @cached_property
    def weights(self) -> Floats:
        """(states,): each release's share of all that is watched."""
        return np.bincount(self.room.state_of_cell, self.cell_weights) / self.cell_weights.sum()

    def states_at(self, cells: Ints) -> Ints:
        return self.room.state_of_cell[cells].astype(np.intp)


Models = Sequence[ScenarioModel]


def scenario_weights(models: Models) -> Floats:
    return np.array([model.scenario.weight for model in models])

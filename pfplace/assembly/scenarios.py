"""Each scenario as tracking and placement see it: its room, its releases and its physics."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.detection import DetectionRule
from pfplace.assembly.zones import Zones
from pfplace.geometry.displacement import displaced
from pfplace.geometry.mesh import Mesh
from pfplace.study.samples import Scenario
from pfplace.tracking.problem import TrackingProblem
from pfplace.transport.room import Room

HUGE_MESH = 1_500_000
"""Above so many cells, only the layout's own figures are worth computing on the full mesh."""


@dataclass(frozen=True, eq=False)
class ScenarioRoom:
    """All that it takes to say where a sensor may go."""

    scenario: Scenario
    room: Room
    zones: Zones
    fingerprint: str
    """That of its operator."""

    def states_at(self, cells: Ints) -> Ints:
        return self.room.state_of_cell[cells].astype(np.intp)

    def most_central(self, cells: Ints, groups: Ints) -> Ints:
        """For each group, which of its cells is nearest to the centre of its state."""
        offsets = self.room.mesh.centres[cells] - self.room.centres[self.states_at(cells)]
        order = np.argsort(np.linalg.norm(offsets, axis=1), kind="stable")
        return order[np.unique(groups[order], return_index=True)[1]]

    def random(self, seed: int) -> np.random.Generator:
        """Its own stream, which no other scenario of the study changes."""
        return np.random.default_rng([seed, zlib.crc32(self.scenario.name.encode())])


@dataclass(frozen=True, eq=False)
class ScenarioModel(ScenarioRoom):
    cell_weights: Floats
    """(cells,): watched volume times likelihood."""
    rule: DetectionRule
    factor_entries: float
    """The most entries that LU factors may hold."""
    leak_cells: Ints | None = None
    """Where each listed leak is. Without a list, a release may start in any state."""
    notes: tuple[str, ...] = ()
    """Sentences on how the list was read."""

    @cached_property
    def problem(self) -> TrackingProblem:
        listed = None if self.leak_cells is None else self.states_at(self.leak_cells)
        return self.rule.problem(self.room, listed, self.factor_entries)

    @cached_property
    def weights(self) -> Floats:
        """The share of all releases that start at each listed leak, or else in each state."""
        if leaks := self.rule.leaks:
            return leaks.frequencies / leaks.frequencies.sum()
        return np.bincount(self.room.state_of_cell, self.cell_weights) / self.cell_weights.sum()

    @cached_property
    def coarse(self) -> "ScenarioModel | None":
        """The same on merged cells, if the mesh is large."""
        return replace(self, room=self.room.coarse) if self.room.coarse else None

    @property
    def rough(self) -> "ScenarioModel":
        """On which other layouts and assumptions are compared: itself, unless its mesh is huge."""
        return (len(self.room.volumes) > HUGE_MESH and self.coarse) or self

    @property
    def looks_ahead(self) -> bool:
        """Whether the readings up to the horizon are cheaply carried on to twice the horizon."""
        rule = self.rule
        lagged = any(sensor.response_time for sensor in rule.sensors)
        plain = rule.endless and not (lagged or rule.time_step or self.room.durations)
        return plain and self.rough is self

    @cached_property
    def coarse_states(self) -> Ints:
        """For each state, one of the coarse room's that overlaps it."""
        states = np.arange(len(self.room.volumes))
        if coarse := self.room.coarse:
            states[self.room.state_of_cell] = coarse.state_of_cell
        return states

    def under(self, rule: DetectionRule) -> "ScenarioModel":
        """With another horizon, or other sensors."""
        release = replace(rule.release, states=self.problem.release.states)
        other = replace(self, rule=rule)
        vars(other)["problem"] = self.problem.detecting(
            rule.response(self.room), release, rule.sensors
        )
        return other

    def around(self, states: Ints, distance: float) -> Ints:
        """(directions, states): where a sensor ends up that is so far off the middle of each."""
        return self.states_at(displaced(self.room.mesh, self._middle_cells[states], distance))

    @cached_property
    def _middle_cells(self) -> Ints:
        states = self.room.state_of_cell
        return self.most_central(np.arange(len(states)), states)


Rooms = Sequence[ScenarioRoom]
Models = Sequence[ScenarioModel]


def are_huge(models: Models) -> bool:
    return any(model.rough is not model for model in models)


def states_in(others: Models, models: Models, states: Ints) -> Ints:
    """The (scenarios, sites) states of `models`, in `others`: the same, or their coarse ones."""
    each = zip(others, models, states, strict=True)
    return np.array([own if one is model else model.coarse_states[own] for one, model, own in each])


def scenario_weights(models: Rooms) -> Floats:
    return np.array([model.scenario.weight for model in models])


def meshes_of(models: Rooms) -> dict[str, Mesh]:
    return {model.scenario.name: model.room.mesh for model in models}

"""What a layout is chosen for, from `placement.objective`. Each measure is one class here."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.layouts import Layout
from pfplace.assembly.tables import Table, Tables
from pfplace.errors import StudyError
from pfplace.placement.objectives.base import Mapper, Objective
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.objectives.detection_time import DetectionTime
from pfplace.placement.objectives.risk import Risk
from pfplace.study.placement import ObjectiveSection
from pfplace.tracking.arrival import LAST_TICK, NEVER
from pfplace.tracking.outputs import BITS, TIMES, Output


@dataclass(frozen=True, eq=False)
class Goal:
    """The most coverage. Other measures derive from this one."""

    settings: ObjectiveSection
    horizon: float
    weights: Floats
    """(scenarios,)"""
    tolerance: float = 0.0
    """How far off its place a new sensor must still earn its credit, in metres."""
    wanted: ClassVar[Output] = BITS
    """What it needs from tracking."""

    @property
    def risk(self) -> Risk:
        if self.settings.risk == "cvar":
            return Risk.cvar(self.weights, self.settings.tail)
        return (Risk.worst if self.settings.risk == "worst" else Risk.expected)(self.weights)

    @property
    def miss_penalty(self) -> float:
        """The seconds that a missed release counts as, wherever times are compared."""
        penalty, horizon = self.settings.miss_penalty or 2 * self.horizon, self.horizon
        if penalty < horizon:
            cause = (
                f"is {penalty:g} s, so a miss would beat a detection at the horizon, {horizon:g} s"
            )
            raise StudyError("placement.objective.miss_penalty", cause, "Raise it to the horizon.")
        return penalty

    def credited(self, layout: Layout, tables: Tables, nominal: Table) -> Table:
        """What the objective counts, of sensors that detect `nominal` at their own places."""
        if not self.tolerance:
            return nominal
        return tables.within(self.tolerance, layout.sites.states, layout.types, layout.loose)

    def objective(self, table: Table, mapper: Mapper = map) -> Objective:
        votes, failure = self.settings.redundancy, self.settings.failure_probability
        return Coverage(table.bits, table.releases, votes, failure, mapper)

    def value(self, table: Table) -> float:
        """What all the table's sensors earn together, from 0 to 1."""
        credit = self.objective(table).credit(np.arange(len(table.entries)))
        return float(self.risk.value(table.releases.by_scenario(credit)))

    def in_units(self, value: float) -> float:
        """A value as the user is told it."""
        return value

    def described(self) -> dict[str, object]:
        """The settings, with every default that applies filled in."""
        tail = self.settings.tail if self.settings.risk == "cvar" else None
        return self.settings.model_dump() | {"tail": tail, "tolerance": self.tolerance}


class TimeGoal(Goal):
    """The least mean time to detection."""

    wanted = TIMES

    def objective(self, table: Table, mapper: Mapper = map) -> Objective:
        ticks = self.miss_penalty / self.horizon * LAST_TICK
        votes, failure = self.settings.redundancy, self.settings.failure_probability
        return DetectionTime(table.entries, NEVER, ticks, table.releases, mapper, votes, failure)

    def in_units(self, value: float) -> float:
        return (1 - value) * self.miss_penalty

    def described(self) -> dict[str, object]:
        return super().described() | {"miss_penalty": self.miss_penalty}


GOALS: dict[str, type[Goal]] = {"coverage": Goal, "time": TimeGoal}

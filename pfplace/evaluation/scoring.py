"""The coverage of given sensors in any flows: those held out, or those of another assumption."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.scenarios import Models
from pfplace.assembly.tables import Means, Tables
from pfplace.geometry.nearest_air import nearest_air
from pfplace.placement.objectives.coverage import Coverage
from pfplace.tracking.outputs import BITS


@dataclass(frozen=True, eq=False)
class Scorer:
    """Scores some layouts, each as its (sensors, 3) positions and its types' numbers."""

    layouts: Sequence[tuple[Floats, Ints]]
    votes: int
    means: Means

    def first(self) -> "Scorer":
        return Scorer(self.layouts[:1], self.votes, self.means)

    def coverage(self, models: Models) -> Floats:
        """(2, layouts, scenarios): with one sensor as enough, and then under the voting rule.

        A sensor that is inside a solid of some scenario detects nothing there.
        """
        positions, types = (np.concatenate(part) for part in zip(*self.layouts, strict=True))
        air = {mesh: nearest_air(mesh, positions) for mesh in {one.room.mesh for one in models}}
        found = [air[model.room.mesh] for model in models]
        states = np.array([m.states_at(at.cells) for m, at in zip(models, found, strict=True)])
        table = Tables(models, BITS, len(types), self.means).of_sensors(states, types)
        for scenario, at in enumerate(found):
            table.by_size(scenario, 1)[~at.close] = 0
        ends = np.cumsum([len(kinds) for _, kinds in self.layouts])
        sensors, releases = np.split(np.arange(len(types)), ends[:-1]), table.releases
        rules = (Coverage(table.bits, releases, votes) for votes in (1, self.votes))
        return np.array(
            [[releases.by_scenario(one.credit(own)) for own in sensors] for one in rules]
        )

"""How much better than the chosen layout any other could be."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.placement.bounds import (
    checked_bound,
    sampling_margin,
    stratified_variance,
)
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Problem, Solution
from pfplace.series.check import TOLERANCE

_CONFIDENCE = 0.95
_MOST_LAYOUTS = 12


@dataclass(frozen=True, eq=False)
class Bounds:
    """Turns a bound on the tracked table into the one that is reported."""

    samples: Floats
    """(scenarios,): the number of releases that were drawn, or infinity if all were tracked."""
    sizes: int
    heaviest: float
    """The largest share that one release has of its scenario."""
    merged: bool = False
    """Whether the table is of merged cells, while the layout is scored on the full mesh."""

    @property
    def confidence(self) -> float:
        return _CONFIDENCE if np.isfinite(self.samples).any() else 1.0

    def widest_margin(self, risk: Risk) -> float:
        return sampling_margin(risk, self.samples, 1 / self.samples, _CONFIDENCE)

    def margin(self, problem: Problem, layouts: Sequence[Ints]) -> float:
        """The best layout is taken to vary no more than the most varied of these good ones."""
        releases, variances = problem.objective.releases, np.zeros(len(self.samples))
        for layout in layouts[:_MOST_LAYOUTS]:
            credit = releases.weights * problem.objective.credit(np.r_[problem.installed, layout])
            for scenario in np.flatnonzero(np.isfinite(self.samples)):
                own, count = credit[slice(*releases.starts[scenario:][:2])], self.samples[scenario]
                drawn = count * own.reshape(self.sizes, -1).sum(axis=0)[: int(count)]
                variances[scenario] = max(variances[scenario], stratified_variance(drawn))
        return sampling_margin(problem.risk, self.samples, variances, _CONFIDENCE)

    def reported(self, bound: float, problem: Problem, solution: Solution, value: float) -> float:
        """Checked against the layout's own `value`, which was computed a second time."""
        layouts = solution.layout, *solution.rivals
        if self.merged:
            # What the full mesh adds to this layout, it may add to any.
            bound += max(value - max(map(problem.value, layouts[:_MOST_LAYOUTS])), 0)
        bound = min(bound + self.margin(problem, layouts), 1.0)
        # Either computation may flip its share of the pairs, and on a tiny mesh one pair is more.
        tolerance = 2 * TOLERANCE + self.heaviest
        if self.confidence < 1 and bound < value - tolerance:
            return 1.0  # A sampled bound fails one time in twenty, and then says nothing.
        return checked_bound(bound, value, tolerance)

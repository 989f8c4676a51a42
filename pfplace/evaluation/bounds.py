"""How much better than the chosen layout any other could be."""

from dataclasses import dataclass, replace

from pfplace.assembly.tables import Table
from pfplace.placement.bounds import checked_bound, sampling_margin, upper_bound
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Problem, Solution
from pfplace.placement.results import Assessment
from pfplace.series.check import TOLERANCE

_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Bounds:
    """Turns a bound on the tracked table into the one that is reported."""

    samples: int | None
    """The number of releases drawn in each scenario, unless all were tracked."""
    heaviest: float
    """The largest share that one release has of its scenario."""

    @property
    def confidence(self) -> float:
        return _CONFIDENCE if self.samples else 1.0

    def margin(self, risk: Risk) -> float:
        return sampling_margin(risk, self.samples, _CONFIDENCE) if self.samples else 0.0

    def reported(self, bound: float, risk: Risk, value: float) -> float:
        """Checked against the layout's own `value`, which was computed a second time."""
        bound = min(bound + self.margin(risk), 1.0)
        # Either computation may flip its share of the pairs, and on a tiny mesh one pair is more.
        tolerance = 2 * TOLERANCE + self.heaviest
        if self.samples and bound < value - tolerance:
            return 1.0  # A sampled bound fails one time in twenty, and then says nothing.
        return checked_bound(bound, value, tolerance)

    def on_coverage(
        self, problem: Problem, solution: Solution, table: Table, figures: Assessment
    ) -> float:
        """On the expected coverage under the figures' voting rule, whatever the objective."""
        risk, bound = Risk.expected(figures.weights), solution.bound
        if not (problem.risk.neutral and problem.objective.is_coverage(figures.votes)):
            coverage = Coverage(table.bits, table.releases, figures.votes)
            plain = replace(problem, objective=coverage, risk=risk)
            bound = upper_bound(plain, solution.layout).value
        return self.reported(bound, risk, figures.expected_coverage)

"""Makes the case for a chosen layout: its bounds, other counts, and simpler layouts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Ints
from pfplace.evaluation.bounds import Bounds
from pfplace.evaluation.left_out import loss_when_left_out
from pfplace.evaluation.search import Found, Level
from pfplace.placement.bounds import upper_bound
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Problem
from pfplace.placement.results import Assessment, Comparison, Justification


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the search has shown, whatever the voting rule."""

    found: Found
    bounds: Bounds
    value: float
    """Of the objective, as the layout's own figures give it."""
    level: Level
    """On which other layouts are scored. Those below are of its candidates."""
    rivals: Mapping[str, Ints]
    other_counts: Sequence[Ints]
    unseen: list[Ints] | None
    """For each scenario, a layout of the search's candidates that was chosen without it."""
    shortfalls: tuple[str, ...]
    merged_cells: int

    def justify(self, figures: Assessment) -> Justification:
        """Under the voting rule of these figures, and then under that of their `voted` ones."""
        found, goal, solution = self.found, self.level.goal, self.found.solution
        nominal = Coverage(found.table.bits, found.table.releases, figures.votes)
        coverage = replace(found.problem, objective=nominal, risk=Risk.expected(goal.weights))
        left_out = None
        if self.unseen:
            loss = loss_when_left_out(coverage, solution.layout, self.unseen)
            left_out = (figures.coverage - loss).clip(0, 1)
        bound = self.bounds.reported(solution.bound, found.problem, solution, self.value)
        counted = [self._compared("", new, figures.votes) for new in self.other_counts]
        curve = [
            (len(one.positions), goal.weights @ one.coverage, one.objective) for one in counted
        ]
        return Justification(
            upper_bound=self._coverage_bound(coverage, figures),
            objective_bound=goal.in_units(bound),
            confidence=self.bounds.confidence,
            optimal=solution.optimal,
            least_cost=solution.least_cost,
            shortfalls=self.shortfalls,
            curve=np.array(curve, float).reshape(-1, 3),
            comparisons=tuple(
                self._compared(name, new, figures.votes)
                for name, new in self.rivals.items()
                if len(new)
            ),
            left_out=left_out,
            merged_cells=self.merged_cells,
            voted=self.justify(figures.voted) if figures.voted else None,
        )

    def _coverage_bound(self, coverage: Problem, figures: Assessment) -> float:
        """The search's own bound serves if expected coverage is what it sought."""
        problem, solution = self.found.problem, self.found.solution
        sought = problem.risk.neutral and problem.objective.is_coverage(figures.votes)
        same = sought and not self.level.goal.tolerance
        most = solution.bound if same else upper_bound(coverage, solution.layout).value
        return self.bounds.reported(most, coverage, solution, figures.expected_coverage)

    def _compared(self, name: str, new: Ints, votes: int) -> Comparison:
        level, goal = self.level, self.level.goal
        table = level.table_of(chosen := np.r_[level.candidates.installed, new])
        credit = Coverage(table.bits, table.releases, votes).credit(np.arange(len(chosen)))
        coverage, sensors = (
            table.releases.by_scenario(credit),
            level.candidates.layout(chosen).sensors(),
        )
        objective = goal.in_units(goal.value(level.credited(chosen)))
        return Comparison(name, sensors.positions, coverage, objective, sensors.types)

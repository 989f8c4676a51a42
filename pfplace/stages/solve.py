"""The solve stage: mesh and solve the cases that `sample` wrote."""

from collections.abc import Sequence

from pfplace.artifacts.samples import Scenario
from pfplace.stages.job import Job


def solve(job: Job, scenarios: Sequence[Scenario]) -> None:
    """Solve those of the scenarios' cases that are not solved yet."""


def require_solved(job: Job, scenarios: Sequence[Scenario]) -> None:
    """Refuse a sampled case that is missing, half solved, or made from other inputs.

    Every stage calls this before it reads a scenario's case. Once it passes, `case` is not None.
    """


def solve_warnings(job: Job, scenario: Scenario) -> tuple[str, ...]:
    """Sentences for the report on how far a scenario's solution can be trusted."""
    return ()

"""convergence.h5: how the expected coverage changes as points are added."""

from dataclasses import dataclass
from pathlib import Path

from pfplace.arrays import Floats
from pfplace.artifacts.store import put, put_texts, writing

KIND = "convergence"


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


def write_convergence(path: Path, table: ConvergenceTable, fingerprint: str) -> None:
    with writing(path, KIND, fingerprint) as file:
        put_texts(file, "sets", table.sets)
        put_texts(file, "scenarios", table.scenarios)
        put(file, "weights", table.weights)
        put(file, "errors", table.errors)
        put(file, "tolerance", table.tolerance)

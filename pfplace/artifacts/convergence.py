"""convergence.h5: how the expected coverage changes as points are added."""

from pathlib import Path

from pfplace.artifacts.store import put, put_texts, writing
from pfplace.uncertainty.convergence import ConvergenceTable

KIND = "convergence"


def write_convergence(path: Path, table: ConvergenceTable, fingerprint: str) -> None:
    with writing(path, KIND, fingerprint) as file:
        put_texts(file, "sets", table.sets)
        put_texts(file, "scenarios", table.scenarios)
        put(file, "weights", table.weights)
        put(file, "errors", table.errors)
        put(file, "tolerance", table.tolerance)

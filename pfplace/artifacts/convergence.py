"""convergence.h5 and decision.h5: how the expected coverage changes as points are added."""

from pathlib import Path

from pfplace.artifacts.store import put, put_texts, writing
from pfplace.uncertainty.convergence import ConvergenceTable, Rounds

KIND = "convergence"


def write_convergence(path: Path, table: ConvergenceTable, fingerprint: str) -> None:
    with writing(path, KIND, fingerprint) as file:
        put_texts(file, "sets", table.sets)
        put_texts(file, "scenarios", table.scenarios)
        put(file, "weights", table.weights)
        put(file, "errors", table.errors)
        put(file, "tolerance", table.tolerance)


def write_rounds(path: Path, rounds: Rounds, fingerprint: str) -> None:
    with writing(path, "decision", fingerprint) as file:
        for name in ("added", "scenarios", "fitted", "unseen"):
            put(file, name, [getattr(one, name) for one in rounds.rounds])
        put(file, "tolerance", rounds.tolerance)

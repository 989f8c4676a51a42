"""validation/<scenario>.h5: the same transport by the Markov operator and by OpenFOAM."""

from pathlib import Path

from pfplace.artifacts.store import put, writing
from pfplace.transport.comparison import Validation

KIND = "validation"


def write_validation(path: Path, stamp: str, result: Validation) -> None:
    with writing(path, KIND, stamp) as file:
        put(file, "duration", result.duration, "s")
        put(file, "diffusivity", result.diffusivity, "m^2/s")
        for name in ("steps", "l2_error", "initial", "markov", "openfoam"):
            put(file, name, getattr(result, name))
        for line in result.lines:
            group = file.create_group(f"profiles/{line.axis}")
            put(group, "points", line.points, "m")
            put(group, "markov", result.markov[line.cells])
            put(group, "openfoam", result.openfoam[line.cells])

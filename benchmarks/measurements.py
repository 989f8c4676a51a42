"""The isothermal Annex 20 template against Restivo's measured velocities. Needs OpenFOAM.

PFPLACE_PUBLIC_DATA=FOLDER python benchmarks/measurements.py

FOLDER holds annex20/Restivo.csv, which is Restivo_Experiment/Restivo.csv of firemodels/exp.
"""

import json
import os
from pathlib import Path

import fluidfoam
import numpy as np
from scipy.interpolate import RegularGridInterpolator

from pfplace.cli.console import TerminalProgress
from pfplace.files import write_file
from pfplace.stages.job import open_job
from pfplace.stages.sample import sample
from pfplace.stages.solve import solve
from pfplace.tables import read_table

ROOT = Path(__file__).parents[1]
INLET_SPEED = 0.455
LINES = {"floor": (None, 0.084), "ceiling": (None, 2.916), "3 m": (3.0, None), "6 m": (6.0, None)}
"""The x or the height at which each line was measured."""


def solved_case() -> Path:
    """The template, with its wall at the temperature of its inlet."""
    uncertainty = {
        "variables": {"T_wall": {"choices": [300]}},
        "template": "../../sample_cases/templates/annex20",
        "set": [{"file": "0/T", "patch": "rightWall", "to": "T_wall"}],
    }
    study = ROOT / "out" / "isothermal" / "study.yaml"
    write_file(study, json.dumps({"output": ".", "uncertainty": uncertainty}))
    job = open_job(study, progress=TerminalProgress())
    (scenario,) = sample(job).scenarios
    solve(job, [scenario])
    return scenario.case


def horizontal_speed(case: Path) -> RegularGridInterpolator:
    """Bilinear between the cell centres, and extended from the outermost ones."""
    x, y, _ = np.round(fluidfoam.readmesh(str(case), verbose=False), 6)
    speed = fluidfoam.readvector(str(case), "latestTime", "U", verbose=False)[0]
    (xs, column), (ys, row) = (np.unique(axis, return_inverse=True) for axis in (x, y))
    grid = np.full((xs.size, ys.size), np.nan)
    grid[column, row] = speed
    return RegularGridInterpolator((xs, ys), grid, bounds_error=False, fill_value=None)


def main() -> None:
    table = read_table(Path(os.environ["PFPLACE_PUBLIC_DATA"]) / "annex20" / "Restivo.csv")
    computed = horizontal_speed(solved_case())
    print("| Line | Points | RMS error, of the inlet speed |\n|---|---|---|")
    for name, (x, y) in LINES.items():
        column = table.column(f"u ({name})")
        pairs = np.c_[table.numbers(column - 1), table.numbers(column)]
        along, measured = pairs[np.isfinite(pairs).all(axis=1)].T
        errors = computed((x or along, y or along)) - measured
        print(f"| {name} | {along.size} | {np.sqrt(np.mean(errors**2)) / INLET_SPEED:.1%} |")


if __name__ == "__main__":
    main()

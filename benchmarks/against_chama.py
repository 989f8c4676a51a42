"""Chama and pfplace on the tables that `export` writes for the 2D study.

pip install chama highspy && python -m benchmarks.against_chama
"""

import json
import time
from pathlib import Path

import chama
import numpy as np
import pandas as pd

from benchmarks.harness import ANNEX, SCRATCH, Targets
from pfplace.bits import pack
from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.objectives.base import Objective, Releases
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.objectives.detection_time import DetectionTime
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Method, Problem, Request, Solution
from pfplace.placement.solvers.solve import solve
from pfplace.stages.export import export
from pfplace.stages.job import open_job

COUNT = 4


def exported(places: int, releases: int) -> Path:
    job = open_job(ANNEX, SCRATCH / "annex20")
    with job.claimed():
        return export(job, places, releases)


def read(folder: Path, name: str) -> pd.DataFrame:
    """Chama wants its names as objects, which pandas 3 no longer gives by default."""
    return pd.read_csv(folder / f"{name}.csv", dtype={"Scenario": object, "Sensor": object})


def ours(folder: Path, method: Method, *, timed: bool) -> tuple[Solution, float]:
    """From the same files, with the seconds that the solver took."""
    impact, scenario, sensor = (read(folder, name) for name in ("impact", "scenario", "sensor"))
    releases = Releases.of([scenario["Probability"].to_numpy()])
    times = np.full((len(sensor), len(releases.weights)), np.inf)
    rows = pd.Index(sensor["Sensor"]).get_indexer(impact["Sensor"])
    times[rows, pd.Index(scenario["Scenario"]).get_indexer(impact["Scenario"])] = impact["Impact"]
    objective: Objective = Coverage(pack(times < np.inf), releases)
    if timed:
        objective = DetectionTime(times, np.inf, scenario["Undetected Impact"].max(), releases)
    ones = np.ones(len(sensor))
    limits = (SumConstraint("sensors", ones, COUNT, COUNT),)
    constraints = Constraints(sensor[["X", "Y", "Z"]].to_numpy(), ones > 0, limits)
    start = time.perf_counter()
    solution = solve(
        Problem(objective, Risk.expected(np.ones(1)), constraints, ones), Request(method)
    )
    return solution, time.perf_counter() - start


def chama_coverage(folder: Path) -> tuple[float, float]:
    coverage = read(folder, "coverage")
    coverage["Coverage"] = coverage["Coverage"].map(json.loads)
    entity = read(folder, "scenario").rename(columns={"Scenario": "Entity"})
    start = time.perf_counter()
    result = chama.optimize.CoverageFormulation().solve(
        coverage,
        entity=entity,
        sensor_budget=COUNT,
        use_entity_weight=True,
        mip_solver_name="highs",
    )
    return result["Objective"], time.perf_counter() - start


def chama_time(folder: Path) -> float:
    tables = {name: read(folder, name) for name in ("impact", "sensor", "scenario")}
    return chama.optimize.ImpactFormulation().solve(
        **tables, sensor_budget=COUNT, use_scenario_probability=True, mip_solver_name="highs"
    )["Objective"]


def main() -> None:
    targets, folder = Targets(), exported(60, 40)
    print("60 places and 280 releases")
    theirs, (exact, _) = chama_coverage(folder)[0], ours(folder, "exact", timed=False)
    same = exact.optimal and abs(theirs - exact.value) < 1e-6
    targets.check(same, f"coverage: Chama {theirs:.6f}, exact {exact.value:.6f}")
    theirs, (exact, _) = chama_time(folder), ours(folder, "exact", timed=True)
    mean = (1 - exact.value) * read(folder, "scenario")["Undetected Impact"].max()
    targets.check(
        exact.optimal and abs(theirs - mean) < 1e-4,
        f"time: Chama {theirs:.4f} s, exact {mean:.4f} s",
    )

    print("500 places and 3,500 releases")
    folder = exported(500, 500)
    theirs, their_seconds = chama_coverage(folder)
    auto, seconds = ours(folder, "auto", timed=False)
    targets.check(
        auto.value > theirs - 1e-3, f"coverage: Chama {theirs:.4%}, auto {auto.value:.4%}"
    )
    ratio = their_seconds / seconds
    targets.check(
        ratio >= 50, f"{ratio:.0f} times faster: {their_seconds:.0f} s against {seconds:.2f} s"
    )
    targets.finish()


if __name__ == "__main__":
    main()

"""What the benchmarks of whole runs share: the SciPy baseline, and timed commands."""

import json
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from pfplace.assembly.scenarios import ScenarioModel
from pfplace.machine import usable_cores
from pfplace.stages.evaluate import fresh_models
from pfplace.stages.job import open_job

ROOT = Path(__file__).parents[1]
SCRATCH = ROOT / "out" / "benchmarks"
ANNEX = ROOT / "configs" / "annex20.yaml"

_BASELINE_TAIL = 1e-7
_TIMED_TERMS = 40


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: float
    summary: dict[str, Any]

    def __str__(self) -> str:
        coverage = self.summary["expected_coverage"]
        return f"{self.seconds:.1f} s, {self.peak_bytes / 1e9:.2f} GB, coverage {coverage:.2%}"


def command(name: str, study: Path, output: Path, *options: object) -> Run:
    """One command in a process of its own, from start-up to exit."""
    arguments = [sys.executable, "-m", "pfplace", name, study, "--json", "--output", output]
    start = time.perf_counter()
    with subprocess.Popen(
        [str(part) for part in (*arguments, *options)],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        assert process.stdout
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, process.args))}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(time.perf_counter() - start, peak, json.loads(printed))


def models_of(study: Path, output: Path, *overrides: str) -> tuple[ScenarioModel, ...]:
    job = open_job(study, output, overrides)
    with job.claimed():
        return fresh_models(job)


def baseline_weights(model: ScenarioModel) -> np.ndarray:
    steps = model.problem.response.horizon / model.room.operators[0].time_step
    weights = special.pdtrc(np.arange(int(steps + 10 * np.sqrt(steps) + 10)), steps) / steps
    return weights[np.cumsum(weights[::-1])[::-1] > _BASELINE_TAIL]


def baseline_column_seconds(model: ScenarioModel) -> float:
    """Σ w_k P^k with SciPy, on one core: the faster of blocks of 16 and 32, from a few terms."""
    matrix, weights = model.room.operators[0].matrix, baseline_weights(model)
    timings = []
    for width in (16, 32, 16, 32):
        block = np.random.default_rng(0).random((matrix.shape[0], width))
        total, start = np.zeros_like(block), time.perf_counter()
        for weight in weights[:_TIMED_TERMS]:
            total += weight * block
            block = matrix @ block
        timings.append((time.perf_counter() - start) / _TIMED_TERMS / width)
    return min(timings) * len(weights)


def baseline_seconds(models: Sequence[ScenarioModel]) -> tuple[float, float]:
    """For every column, shared perfectly among the cores: as it is, and were each scenario as
    cheap as the median one, so that no one stiff flow flatters the ratio."""
    each = [baseline_column_seconds(model) * len(model.room.volumes) for model in models]
    threads = usable_cores()
    return sum(each) / threads, float(np.median(each)) * len(each) / threads


def office_study(given: Path | None) -> Path:
    """A folder or archive of solved offices with its study.yaml; else ours, solved first."""
    if given is None:
        study = ROOT / "configs" / "office.yaml"
        for stage in ("sample", "solve"):
            subprocess.run([sys.executable, "-m", "pfplace", stage, study], check=True)
        return study
    if given.is_file():
        with tarfile.open(given) as archive:
            archive.extractall(SCRATCH / "office-cases", filter="data")
        given = SCRATCH / "office-cases"
    return next(given.rglob("study.yaml"))


def write_layout(path: Path, positions: Sequence[Sequence[float]]) -> Path:
    path.write_text("x,y,z\n" + "".join(f"{x},{y},{z}\n" for x, y, z in positions))
    return path


class Targets:
    """Prints each result, and ends the benchmark with 1 if any was missed."""

    def __init__(self) -> None:
        self._missed = False

    def check(self, met: bool, text: str) -> None:
        print(f"  {'met   ' if met else 'MISSED'} {text}", flush=True)
        self._missed |= not met

    def finish(self) -> None:
        sys.exit(int(self._missed))

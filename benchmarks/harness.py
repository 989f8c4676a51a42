"""What the benchmarks of whole runs share: the SciPy baseline, and timed commands."""

import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import threading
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
    """Empty if the command was stopped, or refused the job."""
    log: list[tuple[float, str]]
    """Each line of standard error, with the seconds since the start."""

    def __str__(self) -> str:
        used = f"{self.seconds:.1f} s, {self.peak_bytes / 1e9:.2f} GB"
        if not self.summary:
            return f"{used}, no result"
        bound = (
            f", bound {self.summary['upper_bound']:.2%}" if "upper_bound" in self.summary else ""
        )
        return f"{used}, {len(self.summary['sensors'])} sensors cover {self.coverage:.2%}{bound}"

    @property
    def coverage(self) -> float:
        return self.summary["expected_coverage"]

    @property
    def silence(self) -> float:
        """The most seconds between two lines."""
        return float(np.diff([0, *(at for at, _ in self.log), self.seconds]).max())

    @property
    def estimate_ratio(self) -> float:
        """The command's own estimate, over the time that it then took."""
        for at, line in self.log:
            if said := re.match(r"Estimate: about ([\d.]+) (s|min|h)", line):
                return (
                    float(said[1]) * {"s": 1, "min": 60, "h": 3600}[said[2]] / (self.seconds - at)
                )
        return np.nan


def command(
    name: str,
    study: Path,
    output: Path,
    *options: object,
    package: Path | None = None,
    limit: float | None = None,
) -> Run:
    """One command in a process of its own, from start-up to exit or for `limit` seconds.

    `package` is a folder with another version of pfplace, which may fail.
    """
    arguments = [sys.executable, "-m", "pfplace", name, study.resolve(), "--json", "--output"]
    SCRATCH.mkdir(parents=True, exist_ok=True)
    start = time.perf_counter()
    with (
        tempfile.TemporaryFile() as printed,
        subprocess.Popen(
            [str(part) for part in (*arguments, output, *options)],
            stdout=printed,
            stderr=subprocess.PIPE,
            text=True,
            cwd=package,
        ) as process,
    ):
        assert process.stderr
        (timer := threading.Timer(limit or 1e6, process.kill)).start()
        try:
            log = [(time.perf_counter() - start, line) for line in process.stderr]
        finally:
            timer.cancel()
        _, status, usage = os.wait4(process.pid, 0)
        printed.seek(0)
        summary = json.loads(printed.read() or "{}")
    (SCRATCH / "last.log").write_text("".join(f"{at:7.1f} {line}" for at, line in log))
    if status and not package:
        sys.exit(f"Failed: {' '.join(map(str, process.args))}\n{log[-1][1]}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(time.perf_counter() - start, peak, summary, log)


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

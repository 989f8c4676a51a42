"""Real jobs beside release 0.1.0: long horizons, many sensors, thin cells and millions of cells.

python -m benchmarks.jobs --inputs FOLDER [JOB ...]

FOLDER holds cases/office.tar.xz, cases/plant.tar.xz and faults/slow-planning-stiff-mesh. It needs
OpenFOAM, the git history and 12 GB of memory. The unit of time is the release's for the offices.
"""

import argparse
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import ANNEX, ROOT, SCRATCH, Run, Targets, command, write_layout
from benchmarks.offices import large_studies

RELEASE = "ef098bd"
PATIENCE = 2.5
"""The release is stopped after so many units."""
OUTPUT = SCRATCH / "job"


@dataclass(frozen=True)
class Case:
    study: Callable[[], Path]
    units: float | None
    """The most time; None for no more than `of_release` times the release's."""
    good: Callable[[Run], bool] = lambda _: True
    most_bytes: float = float("inf")
    options: tuple[object, ...] = ()
    name: str = "run"
    of_release: float = 1
    rescored: bool = False
    """Whether the release's layout is scored on the full mesh, and must not be the better."""


def cases(inputs: Path) -> dict[str, Case]:
    def unpacked(name: str, study: str) -> Callable[[], Path]:
        if not (SCRATCH / "cases" / name).exists():
            with tarfile.open(inputs / f"cases/{name}.tar.xz") as archive:
                archive.extractall(SCRATCH / "cases", filter="data")
        return lambda: SCRATCH / "cases" / name / study

    def stiff() -> Path:
        if not (folder := SCRATCH / "cases/stiff").exists():
            shutil.copytree(inputs / "faults/slow-planning-stiff-mesh", folder)
            subprocess.run([sys.executable, "make.py"], cwd=folder, check=True)
        return folder / "study.yaml"

    def full_mesh(run: Run) -> bool:
        return not run.summary["on_merged_cells"]

    office = unpacked("office", "study.yaml")
    longer = "--set", "detection.horizon=15 min", "--set", "detection.limit=8 ppm"
    layout = "--layout", SCRATCH / "cases/stiff/layout.csv"
    return {
        "offices": Case(office, 0.4, lambda run: run.coverage >= 0.504),
        "offices-15-min": Case(office, 1, most_bytes=2e9, options=longer),
        "plant-hour": Case(unpacked("plant", "hour.yaml"), 1.5),
        "plant-target": Case(
            unpacked("plant", "target.yaml"),
            1,
            lambda run: run.coverage >= 0.85 and len(run.summary["sensors"]) <= 28,
        ),
        "thin-cells": Case(stiff, 0.5, options=layout, name="evaluate"),
        "580k": Case(lambda: large_studies()[0], None, full_mesh, of_release=3, rescored=True),
        "4.6M": Case(lambda: large_studies()[1], 15, full_mesh, most_bytes=6e9),
        "2D": Case(
            lambda: ANNEX,
            None,
            lambda run: run.coverage >= 0.977 and run.summary["bound_kind"] == "proven",
        ),
    }


def installed_release() -> Path:
    if not (folder := SCRATCH / RELEASE).exists():
        SCRATCH.mkdir(parents=True, exist_ok=True)
        archive = SCRATCH / f"{RELEASE}.tar.gz"
        subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=ROOT, check=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
        subprocess.run([*pip, folder, archive], check=True)
    return folder


def afresh(case: Case, release: Path | None = None, limit: float | None = None) -> Run:
    study = case.study()
    shutil.rmtree(OUTPUT, ignore_errors=True)
    return command(case.name, study, OUTPUT, *case.options, package=release, limit=limit)


def judge(targets: Targets, case: Case, before: Run | None, unit: float) -> None:
    now = afresh(case)
    targets.check(case.good(now) and now.peak_bytes <= case.most_bytes, f"now: {now}")
    if case.units or before:
        most = case.units * unit if case.units else case.of_release * before.seconds
        units = f"{now.seconds / unit:.2f} units (goal {most / unit:.2f})"
        targets.check(now.seconds <= most, units)
    said = f"estimated {now.estimate_ratio:.2f} times the rest; silent for {now.silence:.1f} s"
    targets.check(0.5 <= now.estimate_ratio <= 2 and now.silence <= 10, said)
    if (
        page := OUTPUT / ("report" if case.name == "run" else "evaluation") / "report.html"
    ).exists():
        targets.check(page.stat().st_size < 15e6, f"a page of {page.stat().st_size / 1e6:.1f} MB")
    if case.rescored and before:
        positions = [sensor["position"] for sensor in before.summary["sensors"]]
        layout = write_layout(OUTPUT / "layout.csv", positions)
        true = command("evaluate", case.study(), OUTPUT, "--layout", layout, "--no-report").coverage
        targets.check(now.coverage >= true, f"the release's layout truly covers {true:.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--inputs", type=Path, required=True)
    parser.add_argument("--unit", type=float, help="its seconds; then the release is not run")
    parser.add_argument("jobs", nargs="*", help="all, if none is named")
    arguments, targets = parser.parse_args(), Targets()
    every, unit = cases(arguments.inputs), arguments.unit
    release, known = None if unit else installed_release(), {}
    if release:
        for package in (release, None):  # To compile the kernels.
            afresh(every["2D"], package)
        afresh(every["thin-cells"])
        known["offices"] = afresh(every["offices"], release)
        unit = known["offices"].seconds
    for name in arguments.jobs or every:
        print(name, flush=True)
        before = known.get(name) or (release and afresh(every[name], release, PATIENCE * unit))
        if before:
            print(f"         release: {before}; {before.seconds / unit:.2f} units", flush=True)
        judge(targets, every[name], before, unit)
    targets.finish()


if __name__ == "__main__":
    main()

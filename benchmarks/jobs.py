"""Real jobs beside release 0.1.0: long horizons, many sensors, thin cells and millions of cells.

python -m benchmarks.jobs --inputs FOLDER [JOB ...]

FOLDER holds cases/office.tar.xz, cases/plant.tar.xz and faults/slow-planning-stiff-mesh. It needs
OpenFOAM, the git history and 12 GB of memory. The unit of time is the release's for the offices.
A shared machine changes its pace, so the unit is taken again beside each job whose goal is in it.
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
PATIENCE = 2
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
    tries: int = 1
    """Where a goal is within the machine's noise, both run in turn, and the quickest counts."""


def cases(inputs: Path) -> dict[str, Case]:
    def unpacked(name: str, study: str) -> Callable[[], Path]:
        if not (SCRATCH / "cases" / name).exists():
            with tarfile.open(inputs / f"cases/{name}.tar.xz") as archive:
                archive.extractall(SCRATCH / "cases", filter="data")
        return lambda: SCRATCH / "cases" / name / study

    def stiff() -> Path:
        if not (folder := SCRATCH / "cases/stiff").exists():
            folder.mkdir(parents=True)
            for path in (inputs / "faults/slow-planning-stiff-mesh").iterdir():
                shutil.copyfile(path, folder / path.name)
            subprocess.run([sys.executable, "make.py"], cwd=folder, check=True)
        return folder / "study.yaml"

    office = unpacked("office", "study.yaml")
    longer = "--set", "detection.horizon=15 min", "--set", "detection.limit=8 ppm"
    layout = "--layout", SCRATCH / "cases/stiff/layout.csv"
    return {
        "offices": Case(office, 0.4, lambda run: run.coverage >= 0.504, tries=3),
        "offices-15-min": Case(office, 1, most_bytes=2e9, options=longer),
        "plant-hour": Case(unpacked("plant", "hour.yaml"), 1.5),
        "plant-target": Case(
            unpacked("plant", "target.yaml"),
            1,
            lambda run: run.coverage >= 0.85 and len(run.summary["sensors"]) <= 28,
        ),
        "thin-cells": Case(stiff, 0.5, options=layout, name="evaluate"),
        "580k": Case(lambda: large_studies()[0], None, of_release=3, rescored=True),
        "4.6M": Case(
            lambda: large_studies()[1], 15, lambda run: run.coverage >= 0.535, most_bytes=6e9
        ),
        "2D": Case(
            lambda: ANNEX,
            None,
            lambda run: run.coverage >= 0.977 and run.summary["bound_kind"] == "proven",
            tries=3,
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
    shutil.rmtree(output := SCRATCH / "released-job" if release else OUTPUT, ignore_errors=True)
    return command(case.name, study, output, *case.options, package=release, limit=limit)


def in_turn(case: Case, release: Path, limit: float | None) -> tuple[Run, Run]:
    """The release's run, and ours. Ours goes first, so that it is the nearer to the unit."""
    pairs = [(afresh(case), afresh(case, release, limit))[::-1] for _ in range(case.tries)]
    if case.tries > 1:
        each = (f"{before.seconds:.1f} and {now.seconds:.1f} s" for before, now in pairs)
        print(f"         the release and now, in turn: {'; '.join(each)}")
    before, now = (min(runs, key=lambda run: run.seconds) for runs in zip(*pairs, strict=True))
    return before, now


def judge(targets: Targets, case: Case, before: Run, now: Run, unit: float) -> None:
    print(f"         release: {before}; {before.seconds / unit:.2f} units")
    targets.check(case.good(now) and now.peak_bytes <= case.most_bytes, f"now: {now}")
    most = case.units * unit if case.units else case.of_release * before.seconds
    targets.check(now.seconds <= most, f"{now.seconds / unit:.2f} units (goal {most / unit:.2f})")
    said = f"estimated {now.estimate_ratio:.2f} times the rest; silent for {now.silence:.1f} s"
    targets.check(0.5 <= now.estimate_ratio <= 2 and now.silence <= 10, said)
    if (
        page := OUTPUT / ("report" if case.name == "run" else "evaluation") / "report.html"
    ).exists():
        targets.check(page.stat().st_size < 15e6, f"a page of {page.stat().st_size / 1e6:.1f} MB")
    if case.rescored and not before.summary:
        targets.check(False, "the release was stopped, so its layout is not compared")
    elif case.rescored:
        positions = [sensor["position"] for sensor in before.summary["sensors"]]
        layout = write_layout(OUTPUT / "layout.csv", positions)
        true = command("evaluate", case.study(), OUTPUT, "--layout", layout, "--no-report").coverage
        targets.check(now.coverage >= true, f"the release's layout truly covers {true:.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--inputs", type=Path, required=True)
    parser.add_argument("jobs", nargs="*", help="besides the offices; all, if none is named")
    arguments, targets = parser.parse_args(), Targets()
    every, release, unit = cases(arguments.inputs), installed_release(), None
    afresh(every["2D"], release)  # These three compile the kernels.
    afresh(every["2D"])
    afresh(every["thin-cells"])
    for name in dict.fromkeys(["offices", *(arguments.jobs or every)]):
        print(name, flush=True)
        if (case := every[name]).units and unit:
            unit = afresh(every["offices"], release).seconds
            print(f"         one unit: {unit:.1f} s")
        before, now = in_turn(case, release, unit and PATIENCE * unit)
        unit = unit or before.seconds
        judge(targets, case, before, now, unit)
    targets.finish()


if __name__ == "__main__":
    main()

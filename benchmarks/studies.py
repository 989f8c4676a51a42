"""Whole runs of the 2D and 3D studies, against the SciPy baseline on the same cores.

python -m benchmarks.studies [--office FOLDER_OR_ARCHIVE]
"""

import argparse
import json
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks import harness
from benchmarks.harness import ANNEX, ROOT, SCRATCH, Targets, command
from pfplace.assembly.room import read_flows, read_grid, select
from pfplace.foam.running.reference import Problem, solve_reference
from pfplace.study.transport import Transport

CONSTRAINED = {
    "outside the occupied zone": "{count: 4, exclude: occupied}",
    "outside it, and watching only it": "{count: 4, exclude: occupied, watch: occupied}",
}
CO2 = (
    "zones.seated={box: {min: [0.6, 0.6, 1.0], max: [7.8, 4.44, 1.3]}}",
    "zones.breathing={box: {min: [0.6, 0.6, 0.075], max: [7.8, 4.44, 1.8]}}",
    "monitoring={sources: {zone: seated, count: 8, rate: 5 mL/s}, target: breathing}",
    "placement.mount={patches: [walls, rightWall], surface: wall, height: {min: 0.9, max: 1.8}}",
)


def whole_run(
    targets: Targets, study: Path, output: Path, ratio: int, least: float, most: float
) -> float:
    shutil.rmtree(output, ignore_errors=True)
    run = command("run", study, output)
    summed, typical = harness.baseline_seconds(harness.models_of(study, output))
    print(f"  {run} ({run.summary['bound_kind']})")
    for other in run.summary["comparisons"]:
        print(f"    {other['name']}: {other['expected_coverage']:.2%}")
    targets.check(
        summed / run.seconds >= ratio,
        f"{summed / run.seconds:,.0f} times the baseline's {summed:,.0f} s (target {ratio}); "
        f"{typical / run.seconds:,.0f} times were every scenario the median one",
    )
    targets.check(run.summary["expected_coverage"] >= least, f"coverage of {least:.1%}")
    targets.check(run.peak_bytes < most, f"under {most / 1e9:g} GB")
    return run.seconds


def real_jobs(targets: Targets, office: Path, plain_seconds: float) -> None:
    """Leaks, sizes and slow sensors, as multiples of the plain office's time."""
    sizes = "releases.sizes=[0.5 mL/s, 1 mL/s, 2 mL/s]"
    detection = "detection={horizon: 60 s, limit: 1 ppm, response_time: 30 s}"
    for label, most, study, *options in (
        ("plant room", 1 / 3, ROOT / "configs/plant-leaks.yaml"),
        ("office with three sizes and T90", 1.5, office, "--set", sizes, "--set", detection),
    ):
        shutil.rmtree(output := SCRATCH / "real-job", ignore_errors=True)
        run = command("run", study, output, *options)
        ratio = run.seconds / plain_seconds
        targets.check(ratio <= most, f"{label}: {run}, {ratio:.2f} offices (target {most:.2g})")


def monitoring(targets: Targets, office: Path, plain_seconds: float) -> None:
    """CO₂ sensors on the office's walls, beside the detection study."""
    options = [part for setting in CO2 for part in ("--set", setting)]
    for count, most in ((1, 39.5e-6), (2, 25.7e-6)):
        shutil.rmtree(output := SCRATCH / "monitoring", ignore_errors=True)
        run = command("monitor", office, output, *options, "--set", f"placement.count={count}")
        error, ratio = run.summary["rms_error"], run.seconds / plain_seconds
        used = f"{run.seconds:.1f} s, {ratio:.2f} offices, {run.peak_bytes / 1e9:.2f} GB"
        met = error <= most and ratio <= 1 and run.peak_bytes < 2e9
        targets.check(met, f"monitor with {count}: {1e6 * error:.1f} ppm, {used}")


def known_layouts(targets: Targets, name: str, study: Path, output: Path) -> None:
    for label, known in json.loads((ROOT / "tests/data/expected.json").read_text())[name].items():
        layout = harness.write_layout(output / "layout.csv", known["layout"])
        run = command("evaluate", study, output, "--layout", layout, "--no-report")
        found = [scenario["coverage"] for scenario in run.summary["scenarios"]]
        error = np.abs(np.subtract(found, known["coverage"])).max()
        targets.check(error < 1e-3, f"evaluate {label}: {run}, off by at most {error:.5f}")


def openfoam_seconds(case: Path) -> float:
    """One scalarTransportFoam run over the horizon, in steps of 0.5 s."""
    selection = select(case, None, None, Transport())
    grid = read_grid(selection)
    flow, _ = next(read_flows(selection, grid))
    mesh = grid.domain.mesh
    release = np.eye(1, len(mesh.volumes), len(mesh.volumes) // 2)[0]
    with tempfile.TemporaryDirectory() as scratch:
        start = time.perf_counter()
        solve_reference(Problem(mesh, flow.flux, 2e-3, release, 60), 120, Path(scratch))
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--office", type=Path, help="solved offices; else OpenFOAM solves ours")
    office, targets = harness.office_study(parser.parse_args().office), Targets()

    print("2D study")
    output = SCRATCH / "annex20"
    shutil.rmtree(output, ignore_errors=True)
    print(
        f"  an untimed run, which compiles the kernels if need be: {command('run', ANNEX, output)}"
    )
    whole_run(targets, ANNEX, output, ratio=80, least=0.977, most=2e9)
    known_layouts(targets, "annex20", ANNEX, output)

    print("Office study")
    output = SCRATCH / "office"
    plain_seconds = whole_run(targets, office, output, ratio=900, least=0.506, most=4e9)
    real_jobs(targets, office, plain_seconds)
    monitoring(targets, office, plain_seconds)
    known_layouts(targets, "office", office, output)
    for label, placement in CONSTRAINED.items():
        run = command("run", office, output, "--set", f"placement={placement}")
        print(f"  {label}: {run}, {run.summary['volume_coverage']:.2%} of the whole room")
    if shutil.which("scalarTransportFoam"):
        case = harness.models_of(office, output)[3].scenario.case
        print(f"  one scalarTransportFoam run: {openfoam_seconds(case):.1f} s")
    targets.finish()


if __name__ == "__main__":
    main()

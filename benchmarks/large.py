"""One office scenario from 9,000 to 580,000 cells, and the cost of one OpenFOAM run per release.

python -m benchmarks.large

It needs OpenFOAM. The first run solves the cases, which takes a quarter of an hour.
"""

import re
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import ROOT, SCRATCH, Targets, command, write_layout
from pfplace.assembly.room import read_flows, read_grid, select
from pfplace.foam.running.reference import Problem, solve_reference
from pfplace.foam.running.solver import run_program
from pfplace.stages.job import open_job
from pfplace.stages.sample import sample
from pfplace.stages.solve import solve

OFFICE = ROOT / "configs" / "office.yaml"
CELLS = (70, 42, 26)
ITERATIONS = 30
STUDY = """\
scenarios: [{{case: {case}}}]
transport: {{max_states: 1000000}}
detection: {{horizon: 60 s, limit: 1 ppm, release_rate: 1 mL/s}}
placement: {{count: 4}}
"""


def solved_office() -> Path:
    """The median scenario."""
    job = open_job(OFFICE)
    with job.claimed():
        scenario = sample(job).scenarios[3]
        solve(job, [scenario])
    assert scenario.case
    return scenario.case


def remeshed(source: Path, factor: float) -> Path:
    """The solution mapped onto a mesh with `factor` times the cells each way, and iterated."""
    case = SCRATCH / f"office-x{factor:g}"
    if (case / str(ITERATIONS)).exists():
        return case
    shutil.rmtree(case, ignore_errors=True)
    for part in ("0", "constant", "system"):
        shutil.copytree(source / part, case / part, ignore=shutil.ignore_patterns("polyMesh"))
    mesh, control = case / "system/blockMeshDict", case / "system/controlDict"
    counts = [" ".join(str(round(scale * count)) for count in CELLS) for scale in (1, factor)]
    mesh.write_text(mesh.read_text().replace(*counts))
    control.write_text(
        re.sub(r"(endTime|writeInterval)\s+\d+", rf"\1 {ITERATIONS}", control.read_text())
    )
    (case / "0").rename(case / "fields")
    for step in open_job(OFFICE).study.solve.prepare:
        run_program(step.split(), case, case / "log.mesh")
    shutil.rmtree(case / "0", ignore_errors=True)
    (case / "fields").rename(case / "0")
    mapping = ["mapFields", str(source.resolve()), "-consistent", "-sourceTime", "latestTime"]
    run_program([*mapping, "-mapMethod", "mapNearest"], case, case / "log.map")
    run_program(["buoyantBoussinesqSimpleFoam"], case, case / "log.solve")
    return case


def study_of(case: Path) -> Path:
    study = SCRATCH / "one-office.yaml"
    study.write_text(STUDY.format(case=repr(str(case.resolve()))))
    return study


def openfoam_seconds(case: Path) -> float:
    """One scalarTransportFoam run over the horizon, in steps of 0.5 s."""
    selection = select(case, None, None, open_job(OFFICE).study.transport)
    grid = read_grid(selection)
    flow, _ = next(read_flows(selection, grid))
    mesh = grid.domain.mesh
    release = np.eye(1, len(mesh.volumes), len(mesh.volumes) // 2)[0]
    with tempfile.TemporaryDirectory() as scratch:
        start = time.perf_counter()
        solve_reference(Problem(mesh, flow.flux, 2e-3, release, 60), 120, Path(scratch))
        return time.perf_counter() - start


def main() -> None:
    source, targets, output = solved_office(), Targets(), SCRATCH / "one-office"
    cases = [remeshed(source, 0.5), source, remeshed(source, 2)]
    for case in cases:
        shutil.rmtree(output, ignore_errors=True)
        fine = command("run", study_of(case), output, "--set", "compute.matrix=screened")
        print(f"{case.name}: {fine}; bound {fine.summary['upper_bound']:.2%}", flush=True)
    targets.check(fine.seconds < 900 and fine.peak_bytes < 8e9, "under 15 minutes and 8 GB")

    study, merged = study_of(cases[-1]), SCRATCH / "one-office-coarsened"
    shutil.rmtree(merged, ignore_errors=True)
    coarse = command("run", study, merged, "--set", "transport.max_states=70000")
    targets.check(coarse.seconds < 60, f"coarsened to 70,000 states, under a minute: {coarse}")
    positions = [sensor["position"] for sensor in coarse.summary["sensors"]]
    scored = command(
        "evaluate", study, output, "--layout", write_layout(merged / "layout.csv", positions)
    )
    print(f"  that layout on the fine mesh: {scored}")
    print(f"One scalarTransportFoam run on {source.name}: {openfoam_seconds(source):.1f} s")
    targets.finish()


if __name__ == "__main__":
    main()

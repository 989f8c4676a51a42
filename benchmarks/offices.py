"""The median office on finer meshes. OpenFOAM takes about ten minutes to make them, once."""

import re
import shutil
from functools import cache
from pathlib import Path

from benchmarks.harness import ROOT, SCRATCH
from pfplace.foam.running.solver import run_program
from pfplace.stages.job import open_job
from pfplace.stages.sample import sample
from pfplace.stages.solve import solve

OFFICE = ROOT / "configs" / "office.yaml"
CELLS = (70, 42, 26)
STUDY = """\
scenarios: [{{case: {case}}}]
detection: {{horizon: 60 s, limit: 1 ppm, release_rate: 1 mL/s}}
placement: {{count: 4}}
"""


@cache
def solved_office() -> Path:
    """The median scenario."""
    job = open_job(OFFICE)
    with job.claimed():
        scenario = sample(job).scenarios[3]
        solve(job, [scenario])
    assert scenario.case
    return scenario.case


def remeshed(source: Path, factor: int, iterations: int) -> Path:
    """The solution mapped onto a mesh with `factor` times the cells each way, and iterated."""
    case = SCRATCH / f"office-x{factor}"
    if (case / str(iterations)).exists():
        return case
    shutil.rmtree(case, ignore_errors=True)
    for part in ("0", "constant", "system"):
        shutil.copytree(
            solved_office() / part, case / part, ignore=shutil.ignore_patterns("polyMesh")
        )
    mesh, control = case / "system/blockMeshDict", case / "system/controlDict"
    counts = " ".join(str(factor * count) for count in CELLS)
    mesh.write_text(re.sub(r"(hex \([\d ]+\)\s*)\([\d ]+\)", rf"\1({counts})", mesh.read_text()))
    control.write_text(
        re.sub(r"(endTime|writeInterval)\s+\d+", rf"\1 {iterations}", control.read_text())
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


def large_studies() -> tuple[Path, Path]:
    """Of 580,608 cells and of 4,644,864."""
    finer = remeshed(solved_office(), 2, 30)
    return _study_of(finer), _study_of(remeshed(finer, 4, 4))


def _study_of(case: Path) -> Path:
    study = case.with_suffix(".yaml")
    study.write_text(STUDY.format(case=case.name))
    return study

"""The report stage: the placed layout as tables, figures, a page and VTK."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.report import report_is_current, write_report
from pfplace.assembly.resources import fit_threads
from pfplace.assembly.scenarios import Models
from pfplace.assembly.sensor_sites import cells_at
from pfplace.assembly.zones import drawn_room, shown_zones
from pfplace.evaluation.account import Review, account
from pfplace.evaluation.iterations import convergence_notes
from pfplace.evaluation.maps import maps_of
from pfplace.foam.maps import maps_case
from pfplace.placement.results import Assessment, Justification
from pfplace.placement.trust import Trust
from pfplace.report.content import Airflow, Content
from pfplace.report.schedule import check_dxf, sensors_dxf
from pfplace.report.summary import Summary, as_json, as_voted, summarise
from pfplace.series.threads import LARGE_STATES
from pfplace.stages.freshness import doubtful_outcomes, step_warnings
from pfplace.stages.job import Job
from pfplace.stages.models import goal_of
from pfplace.stages.place import placement_fingerprint, stored_layout
from pfplace.stages.sample import require_samples
from pfplace.stages.track import Task
from pfplace.study.samples import Samples

_FIGURE_BYTES = 100e6
_BYTES_A_FACE = 150


@dataclass(frozen=True)
class Extras:
    """What a report holds besides the usual."""

    openfoam: bool = False
    dxf: bool = False

    def __post_init__(self) -> None:
        if self.dxf:
            check_dxf()

    def are_in(self, folder: Path) -> bool:
        wanted = {"openfoam/maps.foam": self.openfoam, "sensors.dxf": self.dxf}
        return all((folder / name).exists() for name in filter(wanted.get, wanted))


def report(
    job: Job, samples: Samples, tasks: Sequence[Task], extras: Extras | None = None
) -> Summary:
    """Write report/ if it is out of date."""
    placed, models = placement_fingerprint(job, tasks), [task.model for task in tasks]
    assessment, trust, justification = stored_layout(job, tasks)
    summary = summary_of(job, models, assessment, trust, justification)
    stamp, results = fingerprint(placed, summary), (assessment, justification)
    draw_report(
        job, job.output.report, stamp, samples, models, results, summary, extras or Extras()
    )
    return summary


def summary_of(
    job: Job,
    models: Models,
    assessment: Assessment,
    trust: Trust,
    justification: Justification | None = None,
    review: Review | None = None,
) -> Summary:
    scenarios, drifts = [model.scenario for model in models], (trust.voted or trust).drifts
    weights = {one.name: one.weight for one in scenarios}
    assumptions, warnings = convergence_notes(doubtful_outcomes(scenarios), drifts, weights)
    assumptions += require_samples(job).notes
    warnings += (
        *step_warnings(job, scenarios),
        *(trust.held_out.warnings if trust.held_out else ()),
    )
    goal, results = goal_of(job, models), (assessment, justification)
    notes = account(job.study, models, goal, results, review, (assumptions, warnings))
    return summarise(assessment, notes, trust, justification)


def draw_report(
    job: Job,
    folder: Path,
    stamp: str,
    samples: Samples,
    models: Models,
    results: tuple[Assessment, Justification | None],
    summary: Summary,
    extras: Extras,
) -> None:
    """Unless the folder holds the report of this `stamp` already."""
    stamp = fingerprint(
        stamp, samples.fingerprint, job.path.stem, job.study.model_dump(include={"zones", "up"})
    )
    if report_is_current(folder, stamp) and extras.are_in(folder):
        job.progress.note("report: up to date.")
        return
    processes = drawing_processes(job, models)
    with job.progress.task("Drawing the report", 1):
        from pfplace.report.files import report_files  # matplotlib takes a second to load.

        assessment = results[0].voted or results[0]
        content = _content(job, samples, models, assessment, as_voted(summary))
        files = report_files(content, assessment, processes)
        files["summary.json"] = as_json(summary)
        if extras.dxf:
            files["sensors.dxf"] = sensors_dxf(summary)
        if extras.openfoam:
            case = maps_case(content.room.mesh, content.maps.fields(), assessment.sensors.positions)
            files |= {f"openfoam/{name}": data for name, data in case.items()}
        write_report(
            folder, stamp, results, content.room.mesh.centres, content.maps.fields(), files
        )


def drawing_processes(job: Job, models: Models) -> int:
    """As many as fit in the memory. On a large mesh, a second would mostly repeat the first."""
    mesh = models[0].room.mesh
    each = _FIGURE_BYTES + _BYTES_A_FACE * len(mesh.owner)
    processes, _ = fit_threads(job.study.compute, 0, each, "use a mesh with fewer cells")
    return processes if len(mesh.volumes) <= LARGE_STATES else 1


def _content(
    job: Job, samples: Samples, models: Models, assessment: Assessment, summary: Summary
) -> Content:
    mesh, asked = models[0].room.mesh, {name for _, name in job.study.placement.zone_names()}
    cells = cells_at(models, mesh.centres, known=np.arange(len(mesh.volumes)))
    airflows: list[Airflow] = []
    for model, own in zip(models, cells, strict=True):
        assert model.room.velocity is not None
        drawn = drawn_room(
            model.room, model.zones, () if airflows else shown_zones(job.study.zones, asked)
        )
        airflows.append(Airflow(drawn, model.room.speed, model.room.velocity, own))
    return Content(
        title=job.path.stem,
        summary=summary,
        airflows=tuple(airflows),
        maps=maps_of(models, cells, assessment),
        distributions=samples.distributions,
        values=tuple(model.scenario.values for model in models),
    )

"""The report stage: the placed layout as tables, figures, a page and VTK."""

import json
from collections.abc import Sequence

import numpy as np

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.report import report_is_current, write_report
from pfplace.assembly.resources import fit_threads
from pfplace.assembly.scenarios import Models
from pfplace.assembly.sensor_sites import cells_at
from pfplace.evaluation.maps import maps_of
from pfplace.foam.maps import maps_case
from pfplace.placement.results import Assessment
from pfplace.report.content import Content
from pfplace.report.summary import Summary, as_voted
from pfplace.stages.evaluate import summary_of
from pfplace.stages.job import Job
from pfplace.stages.place import placement_fingerprint, stored_layout
from pfplace.stages.track import Task
from pfplace.study.samples import Samples

_FIGURE_BYTES = 100e6
_BYTES_A_FACE = 150


def report(job: Job, samples: Samples, tasks: Sequence[Task], *, openfoam: bool = False) -> Summary:
    """Write report/ if it is out of date. With `openfoam`, it holds the maps as a case too."""
    placed, models = placement_fingerprint(job, tasks), [task.model for task in tasks]
    assessment, trust, justification = stored_layout(job, tasks)
    results, summary = (
        (assessment, justification),
        summary_of(job, models, assessment, trust, justification),
    )
    stamp = fingerprint(placed, samples.fingerprint, summary, job.path.stem)
    folder = job.output.report
    openfoam_missing = openfoam and not (folder / "openfoam/maps.foam").exists()
    if report_is_current(folder, stamp) and not openfoam_missing:
        job.progress.note("report: up to date.")
        return summary

    check_drawing_memory(job, models)
    with job.progress.task("Drawing the report", 1):
        from pfplace.report.files import report_files  # matplotlib takes a second to load.

        assessment = assessment.voted or assessment
        content = _content(job, samples, models, assessment, as_voted(summary))
        files = report_files(content, assessment)
        files["summary.json"] = (json.dumps(summary, indent=1, allow_nan=False) + "\n").encode()
        if openfoam:
            case = maps_case(content.mesh, content.maps.fields(), assessment.sensors.positions)
            files |= {f"openfoam/{name}": data for name, data in case.items()}
        write_report(folder, stamp, results, content.mesh.centres, content.maps.fields(), files)
    return summary


def check_drawing_memory(job: Job, models: Models) -> None:
    needed = _FIGURE_BYTES + _BYTES_A_FACE * len(models[0].room.mesh.owner)
    fit_threads(job.study.compute, needed, [], "use a mesh with fewer cells")


def _content(
    job: Job, samples: Samples, models: Models, assessment: Assessment, summary: Summary
) -> Content:
    first = models[0]
    mesh = first.room.mesh
    cells = cells_at(models, mesh.centres, known=np.arange(len(mesh.volumes)))
    speeds = [
        np.where(own < 0, np.nan, s.room.speed[own]) for s, own in zip(models, cells, strict=True)
    ]
    return Content(
        title=job.path.stem,
        summary=summary,
        mesh=mesh,
        up=first.zones.up,
        inlets=first.room.inlets,
        outlets=first.room.outlets,
        zones={name: first.zones.named(name) for name in job.study.zones},
        maps=maps_of(models, cells, assessment),
        speeds=np.array(speeds),
        distributions=samples.distributions,
        values=tuple(model.scenario.values for model in models),
    )

"""The report stage: the placed layout as tables, figures, a page and VTK."""

import json
from collections.abc import Sequence

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.artifacts import placement
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.report import report_is_current, write_report
from pfplace.artifacts.samples import Samples
from pfplace.placement.results import Assessment, alarm_times
from pfplace.report.content import Content, Maps
from pfplace.report.sheets import coverage_csv, sensors_csv
from pfplace.report.summary import Summary, as_voted
from pfplace.report.vtk import mesh_grid, point_grid
from pfplace.stages.job import Job
from pfplace.stages.place import placement_fingerprint
from pfplace.stages.places import cells_at, opening_faces
from pfplace.stages.resources import fit_threads
from pfplace.stages.scenes import Scene
from pfplace.stages.setting import summary_of

_FIGURE_BYTES = 100e6
_BYTES_A_FACE = 500


def report(
    job: Job, samples: Samples, scenes: Sequence[Scene], *, openfoam: bool = False
) -> Summary:
    """Write report/ if it is out of date. With `openfoam`, it holds the maps as a case too."""
    placed = placement_fingerprint(job, scenes)
    job.require(job.output.placement, placement.KIND, placed, "place")
    assessment, justification = results = placement.read_placement(job.output.placement)
    summary = summary_of(job, scenes, assessment, justification)
    stamp = fingerprint(placed, samples.fingerprint, summary, job.path.stem)
    folder = job.output.report
    openfoam_missing = openfoam and not (folder / "openfoam/maps.foam").exists()
    if report_is_current(folder, stamp) and not openfoam_missing:
        job.progress.note("report: up to date.")
        return summary

    check_room_to_draw(job, scenes)
    with job.progress.task("Drawing the report", 1):
        assessment = assessment.voted or assessment
        content = _content(job, samples, scenes, assessment, as_voted(summary))
        files = _files(content, assessment)
        files["summary.json"] = (json.dumps(summary, indent=1, allow_nan=False) + "\n").encode()
        if openfoam:
            files |= _openfoam_files(content, assessment)
        write_report(folder, stamp, results, content.mesh.centres, content.maps.fields(), files)
    return summary


def check_room_to_draw(job: Job, scenes: Sequence[Scene]) -> None:
    needed = _FIGURE_BYTES + _BYTES_A_FACE * len(scenes[0].room.mesh.owner)
    fit_threads(job, needed, [], "use a mesh with fewer cells")


def _files(content: Content, assessment: Assessment) -> dict[str, bytes]:
    from pfplace.report.figures import draw_figures
    from pfplace.report.page import render_page
    from pfplace.report.views import views_of

    summary, views = content.summary, views_of(content)
    pictures = draw_figures(content, views)
    by_sensor = {
        "sensor": np.arange(len(assessment.own)) + 1.0,
        "own": assessment.own @ assessment.weights,
        "added": assessment.added @ assessment.weights,
    }
    texts = {
        "sensors.csv": sensors_csv(summary),
        "coverage.csv": coverage_csv(summary),
        "report.html": render_page(content, views, pictures),
        "maps.vtu": mesh_grid(content.mesh, content.maps.fields()),
        "sensors.vtu": point_grid(assessment.sensors.positions, by_sensor),
    }
    files = {name: text.encode() for name, text in texts.items()}
    for name, picture in pictures.items():
        files |= {f"figures/{name}.png": picture.png, f"figures/{name}.svg": picture.svg}
    return files


def _openfoam_files(content: Content, assessment: Assessment) -> dict[str, bytes]:
    from pfplace.foam.maps import maps_case

    files = maps_case(content.mesh, content.maps.fields(), assessment.sensors.positions)
    return {f"openfoam/{name}": data for name, data in files.items()}


def _content(
    job: Job, samples: Samples, scenes: Sequence[Scene], assessment: Assessment, summary: Summary
) -> Content:
    first = scenes[0]
    mesh = first.room.mesh
    cells = cells_at(scenes, mesh.centres, known=np.arange(len(mesh.volumes)))
    speeds = [
        np.where(own < 0, np.nan, s.room.speed[own]) for s, own in zip(scenes, cells, strict=True)
    ]
    inlets = opening_faces(first, -1)
    return Content(
        title=job.path.stem,
        summary=summary,
        mesh=mesh,
        up=first.zones.up,
        inlets=inlets,
        outlets=opening_faces(first, +1),
        zones={name: first.zones.named(name) for name in job.study.zones},
        maps=_maps(scenes, cells, assessment),
        speeds=np.array(speeds),
        distributions=samples.distributions,
        values=tuple(scene.scenario.values for scene in scenes),
    )


def _maps(scenes: Sequence[Scene], cells: Ints, assessment: Assessment) -> Maps:
    """Means over the scenarios in which each cell is air."""
    by_sensor = np.zeros((len(assessment.own), cells.shape[1]))
    air, detected, time = np.zeros((3, cells.shape[1]))
    for scene, own, arrivals in zip(scenes, cells, assessment.arrivals, strict=True):
        weight = scene.scenario.weight * (own >= 0)
        seconds = arrivals[:, scene.states_at(own)]
        first = alarm_times(seconds, assessment.votes)
        air += weight
        by_sensor += weight * np.isfinite(seconds)
        detected += weight * np.isfinite(first)
        time += weight * np.nan_to_num(first, posinf=0)

    def share(part: Floats, whole: Floats, empty: float) -> Floats:
        return np.divide(part, whole, out=np.full(part.shape, empty), where=whole > 0)

    return Maps(
        probability=share(detected, air, 0.0),
        by_sensor=share(by_sensor, air, 0.0),
        time=share(time, detected, np.nan),
        watched=scenes[0].cell_weights > 0,
    )

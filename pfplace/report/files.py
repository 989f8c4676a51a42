"""Every file of a report, ready to be written."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pfplace.placement.results import Assessment
from pfplace.report.content import Content
from pfplace.report.figures import detection_model, figures_of
from pfplace.report.html import drawn, picture_files
from pfplace.report.page import render_page
from pfplace.report.plans import Plans
from pfplace.report.schedule import schedule_csv
from pfplace.report.sheets import coverage_csv, releases_csv, sensors_csv
from pfplace.report.views import views_of
from pfplace.report.vtk import mesh_grid, point_grid


def report_files(content: Content, assessment: Assessment, processes: int) -> dict[str, bytes]:
    summary, room = content.summary, content.room
    with ThreadPoolExecutor(1) as beside:
        grid = beside.submit(mesh_grid, room.mesh, content.maps.fields())
        plans = Plans(room, views_of(room), summary["sensors"])
        model = detection_model(content) if room.flat is None else None
        pictures = drawn(figures_of(content, plans, model), processes)
    by_sensor = {
        "sensor": np.arange(len(assessment.own)) + 1.0,
        "own": assessment.own @ assessment.weights,
        "added": assessment.added @ assessment.weights,
    }
    texts = {
        "sensors.csv": sensors_csv(summary),
        "schedule.csv": schedule_csv(summary),
        "coverage.csv": coverage_csv(summary),
        "report.html": render_page(content, plans, model, pictures),
    }
    if "releases" in summary:
        texts["releases.csv"] = releases_csv(summary)
    files = {name: text.encode() for name, text in texts.items()}
    files["maps.vtu"] = grid.result()
    files["sensors.vtu"] = point_grid(assessment.sensors.positions, by_sensor)
    return files | picture_files(pictures)

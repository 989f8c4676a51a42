"""Every file of a report, ready to be written."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pfplace.placement.results import Assessment
from pfplace.report.content import Content
from pfplace.report.figures import draw_figures
from pfplace.report.page import render_page
from pfplace.report.schedule import schedule_csv
from pfplace.report.sheets import coverage_csv, releases_csv, sensors_csv
from pfplace.report.views import views_of
from pfplace.report.vtk import mesh_grid, point_grid


def report_files(content: Content, assessment: Assessment) -> dict[str, bytes]:
    with ThreadPoolExecutor(1) as beside:
        grid = beside.submit(mesh_grid, content.mesh, content.maps.fields())
        summary, views = content.summary, views_of(content)
        pictures = draw_figures(content, views)
    by_sensor = {
        "sensor": np.arange(len(assessment.own)) + 1.0,
        "own": assessment.own @ assessment.weights,
        "added": assessment.added @ assessment.weights,
    }
    texts = {
        "sensors.csv": sensors_csv(summary),
        "schedule.csv": schedule_csv(summary),
        "coverage.csv": coverage_csv(summary),
        "report.html": render_page(content, views, pictures),
    }
    if "releases" in summary:
        texts["releases.csv"] = releases_csv(summary)
    files = {name: text.encode() for name, text in texts.items()}
    files["maps.vtu"] = grid.result()
    files["sensors.vtu"] = point_grid(assessment.sensors.positions, by_sensor)
    for name, picture in pictures.items():
        files |= {f"figures/{name}.png": picture.png, f"figures/{name}.svg": picture.svg}
    return files

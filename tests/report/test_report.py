"""The report's files, read back by a browser, by VTK and by OpenFOAM."""

import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest
import yaml
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from pfplace.foam.running.solver import run_program
from pfplace.report.words import percent
from tests.support.cases import Box
from tests.support.studies import (
    WEIGHTS,
    cells_of,
    dense_detects,
    output_of,
    positions_of,
    write_study,
)

ROOM = Box(shape=(9, 6, 5), size=(3, 2, 1.5), seed=1, solids=(((1, 0, 0), (2, 1, 0.6)),))
BOXES = ROOM, replace(ROOM, seed=2)
NAMES = "<script>document.title='run'</script> $\\frac$ [red]", "=1+1/../../up 房间"


@pytest.fixture(scope="module")
def made(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    study = write_study(folder, BOXES, zones={"<b>_low": {"height": {"max": 0.7}}})
    document = yaml.safe_load(study.read_text())
    for scenario, name in zip(document["scenarios"], NAMES, strict=True):
        scenario["name"] = name
    study.write_text(yaml.safe_dump(document))
    cases = {path: path.stat().st_mtime_ns for path in (folder / "cases").rglob("*")}
    assert NAMES[0] in cli("run", study).stdout
    summary = output_of(cli("report", study, "--openfoam", "--json"))
    assert cases == {path: path.stat().st_mtime_ns for path in (folder / "cases").rglob("*")}
    return folder / "out/report", summary


def probability(summary):
    cells = cells_of(ROOM, positions_of(summary))
    return WEIGHTS @ np.array([dense_detects(box)[:, cells].any(axis=1) for box in BOXES])


def read_grid(path):
    reader, sizes = vtkXMLUnstructuredGridReader(), vtkCellSizeFilter()
    reader.SetFileName(str(path))
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    return sizes.GetOutput()


def test_vtk_reads_the_cells_the_maps_and_the_sensors(made):
    folder, summary = made
    cells = read_grid(folder / "maps.vtu").GetCellData()
    assert vtk_to_numpy(cells.GetArray("Volume")) == pytest.approx(ROOM.volumes)
    assert vtk_to_numpy(cells.GetArray("detection_probability")) == pytest.approx(
        probability(summary)
    )
    times = vtk_to_numpy(cells.GetArray("detection_time"))
    assert np.array_equal(np.isnan(times), probability(summary) == 0)
    points = read_grid(folder / "sensors.vtu").GetPoints().GetData()
    assert vtk_to_numpy(points) == pytest.approx(positions_of(summary))


def test_names_stay_text_in_files_and_sheets(made):
    folder, _ = made
    assert len(list((folder.parent / "markov").glob("*.h5"))) == 2
    rows = list(csv.DictReader((folder / "coverage.csv").read_text().splitlines()))
    assert [row["scenario"] for row in rows] == [NAMES[0], f"'{NAMES[1]}"]
    for suffix in ("png", "svg"):
        assert len(list(folder.glob(f"figures/*.{suffix}"))) == 10


@pytest.mark.openfoam
def test_openfoam_probes_the_maps_at_the_sensors(made, tmp_path):
    folder, summary = made
    case = shutil.copytree(folder / "openfoam", tmp_path / "case")
    run_program(["checkMesh"], case, case / "log")
    assert "Mesh OK" in (case / "log").read_text()
    run_program(
        ["foamDictionary", "system/probes", "-entry", "probeLocations", "-value"],
        case,
        case / "log",
    )
    numbers = (case / "log").read_text().replace("(", " ").replace(")", " ").split()
    assert np.array(numbers, float) == pytest.approx(positions_of(summary).ravel(), abs=1e-5)
    run_program(["foamToVTK", "-no-boundary"], case, case / "log")
    cells = read_grid(next(case.glob("VTK/*/internal.vtu"))).GetCellData()
    assert vtk_to_numpy(cells.GetArray("detection_probability")) == pytest.approx(
        probability(summary)
    )


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_works_offline_in_a_browser(made, tmp_path):
    from playwright.sync_api import sync_playwright

    folder, summary = made
    address = shutil.copy(folder / "report.html", tmp_path / "alone.html").as_uri()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, problems, requests = browser.new_page(offline=True), [], set()
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: requests.add(request.url))
        page.goto(address)

        assert page.title() == "Sensor layout"
        assert percent(summary["expected_coverage"]) in page.inner_text("h1")
        assert NAMES[0] in page.inner_text("body")
        widths = page.eval_on_selector_all("img", "all => all.map(image => image.naturalWidth)")
        assert len(widths) == 10
        assert min(widths) > 0

        plan = page.locator(".slider").first
        plan.locator("input").fill("0")
        floor = plan.locator("svg").screenshot()
        plan.locator("input").fill("14")
        assert plan.locator("output").inner_text() == "z = 1.45 m"
        ceiling = plan.locator("svg").screenshot()
        page.select_option("#layer", index=1)
        assert len({floor, ceiling, plan.locator("svg").screenshot()}) == 3

        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.pdf().startswith(b"%PDF")
    assert not problems
    assert {url for url in requests if not url.startswith("data:")} == {address}


def test_shares_are_never_rounded_to_all_or_nothing():
    shares = 0, 1e-5, 0.5, 0.99999, 1
    assert list(map(percent, shares)) == ["0.0 %", "<0.1 %", "50.0 %", ">99.9 %", "100.0 %"]

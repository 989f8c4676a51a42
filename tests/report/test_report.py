"""The report's files, read back by a browser, by VTK and by OpenFOAM."""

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
from tests.support.browser import opened
from tests.support.cases import Box
from tests.support.studies import (
    WEIGHTS,
    cells_of,
    dense_detects,
    output_of,
    placed,
    positions_of,
    rows_of,
    write_study,
)

ROOM = Box(shape=(9, 6, 5), size=(3, 2, 1.5), seed=1, solids=(((1, 0, 0), (2, 1, 0.6)),))
BOXES = ROOM, replace(ROOM, seed=2)
NAMES = "<script>document.title='run'</script> $\\frac$ [red]", "=1+1/../../up 房间"


@pytest.fixture(scope="module")
def made(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    study = write_study(folder, BOXES, zones={"<b>_low $a$": {"height": {"max": 0.7}}})
    document = yaml.safe_load(study.read_text())
    for scenario, name in zip(document["scenarios"], NAMES, strict=True):
        scenario["name"] = name
    study.write_text(yaml.safe_dump(document))
    cases = {path: path.stat().st_mtime_ns for path in (folder / "cases").rglob("*")}
    placed(cli, study)
    result = cli("report", study, "--openfoam", "--json")
    assert NAMES[0] in result.stderr
    assert cases == {path: path.stat().st_mtime_ns for path in (folder / "cases").rglob("*")}
    return folder / "out/report", output_of(result)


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
    rows = rows_of(folder / "coverage.csv")
    assert [row["scenario"] for row in rows] == [NAMES[0], f"'{NAMES[1]}"]
    for suffix in ("png", "svg"):
        assert len(list(folder.glob(f"figures/*.{suffix}"))) == 11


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


@pytest.mark.slow
def test_the_page_works_offline_in_a_browser(made, tmp_path):
    folder, summary = made
    with opened(folder / "report.html", tmp_path) as page:
        assert page.title() == "Sensor layout"
        assert percent(summary["expected_coverage"]) in page.inner_text("h1")
        assert NAMES[0] in page.inner_text("body")
        widths = page.eval_on_selector_all("img", "all => all.map(image => image.naturalWidth)")
        assert len(widths) == 11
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
        page.wait_for_function("document.documentElement.scrollWidth <= 390")
        assert page.pdf().startswith(b"%PDF")


@pytest.mark.slow
def test_the_room_turns_and_switches_scenario_and_prints_as_a_still(made, tmp_path):
    folder, summary = made
    with opened(folder / "report.html", tmp_path) as page:
        viewer, still = page.wait_for_selector("#viewer[data-ready]"), page.locator(".still")
        viewer.scroll_into_view_if_needed()
        tag = page.locator("#viewer .annotation-text", has_text="S1")
        box, before = viewer.bounding_box(), tag.bounding_box()
        page.mouse.move(box["x"] + 50, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 350, box["y"] + 140, steps=4)
        page.mouse.up()
        page.wait_for_function("viewer.layout.scene.camera.up")
        assert tag.bounding_box() != before

        blind = "viewer.data.filter(one => one.visible && one.name == 'Blind volume')"
        cells, counts = cells_of(ROOM, positions_of(summary)), []
        for choice, box in enumerate(BOXES, 1):
            page.select_option("#choice", index=choice)
            (dots,) = page.evaluate(f"{blind}.map(one => atob(one.x.bdata).length / 4)")
            missed = 1 - dense_detects(box)[:, cells].any(axis=1).mean()
            counts.append(dots)
            assert dots / 9000 == pytest.approx(missed, abs=0.02)
        assert counts[0] != counts[1]
        assert page.locator("#choice option").all_inner_texts()[1] == NAMES[0]
        assert "Zone <b>_low $a$" in page.locator("#viewer .legendtext").all_text_contents()
        assert not still.is_visible()
        page.emulate_media(media="print")
        assert still.is_visible() and not viewer.is_visible()


def test_shares_are_never_rounded_to_all_or_nothing():
    shares = 0, 1e-5, 0.5, 0.99999, 1
    assert list(map(percent, shares)) == ["0.0 %", "<0.1 %", "50.0 %", ">99.9 %", "100.0 %"]

"""The reader against OpenFOAM's own tools, against fluidfoam, and on other people's cases."""

import csv
import re
import shutil
import tarfile

import fluidfoam
import numpy as np
import pytest
from scipy.spatial import KDTree

from pfplace.errors import InputError
from pfplace.foam.case import find_case
from pfplace.foam.domain import read_domain
from pfplace.foam.fields import read_cell_field, read_flux
from pfplace.foam.polymesh import MESH_FILES
from pfplace.foam.times import find_stores
from pfplace.geometry.locate import locate
from tests.support.cases import Box, write_case, write_field, write_flow
from tests.support.generator import expected_generator
from tests.support.reading import (
    decomposed,
    generator_of,
    room_of,
    run,
    write_dictionary,
    write_system,
)

BOX = Box((8, 6, 4), grading=2.0, solids=(((1, 0.5, 0), (2, 1.2, 0.4)),))
CYCLIC = Box((8, 6, 4), grading=2.0, ends="cyclic")


def assert_right(case, box):
    """The same operator, in whatever order the cells now are."""
    room = room_of(case)
    distance, order = KDTree(room.mesh.centres).query(box.centres)
    assert distance.max() < 1e-10
    found = room.operators[0].generator().toarray()[np.ix_(order, order)]
    np.testing.assert_allclose(found, expected_generator(box), atol=1e-9)
    np.testing.assert_allclose(room.speed[order], np.linalg.norm(box.velocity, axis=1))
    return order


@pytest.mark.openfoam
@pytest.mark.parametrize("control", ["writeFormat binary;", "writeCompression on;"])
@pytest.mark.parametrize("command", ["foamFormatConvert", "renumberMesh -overwrite"])
def test_a_rewritten_case(tmp_path, control, command):
    write_system(write_case(tmp_path, BOX), control)
    run(tmp_path, command)
    order = assert_right(tmp_path, BOX)
    assert (np.diff(order) < 0).any() == ("renumber" in command)


@pytest.mark.openfoam
@pytest.mark.parametrize("box", [BOX, CYCLIC], ids=["vents", "cyclic"])
@pytest.mark.parametrize("control", ["", "writeFormat binary;"])
@pytest.mark.parametrize("options", ["", "-fileHandler collated"])
def test_a_decomposed_case_keeps_its_cell_order(tmp_path, box, control, options):
    order = assert_right(decomposed(tmp_path, box, options, control), box)
    assert (np.diff(order) == 1).all()


@pytest.mark.openfoam
@pytest.mark.parametrize("split", ["(4 1 1)", "(1 2 2)"])
def test_subdomains_need_no_addressing(tmp_path, split):
    for path in decomposed(tmp_path, CYCLIC, split=split).rglob("*ProcAddressing"):
        path.unlink()
    assert_right(tmp_path, CYCLIC)


@pytest.mark.openfoam
def test_the_newer_and_fuller_of_the_whole_and_the_decomposed_case_is_read(tmp_path):
    write_case(decomposed(tmp_path, BOX), Box(BOX.shape, speed=1), time="50")
    assert_right(tmp_path, BOX)
    write_field(tmp_path / "100/U", BOX, BOX.velocity)
    assert_right(tmp_path, BOX)
    write_flow(tmp_path / "150", newer := Box(BOX.shape, speed=2))
    assert_right(tmp_path, newer)


@pytest.mark.openfoam
@pytest.mark.parametrize("box", [BOX, CYCLIC], ids=["vents", "cyclic"])
def test_subdomains_without_phi_give_the_flux_of_the_whole(tmp_path, box):
    whole, parts = write_case(tmp_path / "whole", box), decomposed(tmp_path / "parts", box)
    for path in tmp_path.rglob("phi"):
        path.unlink()
    np.testing.assert_allclose(generator_of(parts), generator_of(whole), atol=1e-8)


@pytest.mark.openfoam
def test_an_incomplete_decomposition_is_refused(tmp_path):
    with pytest.raises(InputError, match="lone subdomain"):
        room_of(decomposed(tmp_path, BOX) / "processor1")
    (tmp_path / "processor3/100/phi").unlink()
    with pytest.raises(InputError, match="processor3/100/phi: is missing"):
        room_of(tmp_path)
    shutil.rmtree(tmp_path / "processor3")
    with pytest.raises(InputError, match="subdomain 3"):
        room_of(tmp_path)


@pytest.mark.openfoam
def test_snappy_cells_measure_as_in_checkmesh_and_can_be_located(tmp_path):
    write_system(write_case(tmp_path, Box((9, 6, 6), size=(3, 2, 2), ends="duct"), time="0"))
    write_dictionary(
        tmp_path / "system/snappyHexMeshDict",
        """castellatedMesh on; snap on; addLayers off; mergeTolerance 1e-6; addLayersControls {}
        geometry { ball { type searchableSphere; centre (1.4 1 1); radius 0.5; } }
        castellatedMeshControls { maxLocalCells 9999; maxGlobalCells 9999; minRefinementCells 0;
          nCellsBetweenLevels 1; features (); resolveFeatureAngle 30; refinementRegions {}
          refinementSurfaces { ball { level (2 2); } } locationInMesh (0.1 0.1 0.1);
          allowFreeStandingZoneFaces true; }
        snapControls { nSmoothPatch 3; tolerance 2; nSolveIter 30; nRelaxIter 5; }
        meshQualityControls { nSmoothScale 4; errorReduction 0.75;
          #includeEtc "caseDicts/meshQualityDict"\n}""",
    )
    run(tmp_path, "snappyHexMesh -overwrite")
    volumes = re.search(
        r"Min volume = (\S+)\. Max volume = (\S+)\. +Total volume = (\S+)\.",
        run(tmp_path, "checkMesh"),
    )
    mesh = mesh_of(tmp_path)
    found = mesh.volumes.min(), mesh.volumes.max(), mesh.volumes.sum()
    assert found == pytest.approx([float(text) for text in volumes.groups()], rel=1e-9)
    points = np.random.default_rng(0).random((40_000, 3)) * (3, 2, 2)
    cells, radius = locate(mesh, points), np.linalg.norm(points - (1.4, 1, 1), axis=1)
    assert (cells[radius > 0.501] >= 0).all()
    assert (cells[radius < 0.48] < 0).all()
    assert (locate(mesh, np.vstack([mesh.points, mesh.face_centres])) >= 0).all()
    assert (locate(mesh, mesh.centres) == np.arange(len(mesh.volumes))).all()


def test_fluidfoam_reads_the_same_from_a_sample_case(request):
    case = min(request.config.rootpath.glob("sample_cases/annex20/*/[1-9]*/phi*")).parents[1]
    files = find_case(case)
    domain, instant = read_domain(files.mesh, case), files.instants[0]
    ours = {
        "phi": read_flux(instant.fields["phi"], case, domain)[: len(domain.mesh.neighbour)],
        "nut": read_cell_field(instant.fields["nut"], case, domain).cells,
        "U": read_cell_field(instant.fields["U"], case, domain, 3).cells.T,
    }
    for name, values in ours.items():
        theirs = fluidfoam.readfield(str(case), instant.time, name, verbose=False)
        np.testing.assert_allclose(values, theirs, atol=1e-14)
    centres = fluidfoam.readmesh(str(case), verbose=False)
    np.testing.assert_allclose(domain.mesh.centres.T, centres, atol=1e-9)


def mesh_of(case, store=0):
    chosen = find_stores(case)[store]
    return read_domain(
        {n: chosen.pieces("constant", f"polyMesh/{n}") for n in MESH_FILES}, case
    ).mesh


@pytest.mark.public
@pytest.mark.parametrize(
    ("name", "refusal"),
    [
        ("room_aircon_of6", None),
        ("pitzDaily_of12_bin", None),
        ("backStep_of8", None),
        ("cstr_of10_cyclic", None),
        ("cylinder_v2312", None),
        ("snappy_v2306_bin", None),
        ("gz_of41", None),
        ("box_of5_cyclic", None),
        ("cavity_pyvista", None),
        ("ami_v2212_decomposed", "AMI.*moving mesh"),
        ("collated_fluidfoam", "never solved"),
        ("room_snappy_meshonly", "never solved"),
    ],
)
def test_public_cases(public_data, tmp_path, name, refusal):
    with (public_data / "openfoam/SOURCES.tsv").open() as file:
        row = next(row for row in csv.DictReader(file, delimiter="\t") if row["name"] == name)
    with tarfile.open(next(public_data.glob(f"openfoam/{name}.tar*"))) as archive:
        archive.extractall(tmp_path, filter="data")
    case = tmp_path / name
    if refusal:
        with pytest.raises(InputError, match=refusal):
            room_of(case)
    meshes = [mesh_of(case, 0), mesh_of(case, -1)] if refusal else [room_of(case).mesh]
    for mesh in meshes:
        assert len(mesh.volumes) == int(row["cells"])
        assert mesh.volumes.sum() == pytest.approx(float(row["volume_m3"]), rel=1e-5)

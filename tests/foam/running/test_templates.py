import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfplace.errors import InputError
from pfplace.foam.running.programs import parse_step
from pfplace.foam.running.solver import run_program
from pfplace.foam.running.solving import solver_of, usual_steps
from pfplace.foam.running.templates import template_files, write_case
from pfplace.foam.syntax.entries import Edit, edited

TEMPLATES = Path(__file__).parents[3] / "sample_cases" / "templates"
FIELD = """FoamFile { format ascii; class volScalarField; }
dimensions [0 0 0 1 0 0 0]; /* wall { value uniform 1; } café */
#include "values"
internalField nonuniform List<scalar> 2(290 291);
TRef TRef [0 0 0 1 0 0 0] 300;
boundaryField {
  #includeEtc "caseDicts/setConstraintTypes"
  wall2 { type fixedValue; value $internalField; }
  wall { type fixedValue; value uniform 1; value   uniform 280; } // value uniform 2;
  vent { type inletOutlet; inletValue uniform 290; value uniform 290; }
  "door.*" { type zeroGradient; }
}"""
WALL = ("boundaryField", "wall", "value")


@pytest.fixture
def template(tmp_path):
    return shutil.copytree(TEMPLATES / "annex20", tmp_path / "template")


def change(tmp_path, content, keys, text):
    (tmp_path / "T").write_bytes(content)
    return edited(tmp_path / "T", [Edit("T", keys, text)])


@pytest.mark.parametrize(
    ("keys", "old", "new"),
    [
        (WALL, "uniform 280", "uniform 255.5"),
        (("boundaryField", "wall2", "value"), "$internalField", "uniform 255.5"),
        (
            ("boundaryField", "vent", "inletValue"),
            "inletValue uniform 290",
            "inletValue uniform 255.5",
        ),
        (("internalField",), "nonuniform List<scalar> 2(290 291)", "uniform 255.5"),
        (("TRef",), "] 300", "] 255.5"),
    ],
)
def test_only_the_entry_changes(tmp_path, keys, old, new):
    assert change(tmp_path, FIELD.encode(), keys, "255.5") == FIELD.replace(old, new).encode()


@given(st.binary(min_size=16, max_size=16))
def test_binary_lists_are_passed_over(tmp_path_factory, blob):
    content = FIELD.replace("ascii", "binary").encode().replace(b"290 291", blob)
    found = change(tmp_path_factory.mktemp("binary"), content, WALL, "255")
    assert found == content.replace(b"uniform 280", b"uniform 255")


@pytest.mark.parametrize(
    ("keys", "text", "message"),
    [
        (("boundaryField", "Wall", "value"), "300", "Did you mean 'wall'"),
        (("boundaryField", "door1", "value"), "300", "entry of its own"),
        (("boundaryField", "vent", "value"), "300", "no effect.*inletValue"),
        (("boundaryField", "door.*", "value"), "300", "Make the patch fixedValue"),
        (("boundaryField", "wall"), "300", "is a dictionary"),
        (WALL, "(1 0 0)", "Set it to one value"),
        (WALL, "20", "would be 20 K"),
    ],
)
def test_an_edit_that_would_mislead_is_refused(tmp_path, keys, text, message):
    with pytest.raises(InputError, match=message):
        change(tmp_path, FIELD.encode(), keys, text)


def test_an_entry_that_an_include_overrides_is_refused(template, tmp_path):
    (template / "constant/more").write_text("TRef 310;")
    with (template / "constant/transportProperties").open("a") as file:
        file.write('#include "more"\n')
    with pytest.raises(InputError, match="overrides TRef"):
        write_case(
            template, [Edit("constant/transportProperties", ("TRef",), "290")], tmp_path / "c"
        )


def test_results_are_left_out_and_originals_restored(template):
    before = set(template_files(template))
    (template / "0").rename(template / "0.orig")
    for leftover in ("100/U", "0.5/U", "processor0/0/U", "log.blockMesh", "case.foam", ".git/HEAD"):
        (template / leftover).parent.mkdir(parents=True, exist_ok=True)
        (template / leftover).touch()
    assert set(template_files(template)) == before


@pytest.mark.openfoam
def test_openfoam_reads_what_was_set(template, tmp_path):
    (template / "0/U.gz").write_bytes(gzip.compress((template / "0/U").read_bytes()))
    (template / "0/U").unlink()
    case, log = tmp_path / "a case é", tmp_path / "log"
    write_case(template, [Edit("0/U", ("boundaryField", "inlet", "value"), "(0.5 -1e-05 0)")], case)
    run_program(
        ["foamDictionary", "0/U", "-entry", "boundaryField.inlet.value", "-value"], case, log
    )
    assert np.loadtxt([log.read_text().split("(")[1].split(")")[0]]).tolist() == [0.5, -1e-5, 0]


def test_steps_are_guessed_only_where_there_is_no_doubt(template):
    assert usual_steps(template) == ["blockMesh"]
    (template / "system/snappyHexMeshDict").touch()
    assert usual_steps(template) == ["blockMesh", "snappyHexMesh -overwrite"]
    with pytest.raises(InputError, match="prepare"):
        usual_steps(TEMPLATES / "office")


@pytest.mark.parametrize(
    "step",
    [
        *("", "ls", "./blockMesh", "blockMesh; ls", "blockMesh > log", "blockMesh -case x"),
        *("topoSet -lib x", "topoSet -dict ../x", "topoSet -dict /x", "topoSet -dict $HOME"),
    ],
)
def test_a_step_is_only_ever_an_openfoam_utility_in_the_case(step):
    with pytest.raises(ValueError, match=r"not an OpenFOAM utility|is not allowed"):
        parse_step(step)


def test_the_solver_comes_from_the_control_dictionary(template):
    control = template / "system/controlDict"
    control.write_text("solver incompressibleFluid;")
    assert solver_of(template) == "foamRun"
    control.write_text("application ls;")
    with pytest.raises(InputError, match="not an OpenFOAM solver"):
        solver_of(template)

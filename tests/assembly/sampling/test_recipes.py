"""A sampled case is the one that the template's owner would have solved, or `sample` asks."""

import json
import os
import shutil

import pytest

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.records import write_record
from pfplace.foam.running.outcome import Outcome, Record
from pfplace.foam.running.templates import template_files
from pfplace.foam.syntax.entries import Edit
from tests.support.reading import run
from tests.support.templates import HEADER, LENGTH, replace, write_study, write_template

MESH = {"constant/polyMesh/owner": "", "constant/polyMesh/points": ""}
"""Enough to count as meshed."""
SPEED_EDIT = Edit("0/U", ("boundaryField", "supply", "value"), "(0.2 0 0)")


def said(result):
    return " ".join(result.stderr.split())


def solved_volume(cli, study):
    cli("sample", study)
    cli("solve", study)
    (case,) = study.parent.glob("out/cases/x=*")
    return json.loads(cli("inspect", case, "--json").stdout)["volume"]


def solved_earlier(template, edit=SPEED_EDIT, value=0.2, prepare=None, stage="prepared"):
    """A case with the record that the first release wrote."""
    case = shutil.copytree(template, template.parent / f"out/cases/x={value}")
    (case / "400").mkdir()
    changes = [(edit.file, edit.keys, edit.text)]
    stamp = fingerprint(fingerprint(template_files(template)), changes, prepare)
    write_record(case, Record(stamp, stage, Outcome(400, True, {})))
    return case


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"system/createZonesDict": ""}, "[blockMesh, createZones]"),
        ({"system/topoSetDict.1": ""}, "has a topoSetDict.1"),
        ({"system/createBafflesDict.orig": ""}, "createBaffles -overwrite"),
        ({"system/mirrorMeshDict": ""}, "[blockMesh, mirrorMesh -overwrite]"),
        ({"Allrun": "blockMesh\ntransformPoints 'scale=(2 2 2)'"}, '"scale=(2 2 2)"'),
        ({"Allrun": "sed -i s/4/5/ system/blockMeshDict\nblockMesh"}, "sed -i"),
        ({"Allrun": "blockMesh\npimpleFoam"}, "runs pimpleFoam"),
        ({"Allrun": "blockMesh\nrestore0Dir", "0.orig/U": "other"}, "0/U differs"),
        (MESH | {"Allrun": "blockMesh\npotentialFoam"}, "runs potentialFoam"),
        (MESH | {"Allrun": "transformPoints -scale 2"}, "runs transformPoints"),
        (MESH | {"system/createZonesDict": ""}, "createZones may not have been run"),
        (MESH | {"system/changeDictionaryDict": ""}, "changeDictionary may not"),
    ],
)
def test_implied_steps_are_asked_about(cli, tmp_path, files, message):
    write_template(tmp_path, files)
    assert message in said(cli("sample", write_study(tmp_path), code=2))
    assert not list(tmp_path.glob("out/cases/x*"))
    cli("sample", write_study(tmp_path, prepare=["blockMesh"]))


@pytest.mark.parametrize(
    "files",
    [
        {"Allrun": "blockMesh\ncheckMesh\nrenumberMesh -overwrite\nsimpleFoam\nfoamToVTK"},
        {"system/decomposeParDict": "", "system/sampleDict": ""},
        MESH
        | {"Allrun": "blockMesh\ncreateZones", "system/createZonesDict": ""}
        | {"constant/polyMesh/cellZones": ""},
    ],
)
def test_a_plain_template_raises_no_question(cli, tmp_path, files):
    write_template(tmp_path, files)
    assert "Wrote 1 of 1" in said(cli("sample", write_study(tmp_path)))


@pytest.mark.parametrize(
    ("file", "entry", "idle", "reading"),
    [
        ("system/blockMeshDict", "length", [], "blockMesh"),
        ("system/topoSetDict.2", "a", ["topoSet"], "topoSet -dict system/topoSetDict.2"),
        ("system/sizes", "a", ["blockMesh"], "setFields"),
        ("constant/shared", "a", [], "createPatch"),
    ],
)
def test_a_value_that_no_step_reads_is_refused(cli, tmp_path, file, entry, idle, reading):
    files = {
        **dict.fromkeys(("system/topoSetDict.2", "system/sizes"), "a 1;"),
        "system/setFieldsDict": '#include "sizes"',
        "constant/shared": 'a 1; b #calc "2*$a"; c 1;',
        "constant/fvOptions": '#include "shared"',
        "system/createPatchDict": '#include "../constant/shared"\nsize $b;',
    }
    write_template(tmp_path, MESH | files)
    setting = {"file": file, "entry": entry, "to": "x"}
    assert "no step" in said(cli("sample", write_study(tmp_path, setting, 3, idle), code=2))
    cli("sample", write_study(tmp_path, setting, 3, [reading]))
    cli(
        "sample", write_study(tmp_path, {"file": "constant/shared", "entry": "c", "to": "x"}, 3, [])
    )


@pytest.mark.openfoam
def test_a_meshed_template_takes_a_new_length_once_it_is_meshed_anew(cli, tmp_path):
    run(write_template(tmp_path), "blockMesh")
    assert "prepare: [blockMesh]" in said(cli("sample", write_study(tmp_path, LENGTH, 8), code=2))
    assert solved_volume(cli, write_study(tmp_path, LENGTH, 8, ["blockMesh"])) == pytest.approx(20)


@pytest.mark.openfoam
def test_a_mesh_in_a_time_folder_is_never_dropped(cli, tmp_path):
    template = write_template(tmp_path, snappy=True)
    run(template, "blockMesh")
    assert "snappyHexMesh may not" in said(cli("sample", write_study(tmp_path), code=2))
    run(template, "snappyHexMesh")
    assert "1/polyMesh" in said(cli("sample", write_study(tmp_path, prepare=[]), code=2))
    study = write_study(tmp_path, prepare=["blockMesh", "snappyHexMesh"])
    assert solved_volume(cli, study) == pytest.approx(8.5)

    shutil.rmtree(tmp_path / "out")
    (template / "processor0").mkdir()
    (template / "1").rename(template / "processor0/constant")
    assert "processor0/constant" in said(cli("sample", write_study(tmp_path), code=2))
    shutil.copytree(template / "processor0/constant", template / "1")
    shutil.copytree(template / "1/polyMesh", template / "constant/polyMesh", dirs_exist_ok=True)
    cli("sample", write_study(tmp_path))


@pytest.mark.openfoam
def test_a_value_that_a_step_writes_over_is_refused(cli, tmp_path):
    change = HEADER + "U { boundaryField { supply { value uniform (1 0 0); } } }"
    write_template(tmp_path, {"system/changeDictionaryDict": change})
    study = write_study(tmp_path, prepare=["blockMesh", "changeDictionary"])
    cli("sample", study)
    assert "wrote over" in said(cli("solve", study, code=2))


@pytest.mark.openfoam
def test_originals_and_quoted_arguments(cli, tmp_path):
    template = write_template(tmp_path)
    for name in ("0/U", "0/p", "system/controlDict", "system/blockMeshDict"):
        (template / name).rename(template / f"{name}.orig")
    study = write_study(tmp_path, prepare=["blockMesh", "transformPoints -scale '(2 1 1)'"])
    assert solved_volume(cli, study) == pytest.approx(20)
    assert "(0.2 0 0)" in (tmp_path / "out/cases/x=0.2/0/U").read_text()


@pytest.mark.parametrize(
    ("control", "program", "script", "message"),
    [
        ("regionSolvers { air fluid; }", "foamMultiRun", "echo mine; exit 1", "failed: mine"),
        ("application simpleFoam;", "simpleFoam", "echo Use foamRun", "has no simpleFoam"),
        (
            "solver fluid;",
            "foamRun",
            "echo 'sigFpe : on'; echo 'Foam::sigSegv::sigHandler(int)'; exit 139",
            "segmentation fault",
        ),
    ],
)
def test_openfoam_org_solvers(cli, tmp_path, monkeypatch, control, program, script, message):
    template = write_template(tmp_path, MESH)
    replace(template / "system/controlDict", "application simpleFoam;", control)
    (tmp_path / program).write_text(f"#!/bin/sh\n{script}")
    (tmp_path / program).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    cli("sample", study := write_study(tmp_path))
    assert message in said(cli("solve", study, code=1))


@pytest.mark.parametrize(("old", "code"), [("150 [l/s]", 2), ("[l/s] 150", 2), ("1.5 [l/s]", 0)])
def test_an_earlier_case_is_stale_only_if_its_unit_was_kept(cli, tmp_path, old, code):
    template = write_template(tmp_path, {"constant/fvModels": f"q {old};"})
    solved_earlier(template, Edit("constant/fvModels", ("q",), "0.2"))
    study = write_study(tmp_path, {"file": "constant/fvModels", "entry": "q", "to": "x"})
    cli("sample", study)
    assert ("an older pfplace" in said(cli("solve", study, code=code))) == bool(code)


def test_an_earlier_case_whose_value_was_ignored_is_refused(cli, tmp_path):
    edit = Edit("system/blockMeshDict", ("length",), "8")
    solved_earlier(write_template(tmp_path, MESH), edit, 8)
    cli("sample", study := write_study(tmp_path, LENGTH, 8))
    assert "no step" in said(cli("build-markov", study, code=2))
    assert "--redo" in said(cli("solve", write_study(tmp_path, LENGTH, 8, ["blockMesh"]), code=2))


def test_an_earlier_case_without_the_templates_mesh_is_refused(cli, tmp_path):
    solved_earlier(write_template(tmp_path, MESH | {"2/polyMesh/points": ""}))
    cli("sample", study := write_study(tmp_path))
    assert "2/polyMesh" in said(cli("solve", study, code=2))


@pytest.mark.parametrize(("build", "code"), [("v2412", 2), ("12-abc", 2), ("13-abc", 0)])
def test_an_earlier_step_without_overwrite_lost_its_mesh(cli, tmp_path, build, code):
    steps = ["blockMesh", "snappyHexMesh"]
    case = solved_earlier(write_template(tmp_path), prepare=steps)
    (case / "log.2.snappyHexMesh").write_text(f"Build  : {build}\nExec   : snappyHexMesh\n")
    cli("sample", study := write_study(tmp_path, prepare=steps))
    assert ("time folder" in said(cli("solve", study, code=code))) == bool(code)


def test_an_earlier_case_in_doubt_is_marked_until_its_steps_are_named(cli, tmp_path):
    solved_earlier(write_template(tmp_path, {"system/createZonesDict": ""}))
    cli("sample", study := write_study(tmp_path))
    assert "may lack a step" in said(cli("solve", study))
    assert "may lack" not in said(cli("solve", write_study(tmp_path, prepare=["blockMesh"])))
    cli("solve", write_study(tmp_path, prepare=["blockMesh", "createZones"]), code=2)


@pytest.mark.parametrize("prepare", [None, ["blockMesh", "topoSet"]])
def test_a_case_that_its_owner_meshed_stays_solved(cli, tmp_path, prepare):
    solved_earlier(write_template(tmp_path, {"system/topoSetDict": ""}), stage="written")
    cli("sample", study := write_study(tmp_path, prepare=prepare))
    assert "Warning" not in said(cli("solve", study))

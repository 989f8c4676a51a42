from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfplace.foam.running.allrun import read_allrun
from pfplace.foam.running.programs import parse_step

TUTORIALS = Path("/usr/share/doc/openfoam-examples/examples")
START = '#!/bin/sh\ncd "${0%/*}" || exit  # Here\n. ${WM_PROJECT_DIR:?}/bin/tools/RunFunctions\n'


def read(folder, text):
    (folder / "Allrun").write_text(START + text)
    return read_allrun(folder)


def test_a_parallel_script_becomes_steps_for_one_core(tmp_path):
    (tmp_path / "Allrun.pre").write_text("blockMesh > log.blockMesh 2>&1 && decomposePar\n")
    found = read(
        tmp_path,
        """application=$(getApplication)
        split="-decomposeParDict system/decomposeParDict.6"
        ./Allrun.pre
        # runApplication refineMesh
        runParallel $split snappyHexMesh
        mpirun -np 4 topoSet -parallel \\
            -dict system/topoSetDict.1 | tee log.topoSet
        runApplication -s mm transformPoints "scale=(0.001 0.001 0.001)"
        restore0Dir -processor
        runParallel $application
        runApplication topoSet; simpleFoam -postProcess; ./plot
        """,
    )
    assert found.steps == [
        "blockMesh",
        "snappyHexMesh -overwrite",
        "topoSet -dict system/topoSetDict.1",
        'transformPoints "scale=(0.001 0.001 0.001)"',
    ]
    assert (found.others, found.solver, found.restores_fields) == ([], "", True)


@pytest.mark.parametrize(
    "text",
    [
        "m4 system/blockMeshDict.m4 > system/blockMeshDict",
        "echo 'endTime 5;' >> system/controlDict",
        "echo 'nu 0.1;' | tee -a constant/transportProperties",
        "foamDictionary -entry endTime -set 5 system/controlDict",
        "for i in 1 2; do refineMesh -overwrite; done",
        "if [ -f x ]\nthen\n topoSet\nfi",
        "topoSet -dict $1",
        "simpleFoam\npimpleFoam",
        "go()\n{\n simpleFoam\n}\nsed -i s/a/b/ 0/U\ngo",
    ],
)
def test_what_cannot_be_a_step_is_reported(tmp_path, text):
    found = read(tmp_path, text)
    assert found.others
    assert not found.steps


@pytest.mark.parametrize("name", ["run.sh", "run", "job.slurm", "runCase"])
def test_a_script_of_another_name_is_read(tmp_path, name):
    (tmp_path / "mesh.sh").write_text("blockMesh\n")
    (tmp_path / "clean.sh").write_text("rm -r 0\n")
    (tmp_path / name).write_text("./mesh.sh\ntopoSet\necho 'nu 1;' >> constant/nu\nsimpleFoam\n")
    found = read_allrun(tmp_path)
    assert (found.name, found.steps) == (name, ["blockMesh", "topoSet"])
    assert found.others[0][1].endswith(">> constant/nu")


def test_nothing_is_run_and_a_script_may_call_itself(tmp_path):
    found = read(tmp_path, f"touch {tmp_path}/ran\nx=$(touch {tmp_path}/ran)\n./Allrun")
    assert found.others
    assert not (tmp_path / "ran").exists()


@given(st.lists(st.sampled_from([*" \n\"'$(){}#;|&<>\\`=", "topoSet", "if", "fi", "-s", "x"])))
def test_any_text_gives_only_steps_that_a_study_takes(tmp_path_factory, parts):
    found = read(tmp_path_factory.mktemp("allrun"), "blockMesh\n" + "".join(parts))
    assert found.steps[0] == "blockMesh"
    assert all(map(parse_step, found.steps))


@pytest.mark.skipif(not TUTORIALS.is_dir(), reason="OpenFOAM's tutorials are not installed")
def test_the_motor_bike_tutorial():
    found = read_allrun(TUTORIALS / "incompressible/simpleFoam/motorBike")
    tools = ["surfaceFeatureExtract", "blockMesh", "snappyHexMesh", "potentialFoam"]
    assert [step.split()[0] for step in found.steps] == tools

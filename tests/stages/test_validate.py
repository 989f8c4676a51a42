"""Transport against scalarTransportFoam, live and from its stored results.

To store them again: PFPLACE_STORE_REFERENCE=1 pytest tests/stages/test_validate.py
"""

import json
import os
from pathlib import Path

import h5py
import numpy as np
import pytest

from pfplace.assembly.validation import markov_solution
from pfplace.transport import physics
from pfplace.transport.comparison import relative_l2_error
from tests.support.cases import Box, write_case, write_field
from tests.support.generator import Handler, study_sections
from tests.support.reading import rewrite, selection_with
from tests.support.studies import settings

STORED = Path(__file__).parents[1] / "data" / "scalarTransportFoam"
BOXES = {
    "2d": Box((16, 10, 1), grading=2.0, baffle=(7, 5)),
    "3d": Box((8, 6, 4), grading=0.5, solids=(((1, 0.5, 0), (2, 1.2, 0.4)),)),
    "cyclic": Box((10, 6, 1), ends="cyclic", grading=3.0, speed=0.05),
}


def write_study(folder, box):
    write_case(folder / "room", box)
    (folder / "study.yaml").write_text("scenarios: [{case: room}]")
    return folder / "study.yaml"


@pytest.mark.openfoam
@pytest.mark.parametrize("name", BOXES)
def test_against_openfoam(tmp_path, cli, name):
    found = json.loads(cli("validate", write_study(tmp_path, BOXES[name]), "--json").stdout)
    assert found["l2_error"] < 1e-4
    assert list(found["profiles"]) == list("xyz" if name == "3d" else "xy")
    table = np.genfromtxt(tmp_path / "out/validation/room.csv", delimiter=",", names=True)
    assert table["markov"] == pytest.approx(table["openfoam"], abs=1e-4)
    with h5py.File(tmp_path / "out/validation/room.h5") as file:
        assert np.abs(file["openfoam"][()] - file["initial"][()]).max() > 0.5
        if os.environ.get("PFPLACE_STORE_REFERENCE"):
            header = "scalarTransportFoam (OpenFOAM v1912) on a synthetic box: T in each cell"
            np.savetxt(STORED / f"{name}.txt", file["openfoam"], "%.8e", header=header)


@pytest.mark.openfoam
def test_particles_settle_in_both_and_the_rest_is_named(tmp_path, cli):
    study = write_study(tmp_path, Box((6, 4, 1)))
    plain = json.loads(cli("validate", study, "--json").stdout)
    sections = study_sections("hybrid", 0.1, (4e-5, 1000), (Handler(0.5),)) | {"up": [1, 2, 0]}
    result = cli("validate", study, "--json", *settings(**sections))
    found = json.loads(result.stdout)
    assert found["l2_error"] < 1e-4
    assert found["profiles"]["x"]["openfoam"] != pytest.approx(plain["profiles"]["x"]["openfoam"])
    assert found["left_out"] == ["transport.scheme: hybrid", "contaminant.decay", "hvac"]
    assert "leave that out" in " ".join(result.stderr.split())
    assert plain["left_out"] == []


@pytest.mark.parametrize("name", BOXES)
def test_against_stored_openfoam_results(tmp_path, name):
    selection = selection_with(write_case(tmp_path, BOXES[name]))
    markov = markov_solution(selection, None)[1]
    assert relative_l2_error(markov, np.loadtxt(STORED / f"{name}.txt"), BOXES[name].volumes) < 1e-4


@pytest.mark.openfoam
def test_nothing_of_the_users_reaches_openfoam(tmp_path, cli):
    box, room = BOXES["2d"], tmp_path / "room"
    study = write_study(tmp_path, box)
    write_field(room / "100/phi", box, box.flux, dimensions="1 0 -1")
    write_field(room / "100/rho", box, 1 + box.centres[:, 0] / 10)
    rewrite(room / "constant/polyMesh/boundary", "walls", '"#codeStream"')
    rewrite(room / "100/phi", "walls", '".*Stream"')
    cli("validate", study, "--set", "transport.max_states=20")
    written = [path for path in (tmp_path / "out/validation").rglob("*") if path.is_file()]
    assert not any(b"codeStream" in path.read_bytes() for path in written)


@pytest.mark.openfoam
def test_a_wrong_operator_fails(tmp_path, cli, monkeypatch):
    true = physics.cell_network
    monkeypatch.setattr(physics, "cell_network", lambda a, b, gamma: true(a, b, 1.02 * gamma))
    assert "not under" in cli("validate", write_study(tmp_path, Box((6, 4, 1))), code=1).stderr


def test_without_openfoam(tmp_path, cli, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = cli("validate", write_study(tmp_path, Box()), code=1)
    assert "scalarTransportFoam is not on the PATH" in result.stderr


@pytest.mark.parametrize(
    ("output", "message"),
    [("Use foamRun.", "has no scalarTransportFoam"), ("Time = 1", "did not write its result")],
)
def test_a_solver_that_writes_nothing_is_not_compared(tmp_path, cli, monkeypatch, output, message):
    (tmp_path / "scalarTransportFoam").write_text(f"#!/bin/sh\necho {output}")
    (tmp_path / "scalarTransportFoam").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    result = cli("validate", write_study(tmp_path, Box((6, 4, 1))), code=1)
    assert message in " ".join(result.stderr.split())
    assert "relative L2" not in result.output

import json
from dataclasses import replace

import pytest

import pfplace
from pfplace.artifacts.markov import read_rooms
from pfplace.errors import InputError
from pfplace.study.scenarios import TimeRange
from tests.support.cases import Box, write_case, write_flow
from tests.support.generator import expected_generator
from tests.support.reading import room_of, selection_with, write_dictionary

MEAN = Box((6, 4, 1))
INSTANT = replace(MEAN, speed=0.03, nut=1e-4, seed=1)


def averaged(case, names=("phi", "U", "nut"), ending="Mean"):
    write_case(case, MEAN)
    for name in names:
        (case / "100" / name).rename(case / "100" / f"{name}{ending}")
    write_flow(case / "100", INSTANT)
    return case


@pytest.mark.parametrize(
    ("schemes", "solver", "warned"),
    [
        ("default Euler;", "pimpleFoam", True),
        ("default CrankNicolson 0.9;", "foamRun", True),
        ("default none; ddt(U) backward;", "pisoFoam", True),
        ("default steadyState;", "foamRun", False),
        ("default localEuler;", "pimpleFoam", False),
        ("default Euler;", "buoyantSimpleFoam", False),
        ("#if 1", "pimpleFoam", False),
    ],
)
def test_an_instant_of_an_unsteady_run_is_warned_of(tmp_path, schemes, solver, warned):
    before = selection_with(write_case(tmp_path, MEAN)).fingerprint()
    write_dictionary(tmp_path / "system/fvSchemes", f"ddtSchemes {{ {schemes} }}")
    write_dictionary(tmp_path / "system/controlDict", f"application {solver};")
    assert ["unsteady run" in one for one in room_of(tmp_path).warnings] == [True] * warned
    assert (selection_with(tmp_path).fingerprint() != before) == warned
    write_flow(tmp_path / "101", MEAN)
    assert not room_of(tmp_path, TimeRange()).warnings


@pytest.mark.parametrize("ending", ["Mean", "Mean_lastHour"])
def test_the_means_are_offered_and_read(cli, tmp_path, ending):
    case = averaged(tmp_path / "case", ending=ending)
    [warning] = pfplace.inspect(case)["warnings"]
    assert f"holds phi{ending} and U{ending}" in warning
    assert "`fields: mean`" in warning
    summary = json.loads(cli("inspect", case, "--fields", "mean", "--json").stdout)
    assert summary["inflow"] == pytest.approx(0.15)
    assert summary["fields_read"] == [name + ending for name in ("phi", "U", "nut")]
    assert not summary["warnings"]


def test_a_study_is_rebuilt_from_the_means(cli, tmp_path):
    averaged(tmp_path / "case")
    for fields, box in (("instant", INSTANT), ("mean", MEAN)):
        (study := tmp_path / "study.yaml").write_text(
            f"output: out\nscenarios: [{{case: case, fields: {fields}}}]"
        )
        cli("sample", study)
        cli("build-markov", study)
        [room] = read_rooms([tmp_path / "out/markov/case.h5"])
        assert room.operators[0].generator().toarray() == pytest.approx(expected_generator(box))


def test_a_missing_mean_is_said_and_the_instants_flux_never_used(tmp_path):
    summary = pfplace.inspect(averaged(tmp_path, ["U"]), fields="mean")
    assert summary["inflow"] == pytest.approx(0.15)
    assert "no mean of nut" in summary["warnings"][0]
    assert "no phiMean, so the flux was built from UMean" in summary["warnings"][1]
    write_flow(tmp_path / "101", INSTANT)
    with pytest.raises(InputError, match=r"neither phiMean nor UMean.*such as 100"):
        pfplace.inspect(tmp_path, fields="mean")

from pathlib import Path

import pytest

from pfplace.artifacts.markov import read_rooms
from pfplace.study.loader import load_study
from tests.support.cases import Box, write_case
from tests.support.reading import write_dictionary
from tests.support.sources import write_sourced

BOX = Box((6, 4, 1))
MAPPED = "type outletMappedUniformInlet;"


@pytest.fixture
def init(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    write_case(tmp_path / "a", BOX)

    def run(condition):
        write_dictionary(tmp_path / "a/0/T", f'boundaryField {{ "in.*" {{ {condition} }} }}')
        cli("init")
        cli("sample", "study.yaml")
        cli("build-markov", "study.yaml")
        (room,) = read_rooms([tmp_path / "out/markov/a.h5"])
        return load_study(tmp_path / "study.yaml"), "".join(room.warnings)

    return run


@pytest.mark.parametrize(
    ("condition", "share", "delay"),
    [
        (f"{MAPPED} outletPatch outlet;", 1, 5),
        (f"{MAPPED} outletPatchName outlet; fraction 0.57;", 0.57, 5),
        (f"{MAPPED} outlets {{ outlet {{ fraction constant 0.8; timeDelay 12; }} }}", 0.8, 12),
        (f"{MAPPED} outlets {{ outlet {{ fraction table ((0 0.1) (9 0.2)); }} }}", 1, 5),
        (f"{MAPPED} outlets {{ outlet {{ fraction uniform 0.8; }} }}", 0.8, 5),
        ("type mappedField; samplePatch outlet;", 1, 5),
    ],
)
def test_a_recirculating_inlet_becomes_a_unit(init, condition, share, delay):
    study, warnings = init(condition)
    (unit,) = study.hvac
    assert (unit.returns, unit.supply, unit.delay) == (("outlet",), ("inlet",), delay)
    assert unit.recirculated == pytest.approx(share)
    assert "recirculates air" not in warnings


@pytest.mark.parametrize("condition", [f"{MAPPED} outletPatch gone;", "type mappedField;"])
def test_a_unit_that_cannot_be_completed_is_a_comment(init, tmp_path, condition):
    study, warnings = init(condition)
    assert not study.hvac
    assert 'supply: ["inlet"]' in (tmp_path / "study.yaml").read_text()
    assert "under `hvac`" in warnings


def test_the_share_is_lowered_to_what_the_return_carries(init, tmp_path):
    write_sourced(tmp_path / "a", BOX, {9: -0.05})
    assert init(f"{MAPPED} outletPatch outlet;")[0].hvac[0].recirculated == pytest.approx(0.66)


def test_a_plain_case_gets_the_hybrid_scheme_and_no_unit(init):
    study, _ = init("type fixedValue;")
    assert (study.transport.scheme, study.hvac) == ("hybrid", ())


def test_sensors_go_on_walls_and_ceilings_but_not_on_equipment(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init", Path(__file__).parents[2] / "sample_cases/plant/normal")
    mount = load_study(tmp_path / "study.yaml").placement.mount
    assert mount.surface == ("wall", "ceiling")
    assert {name.split("_")[0] for name in mount.patches} == {"ceiling", "wall", "partition"}

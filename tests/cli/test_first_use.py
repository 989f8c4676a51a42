import json
import os
import subprocess
import sys

import pytest

import pfplace
from pfplace.cli import main
from tests.support.cases import Box, write_case
from tests.support.studies import output_of, write_layout


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_example_runs_and_the_api_agrees_with_the_commands(cli, tmp_path, capsys):
    cli("init", "--example")
    result = cli("run", "study.yaml")
    assert "3 sensors detect" in result.stdout
    assert "\x1b" not in result.output
    summary = pfplace.run("study.yaml")
    assert summary == json.loads((tmp_path / "out/report/summary.json").read_text())
    scored = pfplace.evaluate("study.yaml", "out/report/sensors.csv")
    assert scored["expected_coverage"] == summary["expected_coverage"]
    assert pfplace.inspect("cases/cold") == output_of(cli("inspect", "cases/cold", "--json"))
    with pytest.raises(pfplace.InputError, match="Did you mean 'count'"):
        pfplace.run("study.yaml", overrides=["placement.cont=2"])
    assert capsys.readouterr() == ("", "")
    assert "study.yaml: exists already" in cli("init", "--example", code=2).stderr


@pytest.mark.parametrize(
    "box",
    [Box(shape=(8, 6, 5), size=(6, 4, 3)), Box(size=(0.03, 0.02, 0.01), ends="closed", nut=None)],
    ids=["room", "small and closed"],
)
@pytest.mark.slow
def test_init_writes_a_study_that_runs_with_its_zone(cli, tmp_path, box):
    for folder in ("a/#1: é", "b/#1: é"):
        write_case(tmp_path / folder, box)
    cli("init")
    study = tmp_path / "study.yaml"
    study.write_text(study.read_text().replace("# watch", "watch"))
    summary = output_of(cli("run", study, "--json"))
    assert len(summary["scenarios"]) == 2
    assert {one["fixing"]["kind"] for one in summary["sensors"]} <= {"wall", "ceiling"}
    assert (summary["sensors"][0]["loss_if_moved"] is None) == (max(box.size) < 0.3)
    assert 0 < summary["volume_coverage"] < summary["expected_coverage"]


def test_a_traceback_comes_only_with_debug(cli, tmp_path):
    layout = write_layout(tmp_path / "layout.csv", [])
    arguments = "evaluate", "absent.yaml", "--layout", layout
    assert cli(*arguments, code=2).stderr.startswith("Error: absent.yaml: cannot be read")
    assert "Traceback" in cli(*arguments, "--debug", code=2).stderr
    assert "holds no OpenFOAM case" in cli("init", code=2).stderr


@pytest.mark.parametrize("command", main.commands)
def test_each_help_has_examples(cli, command):
    assert f"Examples:\n    pfplace {command}" in cli(command, "--help").stdout


def test_a_terminal_that_takes_only_ascii(tmp_path):
    case = write_case(tmp_path / "Küche")
    command = [sys.executable, "-m", "pfplace", "inspect", case]
    plain = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"inlet" in subprocess.run(command, env=plain, capture_output=True, check=True).stdout


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pfplace", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr.split()
    assert "click" in imports
    assert not {"numpy", "rich", "pydantic", "yaml"} & set(imports)

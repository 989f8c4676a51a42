import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfplace.study.samples import Samples, Scenario
from tests.support.cases import write_case


def samples_named(*names):
    return Samples(tuple(Scenario(name, 1 / len(names)) for name in names), "")


@pytest.fixture
def study(tmp_path):
    """Its scenarios are named 1, 2 and 3."""
    write_case(tmp_path / "case")
    listed = ", ".join(f"{{name: {name}, case: case}}" for name in "123")
    (tmp_path / "study.yaml").write_text(f"scenarios: [{listed}]")
    return tmp_path / "study.yaml"


def built(study):
    return sorted(path.stem for path in study.parent.glob("out/markov/*.h5"))


def test_a_loop_over_the_numbers_builds_every_scenario(cli, study):
    for number in cli("sample", study, "--numbers").stdout.split():
        assert "could mean" not in cli("build-markov", study, "--scenario", number).stderr
    assert built(study) == ["1", "2", "3"]


def test_a_name_comes_before_a_number_with_a_warning(cli, study):
    cli("sample", study)
    for stage in ("solve", "build-markov"):
        warning = cli(stage, study, "--scenario", "2").stderr
        assert "taken as the scenario named '2', but could mean the one named '3'" in warning
    assert built(study) == ["2"]
    assert "from 0 to 2" in cli("track", study, "--scenario", "@3", code=2).stderr


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
@pytest.mark.parametrize("numbers", ["0 1 2", "@0 @1 @2"])
def test_make_asks_for_each_scenario_by_number(tmp_path, numbers):
    """A script that prints its arguments stands in for pfplace."""
    script = tmp_path / "bin/pfplace"
    script.parent.mkdir()
    script.write_text(f'#!/bin/sh\ncase "$*" in *--numbers) echo {numbers};; *) echo "$*";; esac')
    script.chmod(0o755)
    command = ["make", "-s", "-o", f"{tmp_path}/.installed", f"VENV={tmp_path}", "STUDY=s", "track"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    stages = ("solve", "build-markov", "track")
    expected = [f"{stage} s --scenario @{number}" for stage in stages for number in range(3)]
    assert sorted(done.stdout.splitlines()) == sorted(["sample s", *expected]), done.stderr


@pytest.mark.parametrize(
    ("names", "text", "chosen", "warned"),
    [
        (("1", "2", "3"), "0", "1", False),
        (("1", "2", "3"), "3", "3", False),
        (("1", "2", "3"), "@2", "3", False),
        (("0", "1", "2"), "1", "1", False),
        (("01", "02", "03"), "01", "01", False),
        (("01", "02", "03"), "1", "02", True),
        (("00", "01", "02"), "1", "01", False),
        (("@1", "b"), "@1", "b", True),
        (("@home", "b"), "@home", "@home", False),
    ],
)
def test_only_a_doubtful_choice_is_warned_of(names, text, chosen, warned):
    warnings = []
    (scenario,) = samples_named(*names).select(text, warnings.append)
    assert (scenario.name, len(warnings)) == (chosen, warned)


@given(st.lists(st.text("012@a", min_size=1, max_size=2), min_size=1, max_size=12, unique=True))
def test_the_numbers_select_each_scenario_once_whatever_the_names(names):
    samples = samples_named(*names)
    assert [samples.select(number, print)[0].name for number in samples.numbers()] == names

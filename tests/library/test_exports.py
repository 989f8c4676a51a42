"""The library as users meet it: its names, their types, its page and its examples."""

import inspect
import re
import runpy
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import pfplace
from pfplace import library

DOCS = Path(__file__).parents[2] / "docs"
ANSWERS = {
    "ceiling_sensors.py": r"coverage 7[5-9].*; proved optimal>\n(a sensor at .* 2\.96 m\n){2,}",
    "find_the_leak.py": r"a leak of 2\.00 mL/s at x = 5\.03 m, y = 0\.66 m",
    "time_to_clear.py": r"(\w+: under 50 ppm everywhere after [1-9]\d+ s\n){3}",
}


def test_the_names_are_listed_before_anything_heavy_is_loaded():
    code = "import sys, pfplace; print(*dir(pfplace), *sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert set(library.__all__) <= set(pfplace.__all__) <= set(words)
    assert "numpy" not in words
    assert not hasattr(pfplace, "read_cases")


@pytest.mark.parametrize("name", library.__all__)
def test_each_name_is_documented_and_shows_no_private_type(name):
    public = getattr(pfplace, name)
    assert f"`{name}" in (DOCS / "library.md").read_text()
    hints = {key: hint for key, hint in typing.get_type_hints(public).items() if key[0] != "_"}
    assert set(re.findall(r"pfplace\.[\w.]*?(\w+)\b(?!\.)", str(hints))) <= set(pfplace.__all__)
    if inspect.isfunction(public):
        options = [p for p in inspect.signature(public).parameters.values() if p.default != p.empty]
        assert all(option.kind is option.KEYWORD_ONLY for option in options)


@pytest.fixture
def example(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init", "--example")


@pytest.mark.usefixtures("example")
@pytest.mark.parametrize("script", sorted(DOCS.glob("examples/*.py")), ids=lambda path: path.name)
def test_the_examples_answer_their_questions(script, capsys):
    runpy.run_path(str(script))
    assert re.search(ANSWERS[script.name], capsys.readouterr().out)


@pytest.mark.usefixtures("example")
def test_the_page_opens_with_code_that_runs(tmp_path):
    code = re.search(r"```python\n(.*?)```", (DOCS / "library.md").read_text(), re.DOTALL)[1]
    (tmp_path / "first.py").write_text(code)
    assert len(runpy.run_path("first.py")["layout"].sensors) == 3

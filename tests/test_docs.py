import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import pytest
from pydantic import BaseModel

import pfplace.study
from pfplace.study.gases import KNOWN_GASES
from pfplace.study.loader import load_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
KEY_PAGES = {
    "contaminant": ["contaminants"],
    "monitoring": ["monitoring"],
    "project": ["report"],
    "releases": ["releases"],
    "simulation": ["simulate"],
    "sources": ["uncertainty", "data"],
    "trust": ["trust"],
    "uncertainty": ["uncertainty", "trust"],
    "variables": ["uncertainty"],
}
"""The pages that describe the keys of each module of pfplace.study, where it is not study.md."""


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.slow
def test_the_tutorials_commands_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init", "--example")
    (tmp_path / "study.yaml").unlink()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = "".join(blocks("docs/tutorial.md", "sh"))
    done = subprocess.run(
        ["sh", "-ec", script], env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out/report/openfoam/system/probes").exists()


@pytest.mark.parametrize("number", range(3), ids=["plant room", "burst", "aerosol"])
@pytest.mark.slow
def test_each_worked_study_says_what_the_manual_quotes(cli, tmp_path, monkeypatch, number):
    monkeypatch.chdir(tmp_path)
    text, study = blocks("docs/examples.md", "yaml")[number], ROOT / "configs/plant-leaks.yaml"
    if number:
        cli("init", "--example")
        (study := tmp_path / "worked.yaml").write_text(text)
    assert text in study.read_text()
    said = " ".join(cli("run", study, "--output", "out").stdout.split())
    for quoted in blocks("docs/examples.md", "text")[number].split("…"):
        assert " ".join(quoted.split()) in said


@pytest.mark.slow
def test_the_worked_co2_study_says_what_the_manual_quotes(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("init", "--example")
    (tmp_path / "co2.yaml").write_text(blocks("docs/monitoring.md", "yaml")[0])
    said = cli("monitor", "co2.yaml", "--report").stdout
    for quoted in blocks("docs/monitoring.md", "text")[0].splitlines():
        assert quoted.removesuffix(" …") in said
    assert (tmp_path / "out/monitoring/report.html").exists()


def test_the_manual_gives_each_known_gas_its_figures_and_their_source():
    page = (ROOT / "docs/contaminants.md").read_text()
    for gas in KNOWN_GASES:
        lel = f"{gas.lel:g} | {gas.lel_source}" if gas.lel else "| "
        assert f"| {', '.join(gas.names)} | {gas.molar_mass:g} | {lel.strip()} |" in page


def test_the_references_examples_make_a_study(tmp_path):
    (tmp_path / "study.yaml").write_text("".join(blocks("docs/study.md", "yaml")))
    assert load_study(tmp_path / "study.yaml").placement.types["fine"].cost == 700


def keys_in(name):
    """Of the sections that a module of pfplace.study defines."""
    module = import_module(f"pfplace.study.{name}")
    models = [
        one for one in vars(module).values() if isinstance(one, type) and issubclass(one, BaseModel)
    ]
    own = [one for one in models if one.__module__ == module.__name__]
    return {field.alias or key for one in own for key, field in one.model_fields.items()}


@pytest.mark.parametrize(
    "module", [one.name for one in iter_modules(pfplace.study.__path__) if keys_in(one.name)]
)
def test_the_reference_names_every_key(module):
    pages = [ROOT / f"docs/{name}.md" for name in KEY_PAGES.get(module, ["study"])]
    words = {word for page in pages for word in re.findall(r"\w+", page.read_text())}
    assert keys_in(module) <= words


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import BaseModel

from pfplace.study import contaminant, detection, monitoring, placement, releases, transport, zones
from pfplace.study.gases import KNOWN_GASES
from pfplace.study.loader import load_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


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


@pytest.mark.parametrize(
    "module", [contaminant, detection, monitoring, placement, releases, transport, zones]
)
def test_the_reference_names_every_key(module):
    page = {contaminant: "contaminants", monitoring: "monitoring", releases: "releases"}.get(
        module, "study"
    )
    words = set(re.findall(r"\w+", (ROOT / f"docs/{page}.md").read_text()))
    models = [
        one for one in vars(module).values() if isinstance(one, type) and issubclass(one, BaseModel)
    ]
    assert {f.alias or key for one in models for key, f in one.model_fields.items()} <= words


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

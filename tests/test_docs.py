import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import BaseModel

from pfplace.study import detection, placement, transport, zones
from pfplace.study.loader import load_study

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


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


def test_the_references_examples_make_a_study(tmp_path):
    (tmp_path / "study.yaml").write_text("".join(blocks("docs/study.md", "yaml")))
    assert load_study(tmp_path / "study.yaml").placement.types["fine"].cost == 700


@pytest.mark.parametrize("module", [detection, placement, transport, zones])
def test_the_reference_names_every_key(module):
    words = set(re.findall(r"\w+", (ROOT / "docs/study.md").read_text()))
    models = [
        one for one in vars(module).values() if isinstance(one, type) and issubclass(one, BaseModel)
    ]
    assert {key for model in models for key in model.model_fields} <= words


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

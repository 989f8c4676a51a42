"""A synthetic template of 160 cells and 10 m³, which simpleFoam solves in a moment."""

import shutil
from pathlib import Path

import yaml

ROOM = Path(__file__).parents[1] / "data" / "templates" / "room"
SNAPPY = ROOM.parent / "snappyHexMeshDict"
"""It cuts out a desk, which leaves 136 cells and 8.5 m³."""
HEADER = "FoamFile { version 2.0; format ascii; class dictionary; object any; }\n"
SPEED = {"file": "0/U", "patch": "supply", "to": ["x", 0, 0]}
LENGTH = {"file": "system/blockMeshDict", "entry": "length", "to": "x"}


def write_template(folder, files=(), snappy=False):
    template = shutil.copytree(ROOM, folder / "template")
    if snappy:
        shutil.copy(SNAPPY, template / "system")
    for name, text in dict(files).items():
        (template / name).parent.mkdir(parents=True, exist_ok=True)
        (template / name).write_text(text)
    return template


def write_study(folder, setting=SPEED, value=0.2, prepare=None):
    uncertainty = {"variables": {"x": {"choices": [value]}}, "template": "template"}
    study = {"uncertainty": uncertainty | {"set": [setting]}, "solve": {"prepare": prepare}}
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return folder / "study.yaml"


def replace(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))

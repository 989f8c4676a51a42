"""Imports point one way, and the science knows nothing of YAML, HDF5 or the terminal."""

import ast
from pathlib import Path

import pytest

import pfplace
from pfplace.cli import main

PACKAGE = Path(pfplace.__file__).parent
LAYERS = [
    {"__main__"},
    {"cli"},
    {"__init__"},
    {"api", "library"},
    {"stages"},
    {"evaluation"},
    {"assembly"},
    {"artifacts"},
    {"study"},
    {"report", "foam"},
    {"uncertainty", "transport", "tracking", "placement", "monitoring"},
    {"geometry", "tables", "series"},
    {"bits", "simd", "jit", "machine", "files", "progress"},
    {"arrays", "errors"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
OWNERS = {
    "h5py": {"artifacts"},
    "yaml": {"study"},
    "pydantic": {"study"},
    "click": {"cli"},
    "rich": {"cli"},
    "matplotlib": {"report"},
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("part", sorted(RANK))
def test_imports_point_down(part):
    paths = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    assert paths
    for path in paths:
        for name in imports_of(path):
            top, inner, *_ = [*name.split("."), ""]
            assert part in OWNERS.get(top, {part}), f"{path} imports {name}"
            if top == "pfplace" and inner not in (part, "__version__"):
                assert RANK[inner] > RANK[part], f"{path} imports {name}"


def test_every_part_has_a_layer():
    parts = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")
    }
    assert parts == set(RANK)


def test_the_public_names_are_kept():
    assert set(pfplace.__all__) >= {"run", "evaluate", "inspect", "InputError", "PfplaceError"}
    assert set(pfplace.__all__) >= {
        *("Case", "read_case", "markov_matrix", "propagate", "tracking_columns", "tracking_rows"),
        *("detection_table", "detection_times", "Layout", "place_sensors", "monitor"),
    }
    assert pfplace.InputError("a", "b", mend="c").mend == "c"


def test_the_syntax_of_openfoam_knows_nothing_of_cases():
    for path in PACKAGE.glob("foam/syntax/*.py"):
        own = [name for name in imports_of(path) if name.startswith("pfplace.foam.")]
        assert all(name.startswith("pfplace.foam.syntax.") for name in own), path


def test_stages_are_commands_and_their_helpers_import_none():
    commands = {name.replace("-", "_") for name in main.commands} - {"schema"}
    modules = {path.stem for path in PACKAGE.glob("stages/*.py")}
    assert commands <= modules
    assert len(modules - commands) <= 5
    for helper in modules - commands:
        imported = [name.split(".") for name in imports_of(PACKAGE / f"stages/{helper}.py")]
        assert not {name[2] for name in imported if name[:2] == ["pfplace", "stages"]} & commands

"""pyproject.toml declares all that the package imports. .ci/versions tries the lower bounds."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
DECLARED = {
    canonicalize_name(requirement.name): requirement.specifier
    for requirement in map(Requirement, PROJECT["dependencies"] + EXTRAS["cluster"] + EXTRAS["dxf"])
}


def imported_packages():
    for path in (ROOT / "pfplace").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_every_import_is_declared():
    providers = packages_distributions()
    foreign = set(imported_packages()) - sys.stdlib_module_names - {"pfplace"}
    assert {"numpy", "PIL", "distributed"} <= foreign
    assert not {
        package
        for package in foreign
        if DECLARED.keys().isdisjoint(map(canonicalize_name, providers.get(package, [package])))
    }


def test_every_dependency_has_a_lower_bound():
    for name, bounds in DECLARED.items():
        assert ">=" in {bound.operator for bound in bounds}, name


def test_pint_is_one_that_imports_beside_the_current_flexparser():
    assert "0.24.3" not in DECLARED["pint"]

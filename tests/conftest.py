import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from pfplace.cli import main

# Tests run side by side, where BLAS threads only spin against each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("openfoam") and not shutil.which("blockMesh"):
        pytest.skip("OpenFOAM is not installed")
    if item.get_closest_marker("public") and not os.environ.get("PFPLACE_PUBLIC_DATA"):
        pytest.skip("PFPLACE_PUBLIC_DATA is not set")


@pytest.fixture(scope="session")
def public_data():
    return Path(os.environ["PFPLACE_PUBLIC_DATA"])


@pytest.fixture(scope="session")
def cli():
    """Run a command in this process and check its exit code. Some draw only on request."""

    def run(*arguments, code=0):
        if arguments[:1] in {("evaluate",), ("simulate",), ("monitor",)}:
            arguments = arguments[0], "--no-report", *arguments[1:]
        result = CliRunner().invoke(main, [str(argument) for argument in arguments])
        assert result.exit_code == code, result.output
        return result

    return run

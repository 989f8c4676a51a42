"""Running OpenFOAM's programs."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from pfplace.errors import PfplaceError

_DEBIAN_PROJECT = Path("/usr/share/openfoam")


def run_program(program_and_args: Sequence[str], case: Path, log: Path) -> None:
    """Run one OpenFOAM program on `case`, with its output in the file `log`."""
    name, *arguments = program_and_args
    if not (program := shutil.which(name)):
        raise PfplaceError(f"OpenFOAM's {name} is not on the PATH. Install OpenFOAM.")
    environment = dict(os.environ)
    if _DEBIAN_PROJECT.is_dir():
        environment.setdefault("WM_PROJECT_DIR", str(_DEBIAN_PROJECT))
    with log.open("wb") as file:
        code = subprocess.call(
            [program, *arguments], cwd=case, env=environment, stdout=file, stderr=file
        )
    if code:
        raise PfplaceError(f"{name} failed in {case}. See {log}.")

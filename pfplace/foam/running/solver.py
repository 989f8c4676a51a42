"""Running one OpenFOAM program, never through a shell."""

import fcntl
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pfplace.errors import PfplaceError
from pfplace.foam.running.logs import complaint, notice

_DEBIAN_PROJECT = Path("/usr/share/openfoam")
_RETIRED = re.compile(r"superseded|replaced|no longer|retired|deprecated|is gone")
_WATCH_INTERVAL = 0.25


class MissingProgramError(PfplaceError):
    """OpenFOAM is not installed, or lacks a program."""


def find_program(name: str) -> str:
    if not (program := shutil.which(name)):
        raise MissingProgramError(
            f"OpenFOAM's {name} is not on the PATH. Source the etc/bashrc of your OpenFOAM, or "
            "install one from openfoam.com or openfoam.org (on Debian and Ubuntu: "
            "`sudo apt install openfoam`)."
        )
    return str(Path(program).absolute())


def run_program(
    program_and_args: Sequence[str], case: Path, log: Path, watch: Callable[[], None] = lambda: None
) -> None:
    """Run a program in `case`, with its output in the file `log`.

    `watch` is called a few times a second, and the program is stopped if it raises.
    """
    name, *arguments = program_and_args
    program = find_program(name)
    environment = dict(os.environ)
    if _DEBIAN_PROJECT.is_dir():
        environment.setdefault("WM_PROJECT_DIR", str(_DEBIAN_PROJECT))
    with _plain_path(case) as folder, log.open("wb") as output:
        with suppress(OSError):  # The program inherits the lock, which `is_running` tests.
            fcntl.flock(output, fcntl.LOCK_EX)
        with subprocess.Popen(
            [program, *arguments],
            cwd=folder,
            env=environment | {"PWD": str(folder)},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        ) as process:
            try:
                while process.poll() is None:
                    watch()
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(_WATCH_INTERVAL)
            finally:
                process.kill()
    if process.returncode:
        raise PfplaceError(f"{name} failed: {complaint(log)}. See {log}.")
    if _RETIRED.search(notice(log)):
        raise stand_in_error(name, log)


def stand_in_error(name: str, log: Path) -> MissingProgramError:
    """openfoam.org keeps a script for each retired program, which may only print and exit 0."""
    return MissingProgramError(
        f"This OpenFOAM has no {name}, only a script of that name, which did nothing but print: "
        f'"{notice(log)}". See {log}.'
    )


def is_running(log: Path) -> bool:
    """Whether a program still writes to `log`, as one does that has outlived a killed pfplace."""
    with suppress(OSError), log.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


@contextmanager
def _plain_path(case: Path) -> Iterator[Path]:
    """The case, or a link to it if its path has characters at which OpenFOAM stops."""
    if not re.search(r"""[\s"'$]""", str(case.resolve())):
        yield case.resolve()
        return
    with tempfile.TemporaryDirectory(prefix="pfplace-") as scratch:
        link = Path(scratch) / "case"
        link.symlink_to(case.resolve())
        yield link

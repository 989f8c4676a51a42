"""Runs one OpenFOAM program, without a shell."""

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
from pfplace.foam.running.logs import failure_reason, stub_message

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
        raise PfplaceError(f"{name} failed: {failure_reason(log)}. See {log}.")
    if _RETIRED.search(stub_message(log)):
        raise retired_program_error(name, log)


def retired_program_error(name: str, log: Path) -> MissingProgramError:
    """The error for a program that openfoam.org replaced by a script that only prints a note."""
    return MissingProgramError(
        f"This OpenFOAM has no {name}, only a script of that name, which did nothing but print: "
        f'"{stub_message(log)}". See {log}.'
    )


def is_running(log: Path) -> bool:
    """Whether a program still writes to `log`. A solver can outlive a pfplace that was killed."""
    with suppress(OSError), log.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


@contextmanager
def _plain_path(case: Path) -> Iterator[Path]:
    """Yield the case's path, or a link to it if it has spaces, quotes or $, which OpenFOAM bans."""
    if not re.search(r"""[\s"'$]""", str(case.resolve())):
        yield case.resolve()
        return
    with tempfile.TemporaryDirectory(prefix="pfplace-") as scratch:
        link = Path(scratch) / "case"
        link.symlink_to(case.resolve())
        yield link

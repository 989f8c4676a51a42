"""Shares work that holds the GIL, as drawing does, with a forked copy of this process.

This process takes the jobs from the first and the copy from the last, until they meet. Nothing ever
waits for the copy, so if it fails, hangs or cannot be started, only time is lost.
"""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NoReturn, TypeVar

_Result = TypeVar("_Result")


def in_two_processes(jobs: Mapping[str, Callable[[], _Result]]) -> dict[str, _Result]:
    """Each job's result. No job may depend on another, or have any other effect."""
    with _done_by_a_copy(jobs) as done:
        return {name: done[name] if name in done else job() for name, job in jobs.items()}


@contextmanager
def _done_by_a_copy(jobs: Mapping[str, Callable[[], _Result]]) -> Iterator[dict[str, _Result]]:
    """Results, which keep arriving."""
    done: dict[str, _Result] = {}
    reading, writing = os.pipe()
    if (copy := _fork()) == 0:
        _work(jobs, reading, writing)
    os.close(writing)

    def receive() -> None:
        with os.fdopen(reading, "rb") as pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                done.update(pickle.load(pipe))

    threading.Thread(target=receive, daemon=True).start()
    try:
        yield done
    finally:
        if copy:
            with suppress(ProcessLookupError, ChildProcessError):  # If SIGCHLD is ignored.
                os.kill(copy, signal.SIGKILL)
                os.waitpid(copy, 0)


def _fork() -> int | None:
    """None if there is no copy. The system libraries of macOS do not survive a fork."""
    with warnings.catch_warnings(), suppress(OSError):
        warnings.simplefilter("ignore", DeprecationWarning)  # That the copy may hang.
        return os.fork() if sys.platform == "linux" else None
    return None


def _work(jobs: Mapping[str, Callable[[], object]], reading: int, writing: int) -> NoReturn:
    """It ends at its next result if the first process has gone, since the pipe then breaks."""
    try:
        os.close(reading)
        with os.fdopen(writing, "wb") as pipe:
            for name in reversed(list(jobs)):
                pickle.dump({name: jobs[name]()}, pipe)
                pipe.flush()
    finally:
        os._exit(0)

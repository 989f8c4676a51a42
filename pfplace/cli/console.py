"""The terminal: results on standard output, and all else on standard error."""

import ctypes
import io
import itertools
import json
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pfplace.progress import Progress

if TYPE_CHECKING:  # rich is loaded only once there is something to print, so --help is quick.
    from rich.console import Console, RenderableType

_QUIET_SECONDS = 6.0
_PIPE_WIDTH = 200


def _console(*, stderr: bool) -> "Console":
    """Make a console that prints users' names literally, and does not wrap to 80 in a pipe."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
    width = None if stream.isatty() else _PIPE_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def show(*results: "RenderableType", as_json: bool = False, data: object = None) -> None:
    """Print results. Under --json they go to standard error, and `data` takes their place."""
    console = _console(stderr=as_json)
    for result in results:
        console.print(result, soft_wrap=isinstance(result, str) and not console.is_terminal)
    if as_json:
        print(json.dumps(data, indent=1, allow_nan=False))


@contextmanager
def native_output_diverted() -> Iterator[None]:
    """Send what C libraries print to standard error: HiGHS has lines that no option silences."""
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(original, 1)
        os.close(original)


class TerminalProgress(Progress):
    """Bars on a terminal, and a line every few seconds in a log."""

    def __init__(self) -> None:
        self._console = _console(stderr=True)
        self._warned: list[str] = []
        self._tasks: list[Callable[[], str]] = []
        self._steps = itertools.count(1)
        self._spoken = time.monotonic()

    @contextmanager
    def never_silent(self) -> Iterator[None]:
        """Say what is going on whenever nothing else has been shown for some seconds."""
        finished, start = threading.Event(), time.monotonic()

        def watch() -> None:
            while not finished.wait(max(self._spoken + _QUIET_SECONDS - time.monotonic(), 0)):
                tasks = self._tasks[-1:]
                if tasks and self._console.is_interactive:
                    self._spoken = time.monotonic()
                elif time.monotonic() - self._spoken >= _QUIET_SECONDS:
                    doing = tasks[0]() if tasks else "Still working"
                    self.note(f"{doing}, after {time.monotonic() - start:,.0f} s")

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            finished.set()

    @contextmanager
    def task(self, description: str, total: int) -> Iterator[Callable[[int], None]]:
        done: list[int] = []
        # Some steps come several times, and would seem to be one that runs backwards.
        description = f"Step {next(self._steps)}. {description}"
        self._tasks.append(told := lambda: f"{description}: {sum(done) / max(total, 1):.0%}")
        try:
            if self._console.is_interactive:
                with self._bar(description, total) as advance:
                    yield advance
            else:
                yield done.append
        finally:
            self._tasks.remove(told)

    @contextmanager
    def _bar(self, description: str, total: int) -> Iterator[Callable[[int], None]]:
        from rich import progress as bars

        columns = (
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
        )
        with bars.Progress(*columns, console=self._console, transient=True) as bar:
            task = bar.add_task(description, total=total)
            yield lambda units: bar.advance(task, units)

    def note(self, message: "RenderableType") -> None:
        self._spoken = time.monotonic()
        self._console.print(message, soft_wrap=not self._console.is_terminal)

    def warn(self, message: str) -> None:
        from rich.text import Text

        if any(earlier.endswith(message) for earlier in self._warned):
            return
        self._warned.append(message)
        self.note(Text.assemble(("Warning: ", "yellow"), message))

"""How long work tells of itself without knowing about the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Progress:
    """Receives progress and remarks from any thread. This base class stays silent."""

    @contextmanager
    def task(self, description: str, total: int) -> Iterator[Callable[[int], None]]:
        """Open a task of `total` units, and yield the function that counts finished ones."""
        yield lambda _: None

    def note(self, message: str) -> None:
        """Say what is being done or assumed."""

    def warn(self, message: str) -> None:
        """Say something that may change how far the result can be trusted."""

"""The output folder: where each artifact lives, and who may write there."""

import fcntl
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from pfplace.artifacts.markov import KIND
from pfplace.artifacts.meshes import remove_unused_meshes
from pfplace.errors import InputError
from pfplace.files import UNFINISHED_SUFFIX, file_name

_OWN_FOLDERS = (
    "markov",
    "tracking",
    "report",
    "simulation",
    "validation",
    "chama",
    "evaluation",
    "monitoring",
)


@dataclass(frozen=True)
class OutputFolder:
    root: Path

    @property
    def samples(self) -> Path:
        return self.root / "samples.h5"

    def markov(self, scenario: str) -> Path:
        return self.root / "markov" / f"{file_name(scenario)}.h5"

    def tracking(self, scenario: str) -> Path:
        return self.root / "tracking" / f"{file_name(scenario)}.h5"

    @property
    def placement(self) -> Path:
        return self.root / "placement.h5"

    @property
    def trust(self) -> Path:
        return self.root / "trust.h5"

    @property
    def report(self) -> Path:
        return self.root / "report"

    @property
    def evaluation(self) -> Path:
        return self.root / "evaluation"

    @property
    def monitoring(self) -> Path:
        return self.root / "monitoring"

    @contextmanager
    def claimed(self, scenario: str | None, on_wait: Callable[[], None]) -> Iterator[None]:
        """Keep other runs out of the folder, or only out of one scenario's files."""
        with ExitStack() as stack:
            mode = fcntl.LOCK_EX if scenario is None else fcntl.LOCK_SH
            locked = stack.enter_context(self._lock("folder", mode, on_wait))
            if scenario is not None:
                name = f"scenario-{file_name(scenario)}"
                stack.enter_context(self._lock(name, fcntl.LOCK_EX, on_wait))
            elif locked:
                self._remove_leftovers()
            yield

    @contextmanager
    def _lock(self, name: str, mode: int, on_wait: Callable[[], None]) -> Iterator[bool]:
        """Yield whether the lock is held: some cluster file systems have no locks."""
        path = self.root / ".locks" / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            file = path.open("a+")
        except OSError as error:
            cause = f"cannot be used as the output folder ({error.strerror})"
            raise InputError(self.root, cause, "Choose another with --output.") from error
        with file:
            locked = False
            with suppress(OSError):
                try:
                    fcntl.flock(file, mode | fcntl.LOCK_NB)
                except BlockingIOError:
                    on_wait()
                    fcntl.flock(file, mode)
                locked = True
            yield locked

    def _remove_leftovers(self) -> None:
        """Delete the scratch files of runs that were killed, and meshes that are no longer used."""
        remove_unused_meshes(self.root / "markov", KIND)
        for folders in ("", *(f"{name}/**/" for name in _OWN_FOLDERS)):
            for path in self.root.glob(f"{folders}.*{UNFINISHED_SUFFIX}"):
                if path.is_file():
                    path.unlink()

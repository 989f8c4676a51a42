"""What every stage is given: the study, its output folder and a listener."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from pfplace.artifacts.folder import OutputFolder
from pfplace.errors import InputError, StudyError
from pfplace.progress import Progress
from pfplace.study.detection import Detection
from pfplace.study.loader import load_study
from pfplace.study.model import Study

_Section = TypeVar("_Section")


@dataclass(frozen=True)
class Job:
    path: Path
    study: Study
    output: OutputFolder
    progress: Progress = field(default_factory=Progress)
    flags: tuple[str, ...] = ()
    """The --output and --set options, for the commands that messages suggest."""

    def command(self, name: str) -> str:
        """The command that runs a stage of this same job."""
        return shlex.join(["pfplace", name, str(self.path), *self.flags])

    def needed(self, section: _Section | None, key: str, example: str) -> _Section:
        """A section that this stage cannot do without."""
        if section is None:
            raise StudyError(key, "is missing", f"Add it, for example `{key}: {example}`.")
        return section

    @property
    def detection(self) -> Detection:
        example = "{horizon: 60 s, limit: 1 ppm, release_rate: 1 mL/s}"
        if self.study.monitoring and not self.study.detection:
            hint = f"For its `monitoring`, run `{self.command('monitor')}`."
            raise StudyError("detection", "is missing, so there is no release to detect", hint)
        return self.needed(self.study.detection, "detection", example)

    def require(self, path: Path, stored: str | None, fingerprint: str, stage: str) -> None:
        """Refuse an artifact that is missing, damaged or stale, naming the stage that makes it."""
        if stored != fingerprint:
            state = "out of date (stale)" if stored else "damaged" if path.exists() else "missing"
            hint = f"Run `{self.command(stage)}` first, or `pfplace run` for every stage."
            raise InputError(path, f"is {state}", hint)

    @contextmanager
    def claimed(self, scenario: str | None = None) -> Iterator[None]:
        """Hold the output folder, or one scenario's part of it, against other runs."""
        message = f"Waiting for another pfplace run that is using {self.output.root}."
        with self.output.claimed(scenario, lambda: self.progress.note(message)):
            yield


def _tidy(path: Path) -> Path:
    """Without its `..` steps, unless a link makes them matter."""
    shorter = Path(os.path.normpath(path))
    return shorter if shorter.resolve() == path.resolve() else path


def open_job(
    path: Path,
    output: Path | None = None,
    overrides: tuple[str, ...] = (),
    progress: Progress | None = None,
) -> Job:
    """Read the study at `path`. `output` replaces its output folder."""
    study = load_study(path, overrides)
    flags = ["--output", str(output)] if output else []
    for override in overrides:
        flags += ["--set", override]
    folder = OutputFolder(output or _tidy(study.output))
    return Job(path, study, folder, progress or Progress(), tuple(flags))


@contextmanager
def naming_study(path: Path) -> Iterator[None]:
    """Name the study file in errors that know only the key at fault."""
    try:
        yield
    except StudyError as error:
        raise InputError(f"{path}: {error.source}", error.cause, error.hint) from error

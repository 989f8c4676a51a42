"""The case folder of each sampled scenario: what it should hold, and what it does hold."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache
from itertools import count
from pathlib import Path

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.folder import OutputFolder
from pfplace.artifacts.records import RECORD, Record, read_record, write_record
from pfplace.artifacts.samples import Scenario
from pfplace.errors import InputError, PfplaceError
from pfplace.files import UNFINISHED_SUFFIX, file_name
from pfplace.foam.entries import Edit
from pfplace.foam.outcome import Outcome, find_outcome, results
from pfplace.foam.solver import is_running
from pfplace.foam.templates import template_files, write_case
from pfplace.stages.job import Job
from pfplace.study.uncertainty import Setting, Uncertainty
from pfplace.uncertainty.naming import rounded, spelled

SUPERSEDED = "superseded"


class State(Enum):
    ABSENT = auto()
    """Missing, or unsolved and made from other inputs."""
    UNSOLVED = auto()
    SOLVED = auto()
    STALE = auto()
    """Solved, but from other inputs."""


@dataclass(frozen=True)
class Recipe:
    """How one scenario's case is made."""

    name: str
    case: Path
    template: Path
    edits: tuple[Edit, ...]
    fingerprint: str

    def state(self) -> State:
        if not (record := read_record(self.case)):
            if self.case.exists() and any(self.case.iterdir()):
                cause = f"has no {RECORD}, so pfplace did not make it and will not touch it"
                raise InputError(self.case, cause, "Move it away, or change uncertainty.cases.")
            return State.ABSENT
        current = record.fingerprint == self.fingerprint
        if outcome_of(self.case):
            return State.SOLVED if current else State.STALE
        return State.UNSOLVED if current else State.ABSENT

    def write(self) -> None:
        """Put a fresh copy of the template in place. A case with any results is moved aside."""
        scratch = self.case.with_name(f".{self.case.name}{UNFINISHED_SUFFIX}")
        try:
            shutil.rmtree(scratch, ignore_errors=True)
            write_case(self.template, self.edits, scratch)
            write_record(scratch, Record(self.fingerprint))
            if results(self.case):
                shelf = self.case.parent / SUPERSEDED
                shelf.mkdir(exist_ok=True)
                places = (shelf / f"{self.case.name}.{number}" for number in count(1))
                self.case.rename(next(place for place in places if not place.exists()))
            elif self.case.exists():
                self.case.rename(scratch / ".old")
                shutil.rmtree(scratch / ".old")
            scratch.rename(self.case)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    @contextmanager
    def claimed(self, job: Job) -> Iterator[None]:
        """Hold the case against other runs, which may have other output folders."""
        message = f"Waiting for another pfplace run that is solving {self.name}."
        locks = OutputFolder(self.case.parent / ".claims")
        with locks.claimed(self.name, lambda: job.progress.note(message)):
            for log in filter(is_running, self.case.glob("log.*")):
                mend = "Wait for it to end, or stop it, and run this command again."
                raise PfplaceError(f"A program from an earlier run still writes to {log}. {mend}")
            yield


def with_cases(job: Job, scenarios: Sequence[Scenario]) -> tuple[Scenario, ...]:
    """Drawn scenarios, each tied to the folder of its name if the study has cases at all."""
    uncertainty = job.study.uncertainty
    if not uncertainty or not (uncertainty.has_template or uncertainty.cases):
        return tuple(scenarios)
    folder = uncertainty.cases or job.output.root / "cases"
    return tuple(
        replace(
            one, case=folder / file_name(one.name), time=uncertainty.time, region=uncertainty.region
        )
        for one in scenarios
    )


def recipes(job: Job, scenarios: Sequence[Scenario]) -> list[Recipe]:
    """One for each scenario, or none if the study has no template."""
    uncertainty = job.study.uncertainty
    if not uncertainty or not uncertainty.has_template:
        return []
    digest = cache(lambda template: fingerprint(template_files(template)))
    made = []
    for scenario in scenarios:
        template = _template(uncertainty, scenario)
        assert scenario.case and template
        written = (scenario.case, job.output.root)
        if any(path.resolve().is_relative_to(template.resolve()) for path in written):
            cause = "holds the output or the cases, which would be copied into each case"
            raise job.mistake("uncertainty.template", cause, "Put them in another folder.")
        edits = tuple(_edit(setting, scenario) for setting in uncertainty.settings)
        changes = sorted((edit.file, edit.keys, edit.text) for edit in edits)
        inputs = fingerprint(digest(template), changes, job.study.solve.prepare)
        made.append(Recipe(scenario.name, scenario.case, template, edits, inputs))
    return made


def outcome_of(case: Path) -> Outcome | None:
    """The solution as it was recorded, or as it is found if the case has changed since."""
    record = read_record(case)
    recorded = record.outcome if record else None
    if recorded and recorded.time == max(results(case), default=None):
        return recorded
    return find_outcome(case)


def _template(uncertainty: Uncertainty, scenario: Scenario) -> Path | None:
    for name in uncertainty.template_pickers:
        for choice in uncertainty.variables[name].choices or ():
            if choice.template and rounded(choice.value.value) == scenario.values[name]:
                return choice.template
    return uncertainty.template


def _edit(setting: Setting, scenario: Scenario) -> Edit:
    given = (part.value for part in setting.to)
    parts = [spelled(scenario.values[part] if isinstance(part, str) else part) for part in given]
    return Edit(setting.file, setting.keys, f"({' '.join(parts)})" if parts[1:] else parts[0])

"""Writes the OpenFOAM case of each sampled scenario, and tells whether it is up to date."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache
from itertools import count
from pathlib import Path

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.folder import OutputFolder
from pfplace.artifacts.records import RECORD, read_record, write_record
from pfplace.errors import InputError, PfplaceError, StudyError
from pfplace.files import UNFINISHED_SUFFIX, file_name
from pfplace.foam.case import CaseFiles, case_folder
from pfplace.foam.running import preparation
from pfplace.foam.running.outcome import Outcome, Record, find_outcome, results
from pfplace.foam.running.programs import TOOLS
from pfplace.foam.running.solver import is_running
from pfplace.foam.running.solving import check_values, usual_steps
from pfplace.foam.running.template_mesh import has_same_points, is_meshed
from pfplace.foam.running.templates import source_name, template_files, write_case
from pfplace.foam.syntax.entries import Edit, has_own_unit
from pfplace.foam.time_scheme import is_steady
from pfplace.progress import Progress
from pfplace.study.samples import Scenario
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
    """How one scenario's case is made: the template, the entries to set and the steps to run."""

    name: str
    case: Path
    template: Path
    edits: tuple[Edit, ...]
    prepare: tuple[str, ...] | None
    """The study's steps before the solver, or None if it leaves them to the template."""
    fingerprint: str
    fingerprint_without_steps: str
    """The fingerprint that the case would have if the study had no `solve.prepare`."""
    sets_a_unit: bool
    """Whether an edit replaces a value with a unit of its own."""

    def steps(self) -> Sequence[str]:
        """The utilities to run before the solver. Raises if they may give the wrong case."""
        if fault := preparation.find_lost_work(self.template, self.edits, self._unchecked_steps()):
            raise fault
        return usual_steps(self.template) if self.prepare is None else self.prepare

    def check_solved(self) -> InputError | None:
        """Raise if a solved case is certainly wrong. Return a warning if it only may be.

        Earlier releases solved cases without the checks in `steps`.
        """
        known = self._unchecked_steps()
        fault = preparation.find_lost_work(self.template, self.edits, known)
        if self._was_prepared_elsewhere():
            return fault if fault and has_same_points(self.case, self.template) else None
        check_values(self.case, self.edits, known)
        if fault:
            redo = f"Then solve {self.case} again, with `pfplace solve --redo`."
            raise InputError(fault.source, fault.cause, f"{fault.hint} {redo}")
        return preparation.find_missing_steps(self.template) if self.prepare is None else None

    def state(self) -> State:
        if not (record := read_record(self.case)):
            if self.case.exists() and any(self.case.iterdir()):
                cause = f"has no {RECORD}, so pfplace did not make it and will not touch it"
                raise InputError(self.case, cause, "Move it away, or change uncertainty.cases.")
            return State.ABSENT
        current = record.fingerprint == self.fingerprint
        whole = not preparation.lost_its_mesh(self.case)
        if not outcome_of(self.case):
            return State.UNSOLVED if current and whole else State.ABSENT
        current = current or self._only_names_its_steps(record)
        return State.SOLVED if current and whole else State.STALE

    def _unchecked_steps(self) -> Sequence[str]:
        return preparation.default_steps(self.template) if self.prepare is None else self.prepare

    def _only_names_its_steps(self, record: Record) -> bool:
        """Whether the study has only gained a `solve.prepare` that would give the same case."""
        if record.fingerprint != self.fingerprint_without_steps:
            return False
        if self._was_prepared_elsewhere() and not is_meshed(self.template):
            return True
        return preparation.are_equivalent(
            self.prepare or (), preparation.default_steps(self.template)
        )

    def _was_prepared_elsewhere(self) -> bool:
        record = read_record(self.case)
        logs = (self.case / f"log.{tool}" for tool in TOOLS)  # Those of `solve` have a number.
        return not record or record.stage == "written" or any(map(Path.exists, logs))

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
    def claimed(self, progress: Progress) -> Iterator[None]:
        """Lock the case against other pfplace runs, which may use other output folders."""
        message = f"Waiting for another pfplace run that is solving {self.name}."
        locks = OutputFolder(self.case.parent / ".claims")
        with locks.claimed(self.name, lambda: progress.note(message)):
            for log in filter(is_running, self.case.glob("log.*")):
                hint = "Wait for it to end, or stop it, and run this command again."
                raise PfplaceError(f"A program from an earlier run still writes to {log}. {hint}")
            yield


def with_cases(
    uncertainty: Uncertainty, output: Path, scenarios: Sequence[Scenario]
) -> tuple[Scenario, ...]:
    """Give each drawn scenario its case folder, if the study has a template or `cases`."""
    if not (uncertainty.has_template or uncertainty.cases):
        return tuple(scenarios)
    folder = uncertainty.cases or output / "cases"
    return tuple(
        replace(
            one,
            case=folder / file_name(one.name),
            time=uncertainty.time,
            region=uncertainty.region,
            fields=uncertainty.fields,
        )
        for one in scenarios
    )


def recipes(
    uncertainty: Uncertainty | None,
    prepare: tuple[str, ...] | None,
    output: Path,
    scenarios: Sequence[Scenario],
) -> list[Recipe]:
    """Make a recipe for each scenario. A study with no template has none."""
    if not uncertainty or not uncertainty.has_template:
        return []
    digest = cache(lambda template: fingerprint(template_files(template)))
    with_units = cache(lambda template: _entries_with_units(template, uncertainty.settings))
    made = []
    for scenario in filter(lambda one: one.values, scenarios):  # A listed case has no values.
        template = _template(uncertainty, scenario)
        assert scenario.case and template
        written = (scenario.case, output)
        if any(path.resolve().is_relative_to(template.resolve()) for path in written):
            cause = "holds the output or the cases, which would be copied into each case"
            raise StudyError("uncertainty.template", cause, "Put them in another folder.")
        edits = tuple(_edit(setting, scenario) for setting in uncertainty.settings)
        changes = sorted((edit.file, edit.keys, edit.text) for edit in edits)
        units = with_units(template)
        now, before = (
            fingerprint(digest(template), changes, one, *units) for one in (prepare, None)
        )
        made.append(
            Recipe(scenario.name, scenario.case, template, edits, prepare, now, before, bool(units))
        )
    return made


def outcome_of(case: Path) -> Outcome | None:
    """How the solver ended: from pfplace.json, or from the logs if the case has changed since."""
    record = read_record(case)
    recorded = record.outcome if record else None
    if recorded and recorded.time == max(results(case), default=None):
        return recorded
    return find_outcome(case)


def doubtful_outcome(scenario: Scenario) -> Outcome | None:
    """How its solver ended, if that did not converge or if `solve` cannot tell that it did."""
    if not scenario.case or not (outcome := _readable_outcome(case := case_folder(scenario.case))):
        return None
    unknown = outcome.converged is None and read_record(case) and is_steady(case)
    read = scenario.time in (None, outcome.time)
    return outcome if read and (outcome.converged is False or unknown) else None


def has_converged(files: CaseFiles) -> bool:
    outcome = _readable_outcome(files.case)
    return bool(outcome and outcome.converged and outcome.time == float(files.instants[-1].time))


def _readable_outcome(case: Path) -> Outcome | None:
    try:
        return outcome_of(case)
    except InputError:  # A user's own case needs no readable system folder.
        return None


def _entries_with_units(template: Path, settings: Sequence[Setting]) -> list[tuple[str, ...]]:
    """Find set entries like `150 [l/s]`. Old releases set them wrongly, so such cases are stale."""
    files, found = template_files(template), []
    for setting in settings:
        with suppress(InputError):  # Writing the case reports a file that cannot be read.
            name = source_name(setting.file, files)
            if name and has_own_unit(files[name], setting.keys):
                found.append((setting.file, *setting.keys))
    return sorted(found)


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

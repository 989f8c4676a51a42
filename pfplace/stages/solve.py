"""The solve stage: mesh and solve the cases that are not solved yet."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from pathlib import Path

from pfplace.artifacts.records import Record, read_record, write_record
from pfplace.artifacts.samples import Scenario
from pfplace.errors import InputError, PfplaceError
from pfplace.foam.outcome import is_steady, results
from pfplace.foam.preparation import lost_its_mesh
from pfplace.foam.running import Watch, check_patches, check_values, prepare, run_solver, solver_of
from pfplace.foam.solver import MissingProgramError, find_program
from pfplace.machine import usable_cores
from pfplace.stages.cases import SUPERSEDED, Recipe, State, outcome_of, recipes
from pfplace.stages.job import Job

_TICKS = 100
"""Steps of the progress bar for each case."""


def solve(job: Job, scenarios: Sequence[Scenario], *, redo: bool = False) -> None:
    """Solve the cases that need it. `redo` includes those that were solved from other inputs."""
    pending = []
    for recipe in recipes(job, scenarios):
        if (state := recipe.state()) is State.SOLVED:
            check_patches(recipe.case, recipe.edits)  # It may have been solved elsewhere.
        elif state is State.STALE and not redo:
            raise _stale(job, recipe)
        else:
            pending.append(recipe)
    if pending:
        _check_programs(job, pending)
        _solve_all(job, pending)
    require_solved(job, scenarios)


def require_solved(job: Job, scenarios: Sequence[Scenario]) -> None:
    """Refuse a sampled case that is missing, half solved, or made from other inputs.

    Every stage calls this before it reads a scenario's case. Once it passes, `case` is not None.
    """
    if any(scenario.case is None for scenario in scenarios):
        cause = "is missing, so the scenarios have values and weights but no flows"
        mend = "Give a template case, or the folder of your own solved cases as uncertainty.cases."
        raise job.mistake("uncertainty.template", cause, mend)
    for recipe in recipes(job, scenarios):
        if (state := recipe.state()) is State.STALE:
            raise _stale(job, recipe)
        if state is State.SOLVED:
            recipe.check_solved()
        else:
            saved = results(recipe.case) if state is State.UNSOLVED else {}
            cause = f"is solved only as far as time {max(saved):g}" if saved else "is not solved"
            hint = " If it converged elsewhere, copy the solver's log into it." if saved else ""
            raise InputError(recipe.case, cause, f"Run `{job.command('solve')}` first.{hint}")


def solve_warnings(job: Job, scenario: Scenario) -> tuple[str, ...]:
    """Sentences for the report on how far a scenario's solution can be trusted."""
    if not (case := scenario.case):
        return ()
    doubts = [
        recipe.check_solved()
        for recipe in recipes(job, [scenario])
        if recipe.state() is State.SOLVED
    ]
    return (
        *(f"{scenario.name} may lack a step before its solver. {one}" for one in doubts if one),
        *_convergence_warnings(scenario, case),
    )


def _convergence_warnings(scenario: Scenario, case: Path) -> tuple[str, ...]:
    try:
        outcome = outcome_of(case)
    except InputError:  # A user's own case needs no readable system folder.
        return ()
    if not outcome or scenario.time not in (None, outcome.time):
        return ()
    if outcome.converged is False:
        residuals = ", ".join(f"{name} {value:.1e}" for name, value in outcome.residuals.items())
        steps = f"{outcome.time:,.10g} iterations"
        return (f"{scenario.name} did not converge in {steps}. Final residuals: {residuals}.",)
    if outcome.converged is None and read_record(case) and is_steady(case):
        return (f"{scenario.name} has no solver's log, so it is not known to have converged.",)
    return ()


def _stale(job: Job, recipe: Recipe) -> InputError:
    cause = "was solved from another template, other values or other steps than the study now has"
    advice = "Undo the change, or run"
    if lost_its_mesh(recipe.case):
        cause, advice = "was solved without the mesh that a step wrote into a time folder", "Run"
    elif recipe.sets_a_unit:
        cause += ", or by a release that set a value with a unit of its own wrongly"
    mend = (
        f"{advice} `{job.command('solve')} --redo`, which solves such cases again "
        f"and keeps the old ones in {recipe.case.parent / SUPERSEDED}."
    )
    return InputError(recipe.case, cause, mend)


def _check_programs(job: Job, pending: Sequence[Recipe]) -> None:
    for recipe in {one.template: one for one in pending}.values():
        steps = recipe.steps()
        try:
            for step in (solver_of(recipe.template), *steps):
                find_program(step.split()[0])
        except MissingProgramError as error:
            raise MissingProgramError(
                f"{error} Or solve the unsolved cases in {recipe.case.parent} elsewhere, copy "
                "their meshes, last times and logs back, and run this command again."
            ) from error


def _solve_all(job: Job, pending: Sequence[Recipe]) -> None:
    jobs = min(job.study.solve.jobs or usable_cores(), len(pending))
    job.progress.note(f"Cases to solve: {len(pending)}, {jobs} at a time.")
    stopped = threading.Event()
    failures: dict[str, Exception] = {}
    with (
        job.progress.task("Solving", _TICKS * len(pending)) as advance,
        ThreadPoolExecutor(jobs) as pool,
    ):
        try:
            names = {
                pool.submit(_solve_one, job, recipe, _watcher(advance, stopped)): recipe.name
                for recipe in pending
            }
            for future in as_completed(names):
                try:
                    future.result()
                except (PfplaceError, OSError) as error:
                    failures[names[future]] = error
        finally:
            stopped.set()
    for failure in failures.values():
        if isinstance(failure, InputError):
            raise failure
    if failures:
        lines = "".join(f"\n  {name}: {error}" for name, error in sorted(failures.items()))
        raise PfplaceError(
            f"{len(failures)} of {len(pending)} cases failed. The others are kept, and "
            f"`{job.command('solve')}` tries these again.{lines}"
        )


def _watcher(advance: Callable[[int], None], stopped: threading.Event) -> Watch:
    shown = 0

    def watch(share: float) -> None:
        nonlocal shown
        if stopped.is_set():
            raise CancelledError
        ticks = max(int(_TICKS * min(share, 1)), shown)
        advance(ticks - shown)
        shown = ticks

    return watch


def _solve_one(job: Job, recipe: Recipe, watch: Watch) -> None:
    watch(0)
    case = recipe.case
    with recipe.claimed(job):
        if (state := recipe.state()) is not State.SOLVED:
            record = read_record(case)
            if state is not State.UNSOLVED or not record or record.stage == "preparing":
                recipe.write()
                record = Record(recipe.fingerprint)
            if record.stage == "written" and not results(case):
                write_record(case, Record(recipe.fingerprint, "preparing"))
                prepare(case, recipe.steps(), watch)
                write_record(case, Record(recipe.fingerprint, "prepared"))
            check_patches(case, recipe.edits)
            check_values(case, recipe.edits, recipe.steps())
            outcome = run_solver(case, watch)
            write_record(case, Record(recipe.fingerprint, "prepared", outcome))
            job.progress.note(f"Solved {recipe.name}.")
    watch(1)

"""The solve stage: mesh and solve the cases that are not solved yet."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed

from pfplace.artifacts.records import read_record, write_record
from pfplace.assembly.sampling.recipes import Recipe, State
from pfplace.errors import InputError, PfplaceError
from pfplace.foam.running import solving
from pfplace.foam.running.outcome import Record, results
from pfplace.foam.running.solver import MissingProgramError, find_program
from pfplace.machine import usable_cores
from pfplace.stages.freshness import recipes_of, require_solved, stale_case
from pfplace.stages.job import Job
from pfplace.study.samples import Scenario

_TICKS = 100
"""Steps of the progress bar for each case."""


def solve(job: Job, scenarios: Sequence[Scenario], *, redo: bool = False) -> None:
    """Solve the cases that need it. `redo` includes those that were solved from other inputs."""
    pending = []
    for recipe in recipes_of(job, scenarios):
        if (state := recipe.state()) is State.SOLVED:
            solving.check_patches(recipe.case, recipe.edits)  # It may have been solved elsewhere.
        elif state is State.STALE and not redo:
            raise stale_case(job, recipe)
        else:
            pending.append(recipe)
    if pending:
        _check_programs(job, pending)
        _solve_all(job, pending)
    require_solved(job, scenarios)


def _check_programs(job: Job, pending: Sequence[Recipe]) -> None:
    for recipe in {one.template: one for one in pending}.values():
        steps = recipe.steps()
        try:
            for step in (solving.solver_of(recipe.template), *steps):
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


def _watcher(advance: Callable[[int], None], stopped: threading.Event) -> solving.Watch:
    shown = 0

    def watch(share: float) -> None:
        nonlocal shown
        if stopped.is_set():
            raise CancelledError
        ticks = max(int(_TICKS * min(share, 1)), shown)
        advance(ticks - shown)
        shown = ticks

    return watch


def _solve_one(job: Job, recipe: Recipe, watch: solving.Watch) -> None:
    watch(0)
    case = recipe.case
    with recipe.claimed(job.progress):
        if (state := recipe.state()) is not State.SOLVED:
            record = read_record(case)
            if state is not State.UNSOLVED or not record or record.stage == "preparing":
                recipe.write()
                record = Record(recipe.fingerprint)
            if record.stage == "written" and not results(case):
                write_record(case, Record(recipe.fingerprint, "preparing"))
                solving.prepare(case, recipe.steps(), watch)
                write_record(case, Record(recipe.fingerprint, "prepared"))
            solving.check_patches(case, recipe.edits)
            solving.check_values(case, recipe.edits, recipe.steps())
            outcome = solving.run_solver(case, watch)
            write_record(case, Record(recipe.fingerprint, "prepared", outcome))
            job.progress.note(f"Solved {recipe.name}.")
    watch(1)

"""The Python API. Each function gives what its command prints with --json, and prints nothing."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pfplace.stages.job import Job
    from pfplace.study.scenarios import Fields

Location = str | PathLike[str]


def run(
    study: Location, *, output: Location | None = None, overrides: Iterable[str] = ()
) -> dict[str, Any]:
    """Run every stage of a study that is out of date, and give its summary.

    `overrides` are KEY=VALUE texts, as for --set. A request that cannot be met raises nothing:
    the summary's `shortfalls` says what was eased.
    """
    from pfplace.stages import run as stage

    with _job(study, output, overrides) as job:
        return stage.run(job)


def evaluate(
    study: Location,
    layout: Location,
    *,
    output: Location | None = None,
    overrides: Iterable[str] = (),
    compare: bool = False,
    report: bool = False,
) -> dict[str, Any]:
    """Score the sensors in `layout`, a CSV file with columns x, y and z.

    `compare` sets it beside the best layout of the same cost, and `report` writes its report.
    """
    from pfplace.stages import evaluate as stage
    from pfplace.stages.report import Extras

    with _job(study, output, overrides) as job:
        extras = Extras() if report else None
        return stage.evaluate(job, Path(layout), compare=compare, extras=extras)


def monitor(
    study: Location,
    *,
    layout: Location | None = None,
    output: Location | None = None,
    overrides: Iterable[str] = (),
    report: bool = False,
) -> dict[str, Any]:
    """Place air-quality sensors for the study's `monitoring`, or score those in `layout`.

    A target error that cannot be met raises nothing: see the summary's `shortfalls`.
    """
    from pfplace.stages import monitor as stage
    from pfplace.stages.report import Extras

    with _job(study, output, overrides) as job:
        given = None if layout is None else Path(layout)
        return stage.monitor(job, given, Extras() if report else None)


def inspect(
    case: Location,
    *,
    time: float | None = None,
    region: str | None = None,
    fields: "Fields" = "instant",
    density: float | None = None,
) -> dict[str, Any]:
    """What is read from one solved OpenFOAM case, and what is assumed."""
    from pfplace.stages.inspect import inspect_case
    from pfplace.study.transport import Transport

    return inspect_case(Path(case), time, region, Transport(density=density), fields).summary()


@contextmanager
def _job(study: Location, output: Location | None, overrides: Iterable[str]) -> Iterator["Job"]:
    from pfplace.stages.job import naming_study, open_job

    settings = (overrides,) if isinstance(overrides, str) else tuple(overrides)
    job = open_job(Path(study), None if output is None else Path(output), settings)
    with naming_study(job.path), job.claimed():
        yield job

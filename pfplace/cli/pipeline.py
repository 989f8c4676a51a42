"""Commands that lead to a layout: track, place, report, run, evaluate, monitor and export."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pfplace.cli.console import native_output_diverted, show
from pfplace.cli.options import Command, command, json_option, scenario_option, takes_study
from pfplace.errors import InputError, PfplaceError

if TYPE_CHECKING:
    from pfplace.report.summary import Summary
    from pfplace.stages.job import Job
    from pfplace.stages.report import Extras
    from pfplace.stages.track import Task

_MOST_WARNINGS = 4


def _share(_context: click.Context, _option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    try:
        share = float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        share = -1
    if not 0 <= share <= 1:
        raise click.BadParameter("give a share from 0 to 1, or a percentage like 90%.")
    return share


def _gates(function: Command) -> Command:
    """Add --min-coverage and --min-unseen-coverage."""
    gate = partial(click.option, metavar="X", callback=_share)
    fitted = "Exit with 1 if expected coverage, under any voting rule, is below X."
    unseen = "The same for the coverage of held-out flows, or else of those left out in turn."
    return gate("--min-coverage", help=fitted)(gate("--min-unseen-coverage", help=unseen)(function))


_most_option = partial(click.option, type=click.IntRange(1), default=500, show_default=True)
_layout_option = partial(click.option, "--layout", metavar="FILE", type=click.Path(path_type=Path))
_report_option = partial(click.option, "--report/--no-report", default=True)
_dxf_option = click.option("--dxf", is_flag=True, help="Also write the sensors as sensors.dxf.")
_scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Compute on this dask.distributed cluster."
)


@command(
    "pfplace track study.yaml --set compute.memory=4GB",
    "pfplace track study.yaml --scheduler tcp://127.0.0.1:8786",
)
@scenario_option
@_scheduler_option
@takes_study
def track(job: "Job", scenario: str | None, scheduler: str | None) -> None:
    """Work out which releases a sensor at each place detects in time."""
    from pfplace.stages import track as stage
    from pfplace.stages.models import load_models
    from pfplace.stages.sample import claimed_scenarios, require_samples

    with claimed_scenarios(job, scenario) as scenarios:
        if scenarios[0] not in require_samples(job).scenarios:
            job.progress.note(f"track: {scenarios[0].name} is held out, and needs no tracking.")
            return
        models = load_models(job, scenarios, whole=scenario is None)
        tasks = stage.tasks_for(job, models)
        if not scheduler:
            stage.say_estimate(job, tasks)
        with stage.cluster_at(job, scheduler) as cluster:
            stage.track(job, tasks, cluster)


@command(
    "pfplace place study.yaml --set placement.count=6",
    "pfplace place study.yaml --set placement.objective=worst",
)
@json_option
@_scheduler_option
@takes_study
def place(job: "Job", as_json: bool, scheduler: str | None) -> None:
    """Choose the layout, and bound how far it is from the best."""
    from pfplace.stages import place as stage
    from pfplace.stages.report import summary_of
    from pfplace.stages.track import cluster_at

    with job.claimed(), native_output_diverted(), cluster_at(job, scheduler) as cluster:
        results = stage.place(job, tasks := _stored_tasks(job), cluster)
        summary = summary_of(job, [task.model for task in tasks], *results)
    _present(job, summary, as_json)
    _refuse_shortfalls(job, summary)


@command("pfplace report study.yaml --min-coverage 90%")
@_gates
@click.option("--openfoam", is_flag=True, help="Also write the maps as a case, with probes.")
@_dxf_option
@json_option
@takes_study
def report(job: "Job", openfoam: bool, dxf: bool, as_json: bool, **least: float | None) -> None:
    """Write report.html, with its tables, figures and VTK files."""
    from pfplace.stages import report as stage
    from pfplace.stages.sample import require_samples

    with job.claimed():
        summary = stage.report(
            job, require_samples(job), _stored_tasks(job), stage.Extras(openfoam, dxf)
        )
    _present(job, summary, as_json, f"Report: {job.output.report / 'report.html'}")
    _check_coverage(summary, **least)


@command(
    "pfplace run study.yaml", "pfplace run study.yaml --json --set placement.count=6 > layout.json"
)
@json_option
@_gates
@_scheduler_option
@takes_study
def run(job: "Job", as_json: bool, scheduler: str | None, **least: float | None) -> None:
    """Run every stage that is out of date."""
    from pfplace.evaluation.left_out import FEWEST_SCENARIOS
    from pfplace.stages import run as stage

    too_few = 0 < len(job.study.scenarios or ()) < FEWEST_SCENARIOS
    _require_unseen(bool(job.study.holdout) or not too_few, least["min_unseen_coverage"])
    with job.claimed(), native_output_diverted():
        summary = stage.run(job, scheduler)
    _present(job, summary, as_json, f"Report: {job.output.report / 'report.html'}")
    _refuse_shortfalls(job, summary)
    _check_coverage(summary, **least)


@command("pfplace evaluate study.yaml --layout out/report/sensors.csv")
@_layout_option(
    required=True,
    help="A CSV file with columns x, y, z in metres, and type if the study has several.",
)
@click.option("--compare", is_flag=True, help="Set it beside the best layout of the same cost.")
@_report_option(help="Write evaluation/report.html, or not.")
@_dxf_option
@json_option
@_gates
@takes_study
def evaluate(
    job: "Job",
    layout: Path,
    compare: bool,
    report: bool,
    dxf: bool,
    as_json: bool,
    **least: float | None,
) -> None:
    """Score any layout, check it against the study's rules, and write a report."""
    from pfplace.stages import evaluate as stage

    extras = _extras(report, dxf)
    _require_unseen(bool(job.study.holdout), least["min_unseen_coverage"])
    with job.claimed(), native_output_diverted():
        summary = stage.evaluate(job, layout, compare=compare, extras=extras)
    _present(job, summary, as_json, *[f"Report: {job.output.evaluation / 'report.html'}"] * report)
    _check_coverage(summary, **least)


@command("pfplace monitor study.yaml", "pfplace monitor study.yaml --layout thermostats.csv")
@_layout_option(help="Score these sensors instead: a CSV file with columns x, y, z in metres.")
@_report_option(help="Write monitoring/report.html, or not.")
@_dxf_option
@json_option
@takes_study
def monitor(job: "Job", layout: Path | None, report: bool, dxf: bool, as_json: bool) -> None:
    """Place air-quality sensors where they read what people breathe."""
    from pfplace.cli.layout_tables import monitoring_output
    from pfplace.stages import monitor as stage

    with job.claimed(), native_output_diverted():
        summary = stage.monitor(job, layout, _extras(report, dxf))
    _warn(job, summary)
    page = [f"Report: {stage.monitoring_folder(job, layout) / 'report.html'}"] * report
    show(*monitoring_output(summary), *page, as_json=as_json, data=summary)
    _refuse_shortfalls(job, summary, "monitoring")


@command("pfplace export study.yaml --places 200 --releases 1000")
@_most_option("--places", help="The most sensor places.")
@_most_option("--releases", help="The most releases in each scenario.")
@takes_study
def export(job: "Job", places: int, releases: int) -> None:
    """Write Chama's impact, coverage, scenario and sensor tables."""
    from pfplace.stages import export as stage

    with job.claimed():
        folder = stage.export(job, places, releases)
    show(f"Wrote impact.csv, coverage.csv, scenario.csv and sensor.csv in {folder}")


def _extras(report: bool, dxf: bool) -> "Extras | None":
    from pfplace.stages.report import Extras

    if dxf and not report:
        raise click.UsageError("--dxf is part of the report, so leave out --no-report.")
    return Extras(dxf=dxf) if report else None


def _stored_tasks(job: "Job") -> list["Task"]:
    from pfplace.stages.models import load_models
    from pfplace.stages.sample import require_samples
    from pfplace.stages.track import tasks_for

    return tasks_for(job, load_models(job, require_samples(job).scenarios))


def _present(job: "Job", summary: "Summary", as_json: bool, *closing: str) -> None:
    from pfplace.cli.layout_tables import layout_output
    from pfplace.report.summary import as_voted

    _warn(job, summary)
    show(*layout_output(as_voted(summary)), *closing, as_json=as_json, data=summary)


def _warn(job: "Job", summary: "Summary") -> None:
    for warning in summary["warnings"][:_MOST_WARNINGS]:
        job.progress.warn(warning)
    if more := summary["warnings"][_MOST_WARNINGS:]:
        job.progress.note(f"Warnings not shown: {len(more)}. The report and --json have them all.")


def _refuse_shortfalls(job: "Job", summary: "Summary", key: str = "placement") -> None:
    if shortfalls := summary["shortfalls"]:
        cause = f"was not met. {' '.join(shortfalls).removesuffix('.')}"
        hint = "The best layout that could be had is shown and saved; ask for less to accept it."
        raise InputError(f"{job.path}: {key}", cause, hint)


def _require_unseen(has_unseen: bool, least: float | None) -> None:
    if least is not None and not has_unseen:
        hint = (
            "Add a `holdout` to the study. Without one, only `run` and `report` give an unseen "
            "figure, by leaving out each of three or more scenarios."
        )
        raise InputError("--min-unseen-coverage", "has no unseen flows to test", hint)


def _check_coverage(
    summary: "Summary", min_coverage: float | None, min_unseen_coverage: float | None
) -> None:
    figures = summary.get("voted", summary)
    _require_unseen("holdout" in figures, min_unseen_coverage)
    for flag, least, name, own in (
        ("--min-coverage", min_coverage, "expected coverage", figures),
        ("--min-unseen-coverage", min_unseen_coverage, "unseen coverage", figures.get("holdout")),
    ):
        if least is not None and (coverage := own["expected_coverage"]) < least - 1e-12:
            name += " under voting" * ("voted" in summary)
            raise PfplaceError(f"{name} is {coverage:.4f}, below {flag} {least:g}.")

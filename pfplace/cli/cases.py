"""Commands that read flows: inspect, build-markov, simulate and validate."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pfplace.cli.console import show
from pfplace.cli.options import command, explained, json_option, scenario_option, takes_study

if TYPE_CHECKING:
    from pfplace.stages.job import Job
    from pfplace.study.scenarios import Fields


def _in_units(unit: str) -> Callable[[click.Context, click.Parameter, str | None], float | None]:
    """A callback that reads a positive value as the study would: in `unit`, or with its own."""

    def convert(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
        if text is None:
            return None
        from pfplace.study.units import to_si

        try:
            value = to_si(text, unit)
        except ValueError as error:
            raise click.BadParameter(str(error)) from error
        if value <= 0:
            raise click.BadParameter("Give a value above zero.")
        return value

    return convert


@command("pfplace inspect cases/winter", "pfplace inspect heater --region air --json")
@click.argument("case", type=click.Path(path_type=Path))
@click.option("--time", type=float, help="A saved time; the latest by default.")
@click.option(
    "--fields",
    type=click.Choice(["instant", "mean"]),
    default="instant",
    help="`mean` reads phiMean, UMean, nutMean and rhoMean.",
)
@click.option("--region", metavar="NAME", help="The fluid region of a multi-region case.")
@click.option(
    "--density",
    callback=_in_units("kg/m^3"),
    metavar="VALUE",
    help="In kg/m^3, for a mass flux in a case with neither rho nor p and T.",
)
@json_option
@explained
def inspect(
    case: Path,
    time: float | None,
    fields: "Fields",
    region: str | None,
    density: float | None,
    as_json: bool,
) -> None:
    """Show what is read from one solved case, and what is assumed."""
    from pfplace.cli.case_tables import inspection_tables
    from pfplace.stages.inspect import inspect_case
    from pfplace.study.transport import Transport

    summary = inspect_case(case, time, region, Transport(density=density), fields).summary()
    show(*inspection_tables(summary), as_json=as_json, data=summary)


@command("pfplace build-markov study.yaml", "pfplace build-markov study.yaml --scenario 0")
@scenario_option
@takes_study
def build_markov(job: "Job", scenario: str | None) -> None:
    """Build each scenario's Markov matrix from its solved case."""
    from pfplace.stages import build_markov as markov
    from pfplace.stages.sample import claimed_scenarios

    with claimed_scenarios(job, scenario, held_out=True) as chosen:
        markov.build_markov(job, chosen)


@command("pfplace simulate study.yaml", "pfplace simulate study.yaml --scenario winter")
@scenario_option
@click.option("--report/--no-report", default=True, help="Write a page and a VTK series, or not.")
@takes_study
def simulate(job: "Job", scenario: str | None, report: bool) -> None:
    """Carry an initial field and sources through the room.

    Uses the expected operator of all scenarios unless one is named.
    """
    from pfplace.cli.case_tables import simulation_tables
    from pfplace.stages import simulate as stage
    from pfplace.stages.sample import sample

    with job.claimed():
        chosen = sample(job).select(scenario, job.progress.warn)
        plume = stage.simulate(job, chosen, report=report)
    fields, probes, page, series = (
        stage.simulation_path(job, chosen, suffix) for suffix in (".h5", ".csv", ".html", ".pvd")
    )
    files = f"The fields are in {fields}, and the histories in {probes}"
    show(*simulation_tables(plume), files, *[f"For ParaView: {series}", f"Report: {page}"] * report)


@command(
    "pfplace validate study.yaml", "pfplace validate study.yaml --scenario winter --duration 20"
)
@scenario_option
@click.option(
    "--duration",
    callback=_in_units("s"),
    metavar="TIME",
    help="50 s by default, or less if the room is flushed sooner.",
)
@json_option
@takes_study
def validate(job: "Job", scenario: str | None, duration: float | None, as_json: bool) -> None:
    """Check the transport against OpenFOAM's scalarTransportFoam.

    Uses the scenario of greatest weight unless one is named. Exits with 1 if the relative L2
    error is 1e-4 or more.
    """
    from pfplace.cli.case_tables import validation_summary, validation_tables
    from pfplace.errors import PfplaceError
    from pfplace.stages import validate as stage
    from pfplace.stages.sample import sample

    with job.claimed():
        options = sample(job).select(scenario, job.progress.warn)
        chosen = max(options, key=lambda option: option.weight)
        result = stage.validate(job, chosen, duration)
    profiles = stage.validation_path(job, chosen.name, ".csv")
    show(
        *validation_tables(result),
        f"The whole profiles are in {profiles}",
        as_json=as_json,
        data=validation_summary(result),
    )
    if not result.l2_error < stage.TOLERANCE:
        raise PfplaceError(
            f"The error is not under {stage.TOLERANCE:g}. If the flow is fast, OpenFOAM's time "
            "step is too long for it: try a shorter --duration."
        )

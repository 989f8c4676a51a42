"""Commands that make scenarios: sample, solve and converge."""

from typing import TYPE_CHECKING

import click

from pfplace.cli.console import native_output_diverted, show
from pfplace.cli.options import command, json_option, scenario_option, takes_study

if TYPE_CHECKING:
    from pfplace.stages.job import Job


@command(
    "pfplace sample study.yaml",
    "pfplace sample study.yaml --json --set uncertainty.variables.T_wall.data.months=dec-feb",
)
@json_option
@click.option("--numbers", is_flag=True, help="Print only the scenarios' numbers, one a line.")
@takes_study
def sample(job: "Job", as_json: bool, numbers: bool) -> None:
    """Draw the scenarios and their weights, and write a case for each."""
    from pfplace.cli.sampling_tables import samples_tables
    from pfplace.stages import sample as stage

    with job.claimed():
        samples = stage.sample(job)
    data = {
        key: [{"name": one.name, "weight": one.weight, "values": one.values} for one in flows]
        for key, flows in (("scenarios", samples.scenarios), ("holdout", samples.held_out))
        if flows
    }
    show(*(samples.numbers() if numbers else samples_tables(samples)), as_json=as_json, data=data)


@command(
    "pfplace solve study.yaml --set solve.jobs=4",
    "pfplace solve study.yaml --scenario @$SLURM_ARRAY_TASK_ID",
)
@scenario_option
@click.option(
    "--redo", is_flag=True, help="Solve again each case whose inputs changed, keeping the old one."
)
@takes_study
def solve(job: "Job", scenario: str | None, redo: bool) -> None:
    """Mesh and solve the unsolved cases with OpenFOAM."""
    from pfplace.stages import solve as stage
    from pfplace.stages.freshness import convergence_warnings, step_warnings
    from pfplace.stages.sample import claimed_scenarios

    with claimed_scenarios(job, scenario, held_out=True) as scenarios:
        stage.solve(job, scenarios, redo=redo)
    for warning in step_warnings(job, scenarios) + convergence_warnings(scenarios):
        job.progress.warn(warning)
    if job.study.uncertainty and job.study.uncertainty.has_template:
        show("Every case is solved." if scenario is None else f"{scenarios[0].name} is solved.")
    else:
        show("The study has no template, so there is nothing to solve.")


@command(
    "pfplace converge study.yaml",
    "pfplace converge study.yaml --decision --set uncertainty.converge.solves=12",
)
@json_option
@click.option(
    "--decision",
    is_flag=True,
    help="Add flows until the layout does as well on new ones as on its own.",
)
@click.option("--redo", is_flag=True, help="Solve again each case whose inputs changed.")
@takes_study
def converge(job: "Job", as_json: bool, decision: bool, redo: bool) -> None:
    """Tell whether the study has enough points.

    Compares the expected coverage over growing sets of points, and solves the cases they add.
    """
    from pfplace.cli.sampling_tables import convergence_table, convergence_verdict
    from pfplace.stages import converge as stage

    if decision:
        _add_flows(job, as_json, redo)
        return
    with job.claimed():
        table = stage.converge(job, redo=redo)
    rows = zip(table.sets, table.counts, table.errors.tolist(), strict=True)
    sets = [{"name": name, "count": count, "error": error} for name, count, error in rows]
    data = {"converged": table.converged, "tolerance": table.tolerance, "sets": sets}
    show(convergence_table(table), convergence_verdict(table), as_json=as_json, data=data)


def _add_flows(job: "Job", as_json: bool, redo: bool) -> None:
    from pfplace.cli.sampling_tables import rounds_table, rounds_verdict
    from pfplace.stages.converge import add_flows

    with job.claimed(), native_output_diverted():
        result = add_flows(job, redo=redo)
    data = {
        "converged": result.converged,
        "tolerance": result.tolerance,
        "added": result.rounds[-1].added,
        "rounds": [one._asdict() | {"gap": one.gap} for one in result.rounds],
    }
    show(rounds_table(result), rounds_verdict(result), as_json=as_json, data=data)

"""Commands that make scenarios: sample, solve and converge."""

from typing import TYPE_CHECKING

import click

from pfplace.cli.console import show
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
    from pfplace.cli.sampling_tables import samples_table
    from pfplace.stages import sample as stage

    with job.claimed():
        samples = stage.sample(job)
    rows = [{"name": s.name, "weight": s.weight, "values": s.values} for s in samples.scenarios]
    shown = samples.numbers() if numbers else [samples_table(samples)]
    show(*shown, as_json=as_json, data={"scenarios": rows})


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
    from pfplace.stages.freshness import solve_warnings
    from pfplace.stages.sample import claimed_scenarios

    with claimed_scenarios(job, scenario) as scenarios:
        stage.solve(job, scenarios, redo=redo)
    for one in scenarios:
        for warning in solve_warnings(job, one):
            job.progress.warn(warning)
    if job.study.uncertainty and job.study.uncertainty.has_template:
        show("Every case is solved." if scenario is None else f"{scenarios[0].name} is solved.")
    else:
        show("The study has no template, so there is nothing to solve.")


@command(
    "pfplace converge study.yaml",
    "pfplace converge study.yaml --set uncertainty.converge.tolerance=2%",
)
@json_option
@click.option("--redo", is_flag=True, help="Solve again each case whose inputs changed.")
@takes_study
def converge(job: "Job", as_json: bool, redo: bool) -> None:
    """Tell whether the study has enough points.

    Compares the expected coverage over growing sets of points, and solves the cases they add.
    """
    from pfplace.cli.sampling_tables import convergence_table, convergence_verdict
    from pfplace.stages import converge as stage

    with job.claimed():
        table = stage.converge(job, redo=redo)
    rows = zip(table.sets, table.counts, table.errors.tolist(), strict=True)
    sets = [{"name": name, "count": count, "error": error} for name, count, error in rows]
    data = {"converged": table.converged, "tolerance": table.tolerance, "sets": sets}
    show(convergence_table(table), convergence_verdict(table), as_json=as_json, data=data)

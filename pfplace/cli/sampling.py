"""Commands that make scenarios: sample, solve and converge."""

from typing import TYPE_CHECKING

import click

from pfplace.cli.options import json_option, takes_study

if TYPE_CHECKING:
    from pfplace.stages.job import Job


@click.command()
@json_option
@click.option("--numbers", is_flag=True, help="Print only the scenarios' numbers, one a line.")
@takes_study
def sample(job: "Job", as_json: bool, numbers: bool) -> None:
    """Draw the scenarios and their weights."""
    from pfplace.cli.console import show, show_json
    from pfplace.stages import sample as stage

    with job.claimed():
        scenarios = stage.sample(job).scenarios
    if as_json:
        rows = [{"name": s.name, "weight": s.weight, "values": s.values} for s in scenarios]
        show_json({"scenarios": rows})
    else:
        show(*(str(n) if numbers else s.name for n, s in enumerate(scenarios)))


COMMANDS: list[click.Command] = [sample]

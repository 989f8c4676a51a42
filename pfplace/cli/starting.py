"""Commands that help to write a study: init and schema."""

from pathlib import Path

import click

from pfplace.cli.console import show
from pfplace.cli.options import command, explained


@command("pfplace init --example", "pfplace init cases/winter cases/summer")
@click.argument("cases", metavar="[CASE]...", nargs=-1, type=click.Path(path_type=Path))
@click.option("--example", is_flag=True, help="Write a small solved example.")
@explained
def init(cases: tuple[Path, ...], example: bool) -> None:
    """Write study.yaml in the current folder, for solved OpenFOAM cases.

    With no CASE, it takes the current folder if that is a case, or else the cases in it.
    """
    from pfplace.stages import init as stage

    if example and cases:
        raise click.UsageError("Give cases or --example, not both.")
    if example:
        stage.init_example(Path())
    else:
        stage.init(Path(), cases or stage.cases_in(Path()))
    click.echo(f"Wrote {stage.STUDY}. Next: pfplace run {stage.STUDY}")


@command("pfplace schema > study.schema.json")
@explained
def schema() -> None:
    """Print the JSON Schema of a study, for your editor."""
    from pfplace.study.schema import study_schema

    show(as_json=True, data=study_schema())

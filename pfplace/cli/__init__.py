"""The commands. Each imports its stage when it runs, so that --help answers at once."""

import atexit
import gc

import click

from pfplace import __version__
from pfplace.cli import cases, pipeline, sampling, starting  # noqa: F401 (they fill COMMANDS)
from pfplace.cli.options import COMMANDS, debug_option, examples


@click.group(
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=examples(
        "pfplace init --example && pfplace run study.yaml",
        "pfplace init cases/winter cases/summer",
        "pfplace run study.yaml --set placement.count=6",
        "pfplace evaluate study.yaml --layout sensors.csv",
    ),
)
@click.version_option(__version__, prog_name="pfplace")
@debug_option
def main(debug: bool) -> None:
    """Place air-quality and hazard sensors in rooms whose airflow is uncertain.

    The stages are sample, solve, build-markov, track, place and report. `run` does each one
    that is out of date.
    """
    # Searching the libraries' objects for cycles, while they load and at the exit, takes a second.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)

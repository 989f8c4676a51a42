"""Commands that read flows: inspect, build-markov, simulate and validate."""

import click

COMMANDS: list[click.Command] = []

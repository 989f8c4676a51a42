"""Commands that make scenarios: sample, solve and converge."""

import click

COMMANDS: list[click.Command] = []

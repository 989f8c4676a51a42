"""Commands that lead to a layout."""

import click

COMMANDS: list[click.Command] = []

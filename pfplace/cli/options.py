"""What the commands share: their options, and how a failure becomes an exit code."""

import functools
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from pfplace.cli.console import TerminalProgress
from pfplace.errors import InputError, PfplaceError

Command = Callable[..., None]
COMMANDS: list[click.Command] = []

debug_option = click.option("--debug", is_flag=True, help="Show a traceback on failure.")
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object; all else goes to stderr."
)
scenario_option = click.option(
    "--scenario",
    metavar="NAME",
    help="Only this scenario: its name, or else its number from 0. @2 is always a number.",
)


def examples(*lines: str) -> str:
    """An epilog that click does not rewrap."""
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


def command(*lines: str) -> Callable[[Command], None]:
    """Make a function one of pfplace's commands, with these lines as the examples in its help."""
    return lambda function: COMMANDS.append(click.command(epilog=examples(*lines))(function))


def explained(function: Command) -> Command:
    """Add --debug, and without it turn any failure into one message and an exit code."""

    @debug_option
    @functools.wraps(function)
    def wrapper(*, debug: bool, **options: Any) -> None:
        try:
            function(**options)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except (Exception, KeyboardInterrupt) as error:
            if debug or click.get_current_context().find_root().params.get("debug"):
                traceback.print_exc()
            click.echo(f"Error: {_describe(error)}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)

    return wrapper


def _describe(error: BaseException) -> str:
    if isinstance(error, PfplaceError | OSError):
        return str(error)
    if isinstance(error, KeyboardInterrupt):
        return "interrupted. Finished work is kept: run the same command to go on."
    if isinstance(error, MemoryError):
        return "out of memory. Lower transport.max_states or compute.samples."
    return f"unexpected {type(error).__name__}: {error}. Run with --debug for the traceback."


def takes_study(function: Command) -> Command:
    """Add STUDY, --output, --set and --debug to a command, and pass it the resulting `Job`."""

    @click.argument("study", type=click.Path(path_type=Path))
    @click.option(
        "--output",
        metavar="DIR",
        type=click.Path(path_type=Path),
        help="Replace the output folder.",
    )
    @click.option(
        "--set",
        "overrides",
        metavar="KEY=VALUE",
        multiple=True,
        help="Replace a study value: dotted key, YAML value. Repeatable.",
    )
    @explained
    @functools.wraps(function)
    def wrapper(study: Path, output: Path | None, overrides: tuple[str, ...], **rest: Any) -> None:
        from pfplace.stages.job import naming_study, open_job

        progress = TerminalProgress()
        with naming_study(study), progress.never_silent():
            function(open_job(study, output, overrides, progress), **rest)

    return wrapper

"""The tables that `sample` and `converge` print."""

from rich import box
from rich.table import Column, Table

from pfplace.study.samples import Samples
from pfplace.uncertainty.convergence import ConvergenceTable
from pfplace.uncertainty.naming import spelled


def samples_table(samples: Samples) -> Table:
    headers = [f"{name} [{unit}]" if unit else name for name, unit in samples.units.items()]
    table = _table("No.", "Scenario", "Weight", *headers)
    for number, scenario in enumerate(samples.scenarios):
        values = (spelled(value, 6) for value in scenario.values.values())
        table.add_row(str(number), scenario.name, f"{scenario.weight:.4f}", *values)
    return table


def convergence_table(convergence: ConvergenceTable) -> Table:
    table = _table("Points", "Set", "Relative error")
    errors = [*(f"{error:.4f}" for error in convergence.errors[:-1]), "reference"]
    for count, name, error in zip(convergence.counts, convergence.sets, errors, strict=True):
        table.add_row(str(count), name, error)
    return table


def convergence_verdict(convergence: ConvergenceTable) -> str:
    *_, count, reference = convergence.counts
    verdict = "met" if convergence.converged else "not met: add points"
    return (
        f"{count} points differ from {reference} by {100 * convergence.errors[-2]:.2f} %. "
        f"The tolerance of {100 * convergence.tolerance:g} % is {verdict}."
    )


def _table(number: str, name: str, *figures: str) -> Table:
    right = (Column(header, justify="right") for header in figures)
    first = Column(number, justify="right")
    return Table(first, Column(name, overflow="fold"), *right, box=box.SIMPLE_HEAD)

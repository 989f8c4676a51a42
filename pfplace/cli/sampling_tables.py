"""The tables that `sample` and `converge` print."""

from rich.table import Table

from pfplace.cli.layout_tables import rich_table
from pfplace.report.words import TextTable
from pfplace.study.samples import Samples
from pfplace.uncertainty.convergence import ConvergenceTable
from pfplace.uncertainty.naming import spelled


def samples_table(samples: Samples) -> Table:
    headers = [f"{name} [{unit}]" if unit else name for name, unit in samples.units.items()]
    rows = [
        [str(number), one.name, f"{one.weight:.4f}", *(spelled(v, 6) for v in one.values.values())]
        for number, one in enumerate(samples.scenarios)
    ]
    return rich_table(TextTable("", ["No.", "Scenario", "Weight", *headers], rows, (1,)))


def convergence_table(convergence: ConvergenceTable) -> Table:
    errors = [*(f"{error:.4f}" for error in convergence.errors[:-1]), "reference"]
    rows = zip(map(str, convergence.counts), convergence.sets, errors, strict=True)
    return rich_table(TextTable("", ["Points", "Set", "Relative error"], [*map(list, rows)], (1,)))


def convergence_verdict(convergence: ConvergenceTable) -> str:
    *_, count, reference = convergence.counts
    verdict = "met" if convergence.converged else "not met: add points"
    return (
        f"{count} points differ from {reference} by {100 * convergence.errors[-2]:.2f} %. "
        f"The tolerance of {100 * convergence.tolerance:g} % is {verdict}."
    )

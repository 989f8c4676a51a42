"""The tables that `sample` and `converge` print."""

from rich.table import Table

from pfplace.cli.layout_tables import rich_table
from pfplace.report.text import TextTable, percent, points
from pfplace.study.samples import Samples
from pfplace.uncertainty.convergence import ConvergenceTable, Rounds
from pfplace.uncertainty.naming import spelled


def samples_tables(samples: Samples) -> list[Table]:
    numbers = {one.name: str(number) for number, one in enumerate(samples.flows)}
    tables = []
    for title, flows in (("", samples.scenarios), ("Held out", samples.held_out)):
        units = samples.units.items() if flows and flows[0].values else ()
        headers = [f"{name} [{unit}]" if unit else name for name, unit in units]
        rows = [
            [numbers[one.name], one.name, f"{one.weight:.4f}"]
            + [spelled(value, 6) for value in one.values.values()]
            for one in flows
        ]
        tables.append(TextTable(title, ["No.", "Scenario", "Weight", *headers], rows, (1,)))
    return [rich_table(table) for table in tables if table.rows]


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


def rounds_table(result: Rounds) -> Table:
    rows = [
        [
            *map(str, (one.added, one.scenarios)),
            *map(percent, (one.fitted, one.unseen)),
            " to ".join(map(percent, one.interval or ())) or "–",
            points(one.gap),
        ]
        for one in result.rounds
    ]
    header = ["Added", "Scenarios", "Fitted", "New flows", "95 % interval", "Gap (points)"]
    return rich_table(TextTable("", header, rows, ()))


def rounds_verdict(result: Rounds) -> str:
    last, most = result.rounds[-1], 100 * result.tolerance
    within = f"within {most:g} point{'s' * (most != 1)}"
    if not result.converged:
        said = [
            f"The budget is spent, and the two figures are not {within}.",
            "To go on, raise uncertainty.converge.solves; solved cases are reused.",
        ]
    elif last.interval and last.interval[1] - last.interval[0] <= 2 * result.tolerance:
        said = [f"The two figures are {within}, so the study needs no more flows."]
    else:
        said = [
            f"The two figures are {within}, but the new flows are too few to rule out chance.",
            "To be surer, raise holdout.count.",
        ]
    keep = f"To keep the added flows, put `added: {last.added}` under `uncertainty` in the study."
    return " ".join([*said, *[keep] * bool(last.added)])

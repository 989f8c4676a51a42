"""A layout's summary on the terminal."""

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from pfplace.report import words
from pfplace.report.summary import Summary


def layout_output(summary: Summary) -> list[RenderableType]:
    tables = [words.sensor_table, words.coverage_table, words.worth_table]
    if summary.get("comparisons"):
        tables.append(words.comparison_table)
    headline = Text(f"{words.headline(summary)}.", style="bold")
    return ["", *(rich_table(make(summary)) for make in tables), headline, *words.verdict(summary)]


def rich_table(text: words.TextTable) -> Table:
    table = Table(title=text.title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    for index, name in enumerate(text.header):
        table.add_column(
            name, justify="left" if index in text.text_columns else "right", overflow="fold"
        )
    for row in text.rows:
        table.add_row(*row)
    return table

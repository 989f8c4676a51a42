"""A layout's summary on the terminal."""

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from pfplace.report import monitoring_words, words
from pfplace.report.release_tables import outcome_table, release_tables
from pfplace.report.summary import Summary
from pfplace.report.text import TextTable
from pfplace.report.trust_words import trust_tables

_MOST_ROWS = 60


def layout_output(summary: Summary) -> list[RenderableType]:
    tables = [words.sensor_table(summary), words.coverage_table(summary)]
    tables += [*release_tables(summary, _MOST_ROWS)]
    tables += filter(None, [outcome_table(summary, _MOST_ROWS), words.worth_table(summary)])
    if summary.get("comparisons"):
        tables.append(words.comparison_table(summary))
    tables += trust_tables(summary)
    headline = Text(f"{words.headline(summary)}.", style="bold")
    buoyant = words.buoyancy_warning(summary.get("buoyancy"))
    bound = [words.distance_from_best(summary)] if "upper_bound" in summary else []
    verdict = [*buoyant, *words.verdict(summary), *bound, *_broken_rules(summary)]
    return ["", *map(rich_table, tables), headline, *verdict]


def monitoring_output(summary: Summary) -> list[RenderableType]:
    tables = words.sensor_table(summary), *monitoring_words.tables(summary)
    headline = Text(f"{monitoring_words.headline(summary)}.", style="bold")
    verdict = *monitoring_words.verdict(summary), *_broken_rules(summary)
    return ["", *map(rich_table, tables), headline, *verdict]


def _broken_rules(summary: Summary) -> list[str]:
    return [f"Against the study's rules: {one}" for one in summary.get("broken_rules", ())]


def rich_table(text: TextTable) -> Table:
    table = Table(title=text.title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    for index, name in enumerate(text.header):
        table.add_column(
            name, justify="left" if index in text.text_columns else "right", overflow="fold"
        )
    for row in text.rows:
        table.add_row(*row)
    return table

"""Reads one column of a data file, dropping and counting the missing and filtered rows."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Floats, Mask
from pfplace.errors import InputError
from pfplace.tables import Table, folded, is_blank, is_number
from pfplace.uncertainty.dates import DATE_HEADERS, TIME_HEADERS, Calendar
from pfplace.uncertainty.formats import ENERGYPLUS, DataFile
from pfplace.uncertainty.periods import find_periods

_MISSING_CODES = (-9999.9, -9999.0, -9900.0, -999.9, -999.0)
_ISD_TENTHS = re.compile(r"[-+]0\d{3},\d")
_STAMP = re.compile(r"\d{8}|\d:\d\d|\d[-/. ]+\w+[-/., ]+\d")
_LISTED = 40


@dataclass(frozen=True)
class Selection:
    """Which rows to use. An empty collection of months or hours keeps them all."""

    months: Collection[int] = ()
    hours: Collection[int] = ()
    """Hours of the day by their start, from 0 to 23."""
    missing: Collection[float | str] = ()
    """More numbers and words that stand for a missing value."""
    day_first: bool | None = None
    valid_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Series:
    values: Floats
    """One for each row of the table, in the file's unit, and NaN where the row is dropped."""
    dropped: dict[str, int]
    """How many rows were dropped, by reason."""
    notes: tuple[str, ...] = ()
    """Sentences on what else the user should know."""

    def account(self) -> str:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.dropped.items())
        used, dropped = np.isfinite(self.values).sum(), sum(self.dropped.values())
        return f"{used:,} values used, {dropped:,} dropped" + (f" ({reasons})" if dropped else "")


def choose_column(table: Table, name: str | None) -> int:
    """The one column that has that name or contains it, or else the only one with numbers."""
    if name is not None and (column := table.find(name)) is not None:
        return column
    part = folded(name or "")
    found = [at for at, header in enumerate(table.headers) if header and part in folded(header)]
    if len(found) > 1:
        found = [at for at in found if any(is_number(row.cells[at]) for row in table.rows)] or found
    if len(found) == 1:
        return found[0]
    if name is not None and not found:
        return table.column(name)
    cause = f"{len(found)} columns " + (f"match '{name}'" if name else "could be meant")
    headers = "".join(f"\n  {table.headers[column]}" for column in found[:_LISTED])
    raise InputError(table.path, cause, f"Name one as the data's column:{headers}")


def read_series(file: DataFile, column: int, selection: Selection) -> Series:
    table, layout = file.table, file.layout
    words = [word.casefold() for word in selection.missing if isinstance(word, str)]
    values, suspect, listed = _numbers(file, column, words)
    dropped: dict[str, int] = {}
    notes = []
    kept = np.ones(values.size, dtype=bool)

    def drop(reason: str, rows: Mask) -> None:
        if count := int(np.sum(rows & kept)):
            dropped[reason] = count
        kept[rows] = False

    def keep(what: str, stamps: Floats, wanted: Collection[int], headers: Sequence[str]) -> None:
        for row in np.flatnonzero(np.isnan(stamps) & kept):
            hint = (
                f"Give it a date and time such as 2024-01-31 14:00, or remove `{what}`. "
                f"These columns are read: {', '.join(headers)}."
            )
            cause = f"does not give the {what[:-1]}"
            raise InputError(f"{table.path}, line {table.rows[row].line}", cause, hint)
        drop(f"in other {what}", ~np.isin(stamps, list(wanted)))

    calendar = Calendar(table, False if layout.trusted else selection.day_first, layout.hour_ending)
    drop("with a word in place of the date", _undated(table))
    drop("blank", np.isnan(values) & ~suspect & ~listed)
    if layout is ENERGYPLUS:
        periods = find_periods(calendar.dates(), calendar.minutes(), file.is_scheduled)
        drop("in design days", periods.design_days)
        drop("in sizing periods", periods.sizing)
        if len(periods.kept) > 1:
            notes.append(
                f"It holds {len(periods.kept)} separate periods, and all are taken as runs: "
                f"{', '.join(periods.kept[:_LISTED])}. If one is for sizing, leave it out with "
                "`months`, or switch off Run Simulation for Sizing Periods."
            )
    codes = [*_MISSING_CODES, *(code for code in selection.missing if not isinstance(code, str))]
    coded = np.isin(values, codes) | (values >= file.column(column).missing)
    drop("coded as missing", coded | listed)
    drop("marked as suspect", suspect)
    if selection.months:
        keep("months", calendar.dates()[:, 0], selection.months, DATE_HEADERS)
    if selection.hours:
        if not file.has_hours(column):
            cause = f"'{table.headers[column]}' has no value for each hour"
            raise InputError(table.path, cause, "Remove `hours`, or choose an hourly column.")
        keep("hours", calendar.minutes() // 60, selection.hours, TIME_HEADERS)
        notes += ["Its hours are in UTC."] * layout.utc
    if selection.valid_range:
        low, high = selection.valid_range
        drop("outside the valid range", (values < low) | (values > high))
    return Series(np.where(kept, values, np.nan), dropped, tuple(notes))


def _undated(table: Table) -> Mask:
    """In a table by date, the rows that start with a word instead, such as Maximum."""
    cells = [row.cells[0] for row in table.rows]
    dated = np.array([bool(_STAMP.search(cell)) for cell in cells])
    named = np.array([cell[:1].isalpha() for cell in cells])
    return named & ~dated & (dated.mean() > 0.5)


def _numbers(file: DataFile, column: int, words: Collection[str]) -> tuple[Floats, Mask, Mask]:
    """A column's numbers; the rows that its source marks as suspect; and those with `words`."""
    table, unpack = file.table, file.column(column).unpack
    suspect, listed = np.zeros((2, len(table.rows)), dtype=bool)
    rows = list(table.rows)
    for at, row in enumerate(table.rows):
        cell = row.cells[column]
        listed[at] = any(_is_marked(cell.casefold(), word) for word in words)
        number = "" if listed[at] else unpack(cell)
        suspect[at] = number is None
        if number and _ISD_TENTHS.fullmatch(number) and table.delimiter == ",":
            cause = f"holds '{cell}', which looks like NOAA ISD's tenths and a quality code"
            raise table.mistake(row, column, cause, "Restore its header, such as TMP or DEW.")
        if number and not is_number(number) and not is_blank(number):
            word = re.sub(r"^[-+]?[\d.,]+\s*(?=[A-Za-z*?]+$)", "", cell)
            hint = (
                "Write a plain number, with its unit in the header. "
                f"To drop such cells, add `missing: ['{word:.40}']` under data."
            )
            raise table.mistake(row, column, f"holds '{cell:.40}', which is not a number", hint)
        if number != cell:
            cells = (*row.cells[:column], number or "", *row.cells[column + 1 :])
            rows[at] = row._replace(cells=cells)
    return replace(table, rows=tuple(rows)).numbers(column), suspect, listed


def _is_marked(cell: str, word: str) -> bool:
    """Whether a cell is the missing-value `word`, or a number flagged with it, as 47s is by s."""
    bare = (cell.removesuffix(word).strip(), cell.removeprefix(word).strip())
    return cell == word or (not is_number(cell) and any(map(is_number, bare)))

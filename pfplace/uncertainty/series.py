"""One column of a data file, with the rows that are not wanted marked and counted."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Mask
from pfplace.errors import InputError
from pfplace.tables import Table, folded, is_number
from pfplace.uncertainty.dates import Calendar, design_days
from pfplace.uncertainty.formats import DataFile

_MISSING_CODES = (-9999.9, -9999.0, -9900.0, -999.9, -999.0)
_LISTED = 40


@dataclass(frozen=True)
class Selection:
    """Which rows to use. An empty collection of months or hours keeps them all."""

    months: Collection[int] = ()
    hours: Collection[int] = ()
    """Hours of the day by their start, from 0 to 23."""
    missing: Collection[float] = ()
    """More codes that stand for a missing value."""
    day_first: bool | None = None


@dataclass(frozen=True)
class Series:
    values: Floats
    """One for each row of the table, in the file's unit, and NaN where the row is dropped."""
    dropped: dict[str, int]
    """How many rows were dropped, by reason."""

    def account(self) -> str:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.dropped.items())
        used, dropped = np.isfinite(self.values).sum(), sum(self.dropped.values())
        return f"{used:,} values used, {dropped:,} dropped" + (f" ({reasons})" if dropped else "")


def choose_column(table: Table, name: str | None) -> int:
    """The one column that has that name or contains it, or else the only one with numbers."""
    if name is not None and (column := table.find(name)) is not None:
        return column
    found = [at for at, header in enumerate(table.headers) if folded(name or "") in folded(header)]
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
    table, known = file.table, file.kind != "table"
    values = table.numbers(column)
    dropped: dict[str, int] = {}
    kept = np.ones(values.size, dtype=bool)

    def drop(reason: str, rows: Mask) -> None:
        if count := int(np.sum(rows & kept)):
            dropped[reason] = count
        kept[rows] = False

    def keep(what: str, stamps: Floats, wanted: Collection[int]) -> None:
        for row in np.flatnonzero(np.isnan(stamps) & kept):
            mend = f"Give it a date and time such as 2024-01-31 14:00, or remove `{what}`."
            cause = f"does not give the {what[:-1]}"
            raise InputError(f"{table.path}, line {table.rows[row].line}", cause, mend)
        drop(f"in other {what}", ~np.isin(stamps, list(wanted)))

    calendar = Calendar(table, False if known else selection.day_first, hour_ending=known)
    drop("blank", np.isnan(values))
    if file.kind == "energyplus":
        drop("in design days", design_days(calendar))
    codes = [*_MISSING_CODES, *selection.missing]
    drop("coded as missing", np.isin(values, codes) | (values >= file.ceiling(column)))
    if selection.months:
        keep("months", calendar.dates()[:, 0], selection.months)
    if selection.hours:
        if not file.has_hours(column):
            cause = f"'{table.headers[column]}' has no value for each hour"
            raise InputError(table.path, cause, "Remove `hours`, or choose an hourly column.")
        keep("hours", calendar.minutes() // 60, selection.hours)
    return Series(np.where(kept, values, np.nan), dropped)

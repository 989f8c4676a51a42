"""Reads the date and time of each row of a data file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from pfplace.arrays import Floats
from pfplace.errors import InputError
from pfplace.tables import Table, folded, split_unit

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_CLOCK = re.compile(
    r"(?<![\d+])(\d{1,2}):(\d\d)(?::\d\d(?:[.,]\d+)?)?\s*(?:([ap]|vor|nach)(?:\.? ?m|$))?", re.I
)
_YEAR_FIRST = re.compile(r"\d{4}[-/.](\d{1,2})[-/.](\d{1,2})")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])\s?(\d{1,2})(?!\d)")
_MONTH_NAME = re.compile("|".join(MONTHS), re.I)
_DIGITS_ONLY = re.compile(
    r"(?:18(?=\d{6}$)|19|20)\d\d(\d\d)(\d\d)(?:[:T_ ]?(\d\d)(?::?(\d\d))?(?::?\d\d)?Z?)?"
)
"""Such as 20240131, 2024013114 and 20240131:1410."""
_WHOLE = re.compile(r"^(\d+)(?:\.0+)?$")
_TIME_ZONE = re.compile(r"[\s,_-]+(?:GMT|UTC).*", re.I)

_STAMPS = ("datetime", "timestamp", "datum", "mess_datum")
DATE_HEADERS = ("month", "date", *_STAMPS, "time", "mo", "yyyymmdd", "doy")
TIME_HEADERS = (
    *("hour", "time", "time of day", *_STAMPS[:2], "date"),
    *("zeit", "uhrzeit", *_STAMPS[2:], "hh", "hr"),
)
"""The columns that are looked at, in this order."""


@dataclass(frozen=True)
class Calendar:
    """Reads a table's dates and times. NaN stands for a part that a row does not give."""

    table: Table
    day_first: bool | None
    """Whether 01/02 is in February; found from the dates themselves if None."""
    hour_ending: bool
    """Whether a row is stamped with the end of its interval, as in weather files."""

    def dates(self) -> Floats:
        """Month and day, of shape (rows, 2)."""
        for header, cells in self._columns(DATE_HEADERS):
            if header == "doy":
                cells = list(map(_day_of_year, self.table.texts("year") or (), cells)) or [""]
            if header in ("month", "mo"):
                cells = [_WHOLE.sub(r"0000-\1-0", cell) for cell in cells]
            day_first = self._day_first(cells) if self.day_first is None else self.day_first
            dates = np.array([_date(cell, day_first) for cell in cells])
            if np.isfinite(dates[:, 0]).any():
                return dates
        return np.full((len(self.table.rows), 2), np.nan)

    def minutes(self) -> Floats:
        """Minutes since midnight, within the interval that the row stands for."""
        for header, cells in self._columns(TIME_HEADERS):
            if header in ("hour", "hh", "hr"):
                cells = [_WHOLE.sub(r"\1:00", cell) for cell in cells]
            if halves := next((half for _, half in self._columns(["AM/PM"])), None):
                cells = [f"{cell} {half}" for cell, half in zip(cells, halves, strict=True)]
            minutes = np.array([_minutes(cell) for cell in cells])
            # A column of midnights holds only dates.
            if np.any(minutes > 0) or (self.hour_ending and np.isfinite(minutes).any()):
                self._check_clock(minutes // 60)
                ending = self.hour_ending or np.nanmax(minutes) == 24 * 60
                return (minutes - ending) % (24 * 60)
        return np.full(len(self.table.rows), np.nan)

    def _columns(self, wanted: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
        names = [folded(_TIME_ZONE.sub("", split_unit(one)[0])) for one in self.table.headers]
        for name in (one for one in map(folded, wanted) if one in names):
            yield name, [row.cells[names.index(name)] for row in self.table.rows]

    def _check_clock(self, hours: Floats) -> None:
        """Refuse a 12-hour clock whose mark for the afternoon is absent or not understood."""
        steps = hours[:-1] - hours[1:]
        if np.nanmin(hours) >= 1 and np.nanmax(hours) == 12 and np.any(steps[hours[:-1] == 12] > 8):
            cause = "its times run from 1 to 12 o'clock, and do not tell morning from afternoon"
            raise InputError(self.table.path, cause, "Write them as 13:00 or as 1:00 PM.")

    def _day_first(self, cells: Sequence[str]) -> bool:
        dates = [found for cell in cells if (found := _YEAR_LAST.match(cell))]
        if any(int(found[1]) > 12 or found[2] == "." for found in dates):
            return True
        if any(int(found[3]) > 12 for found in dates) or not dates:
            return False
        cause = f"its dates, such as {dates[0].string}, may start with the day or the month"
        raise InputError(self.table.path, cause, "Set day_first to true or false under data.")


def _date(cell: str, day_first: bool) -> tuple[float, float]:
    month = day = np.nan
    if found := _YEAR_FIRST.match(cell) or _DIGITS_ONLY.fullmatch(cell):
        month, day = int(found[1]), int(found[2])
    elif found := _YEAR_LAST.match(cell):
        month, day = (int(found[part]) for part in ((3, 1) if day_first else (1, 3)))
    elif found := _MONTH_NAME.search(cell):
        month = MONTHS.index(found[0].lower()) + 1
    return (month, day) if 1 <= month <= 12 else (np.nan, np.nan)


def _day_of_year(year: str, day: str) -> str:
    if not re.fullmatch(r"[12]\d{3} \d{1,3}", f"{year} {day}") or not 1 <= int(day) <= 366:
        return ""
    return str(date(int(year), 1, 1) + timedelta(int(day) - 1))


def _minutes(cell: str) -> float:
    if (found := _DIGITS_ONLY.fullmatch(cell)) and found[3]:
        cell = f"{found[3]}:{found[4] or '00'}"
    if not (found := _CLOCK.search(cell)):
        return np.nan
    is_afternoon = (found[3] or "").lower() in ("p", "nach")
    hour = int(found[1]) % 12 + 12 * is_afternoon if found[3] else int(found[1])
    return 60 * hour + int(found[2]) if hour <= 24 else np.nan

"""Reads CSV files as spreadsheets and loggers save them, in any usual delimiter and encoding."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats
from pfplace.errors import InputError, suggest
from pfplace.files import read_text

_TOP_ROWS = 200
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_BLANKS = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "missing"}
_ROW_UNITS = {"m", "cm", "mm", "ft", "c", "f", "k", "degc", "degf", "ms"}
"""One of these, folded, marks a row of units under the header."""
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average"}
_UNIT = re.compile(
    r"(.*)\[(.*)\].*|(.*)\((.*)\)|(.*?)[\s,/_]*([°º℃℉].?|(?<![a-z])deg[\s_]?[cf])", re.IGNORECASE
)
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_POINT = re.compile(rf"[-+]?(?:(?:\d+|\d{{1,3}}(?:,\d{{3}})+(?=\.))(?:\.\d*)?|\.\d+){_EXPONENT}")
_COMMA = re.compile(rf"[-+]?(?:\d*|\d{{1,3}}(?:\.\d{{3}})+),\d+{_EXPONENT}")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""1,234 and 1.234 may each be near one or near a thousand."""


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]


def folded(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def split_unit(header: str) -> tuple[str, str]:
    """The name and the unit in 'x [mm]', 'x (m)' or 'T °C'. The unit is '' if there is none."""
    if not (found := _UNIT.fullmatch(header)):
        return header, ""
    name, unit = (part.strip() for part in found.groups() if part is not None)
    return name, unit


@dataclass(frozen=True)
class Table:
    """The rows below a header, each with one cell for every column."""

    path: Path
    headers: tuple[str, ...]
    rows: tuple[Row, ...]
    delimiter: str

    def find(self, name: str) -> int | None:
        """The column of that name, with or without its unit."""
        found = _matches(self.headers, name)
        if len(found) > 1:
            headers = " and ".join(f"'{self.headers[column]}'" for column in found)
            cause = f"the columns {headers} are each called '{name}'"
            raise InputError(self.path, cause, "Give the whole header, or rename one of them.")
        return found[0] if found else None

    def column(self, name: str) -> int:
        """As `find`, for a column that must be there."""
        if (column := self.find(name)) is None:
            hint = suggest(name, filter(None, self.headers))
            raise InputError(self.path, f"has no column '{name}'", hint)
        return column

    def texts(self, name: str) -> tuple[str, ...] | None:
        """The cells of a column, or None if the table has no such column."""
        column = self.find(name)
        return None if column is None else tuple(row.cells[column] for row in self.rows)

    def numbers(self, column: int) -> Floats:
        """The cells of a column as they are written, with NaN for a blank or N/A."""
        return np.array([self.number(row, column) for row in self.rows], dtype=float)

    def lengths(self, names: Sequence[str]) -> Floats:
        """The named columns in metres, of shape (rows, names). Every cell must hold a number."""
        columns = []
        for column in map(self.column, names):
            unit = split_unit(self.headers[column])[1]
            if unit.lower() not in _METRES:
                cause = f"'{self.headers[column]}' has the unknown unit '{unit}'"
                raise InputError(self.path, cause, "Use m, cm, mm, ft or in.")
            numbers = self.numbers(column)
            for row in np.flatnonzero(np.isnan(numbers)):
                raise self.mistake(self.rows[row], column, "has no value", "Fill it in.")
            columns.append(numbers * _METRES[unit.lower()])
        return np.column_stack(columns)

    def mistake(self, row: Row, column: int, cause: str, hint: str) -> InputError:
        """Make the error for one cell, naming its file, line and column."""
        place = f"{self.path}, line {row.line}"
        return InputError(place, f"column '{self.headers[column]}' {cause}", hint)

    def number(self, row: Row, column: int) -> float:
        if is_blank(row.cells[column]):
            return math.nan
        text = _compact(row.cells[column])
        comma = bool(_COMMA.fullmatch(text))
        if _EITHER.fullmatch(text) and comma != self._has_decimal_commas:
            cause = f"holds '{text}', whose separator could be a decimal mark or a thousands mark"
            hint = "Save the file with decimal points and no thousands separators."
            raise self.mistake(row, column, cause, hint)
        if comma or _POINT.fullmatch(text):
            plain = text.replace(".", "").replace(",", ".") if comma else text.replace(",", "")
            if math.isfinite(number := float(plain)):
                return number
        cause = f"holds '{row.cells[column]:.40}', which is not a number"
        raise self.mistake(row, column, cause, "Write a plain number, with its unit in the header.")

    @cached_property
    def _has_decimal_commas(self) -> bool:
        cells = (_compact(cell) for row in self.rows for cell in row.cells if "," in cell)
        return any(
            _COMMA.fullmatch(cell) and (self.delimiter == ";" or not _EITHER.fullmatch(cell))
            for cell in cells
        )


def read_table(path: Path, names: Sequence[str] = ()) -> Table:
    """Read a table whose header is the row that holds most of `names`."""
    return table_from_rows(path, *read_rows(path), names)


def read_rows(path: Path) -> tuple[list[Row], str]:
    """The rows that are not empty, with their cells trimmed, and the delimiter."""
    text = read_text(path, fallback="cp1252")
    if "\0" in text:
        raise InputError(path, "is not a text file", "Save or export it as CSV.")
    delimiter = _delimiter(text)
    lines = (line.strip(" \n") + "\n" for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            trimmed = tuple(cell.strip() for cell in cells)
            if any(trimmed):
                rows.append(Row(line, trimmed))
            if any(cell.count(delimiter) > 1 and cell.count("\n") > 1 for cell in cells):
                raise csv.Error("a quote is not closed")
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"is not valid CSV ({error})"
        raise InputError(f"{path}, line {line}", cause, "Check the quotes there.") from error
    if not rows:
        raise InputError(path, "is empty", "Give it a header and a row for each entry.")
    if _has_row_names(rows, text.split("\n"), delimiter):
        rows[0] = Row(rows[0].line, ("", *rows[0].cells))
    return rows, delimiter


def table_from_rows(path: Path, rows: Sequence[Row], delimiter: str, names: Sequence[str]) -> Table:
    """Find the header among `rows`, and drop titles, comments and a closing row of totals."""
    numeric = [any(map(is_number, row.cells)) for row in rows[: _TOP_ROWS + 1]] + [False]

    def likeness(at: int) -> tuple[int, bool, int, bool]:
        named = sum(bool(_matches(rows[at].cells, name)) for name in names)
        return named, not numeric[at], sum(map(bool, rows[at].cells)), numeric[at + 1]

    top = max(range(min(len(rows), _TOP_ROWS)), key=likeness)
    if not any(likeness(top)[:2]):
        hint = f"Add a first line that names the columns: {', '.join(names) or 'any names'}."
        raise InputError(path, "has no header", hint)
    headers, body = rows[top].cells, []
    if top + 1 < len(rows) and not numeric[top + 1]:
        units = [unit.strip("[()]") for unit in rows[top + 1].cells]
        if _ROW_UNITS.intersection(map(folded, units)) and len(units) == len(headers):
            pairs = zip(headers, units, strict=True)
            headers, top = tuple(f"{a} [{unit}]" if unit else a for a, unit in pairs), top + 1
    for line, cells in rows[top + 1 :]:
        if re.match(r"#(\s|$)", cells[0]) and not any(map(is_number, cells)):
            continue
        if len(headers) == 1 and delimiter == "," and _COMMA.fullmatch(whole := ",".join(cells)):
            cells = (whole,)
        if any(cells[len(headers) :]):
            cause = f"has {len(cells)} cells under {len(headers)} headers"
            hint = "Name every column, and use semicolons between cells that have decimal commas."
            raise InputError(f"{path}, line {line}", cause, hint)
        body.append(Row(line, (cells + ("",) * len(headers))[: len(headers)]))
    while body and _SUMMARIES.intersection(map(folded, body[-1].cells[:1])):
        body.pop()
    if not body:
        raise InputError(path, "has no rows below its header", "Add some.")
    return Table(path, headers, tuple(body), delimiter)


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or holds a usual word for that, such as N/A."""
    return _compact(cell).casefold() in _BLANKS


def is_number(cell: str) -> bool:
    text = _compact(cell)
    return bool(_POINT.fullmatch(text) or _COMMA.fullmatch(text))


def _compact(cell: str) -> str:
    """A cell with a plain minus sign, and without spaces or apostrophes between thousands."""
    return re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", cell.replace("−", "-"))


def _has_row_names(rows: Sequence[Row], lines: Sequence[str], delimiter: str) -> bool:
    """Whether this is R's write.table output, whose column of row numbers has no header."""
    header, *body = rows
    if not body or any(len(row.cells) != len(header.cells) + 1 for row in body):
        return False
    written = [lines[row.line - 1] for row in rows]
    unquoted = (re.sub(r'"[^"]*"', "", line).split(delimiter) for line in written)
    return (
        all(line.startswith('"') for line in written)
        and len({row.cells[0] for row in body}) == len(body)
        and all(row.cells[0].isdecimal() and row.cells[-1] for row in body)
        and any(is_number(cell.strip()) for cells in unquoted for cell in cells)
    )


def _matches(headers: Sequence[str], name: str) -> list[int]:
    """The columns that bear `name`, by the strictest comparison that finds any."""
    for same in (
        lambda header: header == name,
        lambda header: folded(header) == folded(name),
        lambda header: folded(split_unit(header)[0]) == folded(name),
    ):
        if found := [column for column, header in enumerate(headers) if header and same(header)]:
            return found
    return []


def _delimiter(text: str) -> str:
    """Guess the delimiter from the lines with digits. A comma is tried last: it may be decimal."""
    unquoted = re.sub(r'"[^"\n]*"', "0", text[:200_000])
    lines = [line.strip(" ") for line in unquoted.split("\n") if re.search(r"\d", line)]
    lines = [line for line in lines if not line.startswith("# ")] or lines
    for mark in ";\t|,":
        if 2 * sum(mark in line.strip("\t") for line in lines) > len(lines) - (mark == ","):
            return mark
    words = lines[-1].split() if lines else []
    return " " if len(words) > 1 and all(map(is_number, words)) else ","

"""Opens a data file, recognises its format, and separates the table from the text around it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pfplace.errors import InputError
from pfplace.tables import Row, Table, folded, is_number, read_rows, table_from_rows
from pfplace.uncertainty.layouts import FORMATS, Column, FileFormat

_EPW_COLUMNS = {
    # Header: position in a row, and the least value that stands for a missing one.
    "Month": (1, 99),
    "Hour": (3, 99),
    "Dry Bulb Temperature [C]": (6, 99.9),
    "Dew Point Temperature [C]": (7, 99.9),
    "Relative Humidity [%]": (8, 999),
    "Atmospheric Station Pressure [Pa]": (9, 999_999),
    "Horizontal Infrared Radiation Intensity [W/m2]": (12, 9999),
    "Global Horizontal Radiation [W/m2]": (13, 9999),
    "Direct Normal Radiation [W/m2]": (14, 9999),
    "Diffuse Horizontal Radiation [W/m2]": (15, 9999),
    "Wind Direction [degrees]": (20, 999),
    "Wind Speed [m/s]": (21, 999),
    "Total Sky Cover [tenths]": (22, 99),
    "Opaque Sky Cover [tenths]": (23, 99),
}
EPW = FileFormat(
    "EPW",
    columns={re.escape(name): Column(missing=code) for name, (_, code) in _EPW_COLUMNS.items()},
    air="Dry Bulb Temperature.*",
    hour_ending=True,
    trusted=True,
)
TMY3 = FileFormat("TMY3", air=r"(?i)dry\W?bulb\W*c?\W*", hour_ending=True, trusted=True)
ENERGYPLUS = FileFormat("EnergyPlus", hour_ending=True, trusted=True)
ANY_TABLE = FileFormat("")

_DRY_BULB = re.compile(r"(?:drybulb(?:temp|temperature)?|temperature|tempair)c?")
_FREQUENCY = re.compile(
    r"\((each call|detailed|timestep|hourly|daily|monthly|annual|runperiod|environment)(:.*)?\)$",
    re.IGNORECASE,
)
"""EnergyPlus ends a header with how often it reports, and with any schedule: (Hourly:WORK)."""
_STATISTICS = re.compile(
    r"min(?:imum)?|max(?:imum)?|avg|average|mean|median|count|total|sum|range|variance"
    r"|sd|std|st(?:d|andard)?dev(?:iation)?|mittel(?:wert)?"
)
_TOP_ROWS = 200
_FIRST_ROWS = 20


@dataclass(frozen=True)
class DataFile:
    table: Table
    layout: FileFormat
    prose: tuple[str, ...] = ()
    """The lines above and below the table."""

    @property
    def air(self) -> str | None:
        """A weather file's header for the outdoor temperature."""
        headers = filter(None, self.table.headers)
        return next((one for one in headers if re.fullmatch(self.layout.air, one)), None)

    @property
    def is_scheduled(self) -> bool:
        """Whether EnergyPlus wrote any column only while a schedule was on."""
        return any(found and found[2] for found in map(_FREQUENCY.search, self.table.headers))

    def own_name(self, column: str) -> str:
        """Map a usual name for the dry-bulb temperature to this file's header. Others are kept."""
        is_alias = _DRY_BULB.fullmatch(folded(column)) and self.table.find(column) is None
        return self.air if self.air and is_alias else column

    def column(self, column: int) -> Column:
        """The unit and missing-value code that the file's format gives a column."""
        known = self.layout.column(self.table.headers[column])
        found = re.search(r"\(([^()]+)\)$", self.legend(column))
        if not self.layout.units_in_legend or not found or known.unit == "deltaC":
            return known
        # The energy of one hour in Wh is its mean power in W.
        hourly = found[1] == "Wh/m^2" and "HR" in self.table.headers
        return known._replace(unit="W/m^2" if hourly else found[1])

    def legend(self, column: int) -> str:
        """The line outside the table that explains a column, or ''."""
        start = re.compile(rf"[\W\d]*{re.escape(self.table.headers[column])}[\s:=]")
        return next(filter(start.match, self.prose), "")

    def has_hours(self, column: int) -> bool:
        """False for a column that EnergyPlus reports once a day or less often."""
        found = _FREQUENCY.search(self.table.headers[column])
        return not found or found[1].lower() in ("each call", "detailed", "timestep", "hourly")


def read_data_file(path: Path, columns: Sequence[str]) -> DataFile:
    """Read a file, recognising its format from its content. `columns` help to find the header."""
    rows, delimiter = read_rows(path)
    if folded(rows[0].cells[0]) == "programversion":
        cause = "is an ESO file or another of EnergyPlus's own reports, not a table by time"
        raise InputError(path, cause, "Run `energyplus -r` or ReadVarsESO, and use eplusout.csv.")
    for number, row in enumerate(rows[:_FIRST_ROWS]):
        if folded(row.cells[0]) == "dataperiods":
            return DataFile(_epw_table(path, rows[number + 1 :], delimiter), EPW)
    layout, top = _recognise(rows)
    names = columns if layout is ANY_TABLE else [*filter(None, rows[top].cells)][:3]
    table = layout.prepare(table_from_rows(path, rows[top : _end_of_table(rows)], delimiter, names))
    inside = range(table.rows[0].line, table.rows[-1].line + 1)
    prose = (" ".join(row.cells).strip() for row in rows if row.line not in inside)
    headers = set(map(folded, table.headers))
    if "datemmddyyyy" in headers:
        layout = TMY3
    elif "datetime" in headers and any(map(_FREQUENCY.search, table.headers)):
        layout = ENERGYPLUS
    return DataFile(table, layout, tuple(prose))


def _recognise(rows: Sequence[Row]) -> tuple[FileFormat, int]:
    """Find the known format that fits the rows, and the index of its header row."""
    for top, row in enumerate(rows[:_TOP_ROWS]):
        if any(map(is_number, row.cells)) or sum(map(bool, row.cells)) < 2:
            continue
        for layout in FORMATS:
            if any(re.fullmatch(layout.header, cell) for cell in row.cells):
                near = [cell for one in rows[: top + _FIRST_ROWS] for cell in one.cells]
                if all(any(re.fullmatch(mark, cell) for cell in near) for mark in layout.marks):
                    return layout, top
    return ANY_TABLE, 0


def _end_of_table(rows: Sequence[Row]) -> int:
    """Where a closing legend, or closing rows of statistics, begin."""
    end = len(rows)
    for at in range(len(rows) - 1, 0, -1):
        line, cells = rows[at]
        if _STATISTICS.fullmatch(folded(cells[0])):
            end = at
        elif any(map(is_number, cells)):
            return end
        elif not cells[0][:1].isdecimal() and (
            line > rows[at - 1].line + 1 or re.search(r"[\s:=]", cells[0])
        ):
            end = at
    return len(rows)


def _epw_table(path: Path, rows: Sequence[Row], delimiter: str) -> Table:
    if not rows:
        raise InputError(path, "has no hours below its header", "Get a whole copy of the file.")
    positions = [position for position, _ in _EPW_COLUMNS.values()]
    for line, cells in rows:
        if len(cells) <= positions[-1]:
            cause = f"has only {len(cells)} of the fields of an EPW row"
            raise InputError(f"{path}, line {line}", cause, "Get a whole copy of the file.")
    body = tuple(Row(line, tuple(cells[at] for at in positions)) for line, cells in rows)
    return Table(path, tuple(_EPW_COLUMNS), body, delimiter)

"""The kinds of data file: EPW, TMY3, EnergyPlus output, and any other table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pfplace.errors import InputError
from pfplace.tables import Row, Table, folded, headed, read_rows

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
_DRY_BULB = re.compile(r"(?:drybulb(?:temp|temperature)?|temperature|tempair)c?")
_FREQUENCY = re.compile(
    r"\((each call|timestep|hourly|daily|monthly|annual|runperiod)\)$", re.IGNORECASE
)


@dataclass(frozen=True)
class DataFile:
    table: Table
    kind: Literal["epw", "tmy3", "energyplus", "table"]

    def own_name(self, column: str) -> str:
        """A weather file's own header for the outdoor temperature, under any usual name."""
        headers = {"epw": "Dry Bulb Temperature", "tmy3": "Dry-bulb"}
        return headers.get(self.kind, column) if _DRY_BULB.fullmatch(folded(column)) else column

    def ceiling(self, column: int) -> float:
        """The least value that the format uses as a code for a missing one."""
        return _EPW_COLUMNS[self.table.headers[column]][1] if self.kind == "epw" else float("inf")

    def has_hours(self, column: int) -> bool:
        """False for a column that EnergyPlus reports once a day or less often."""
        found = _FREQUENCY.search(self.table.headers[column])
        return not found or found[1].lower() in ("each call", "timestep", "hourly")


def read_data_file(path: Path, columns: Sequence[str]) -> DataFile:
    """Read a file, telling its kind from its content. `columns` help to find the header."""
    rows, delimiter = read_rows(path)
    for number, row in enumerate(rows[:20]):
        if folded(row.cells[0]) == "dataperiods":
            return DataFile(_epw_table(path, rows[number + 1 :], delimiter), "epw")
    table = headed(path, rows, delimiter, columns)
    headers = set(map(folded, table.headers))
    if "datemmddyyyy" in headers:
        return DataFile(table, "tmy3")
    reported = "datetime" in headers and any(map(_FREQUENCY.search, table.headers))
    return DataFile(table, "energyplus" if reported else "table")


def _epw_table(path: Path, rows: Sequence[Row], delimiter: str) -> Table:
    positions = [position for position, _ in _EPW_COLUMNS.values()]
    for line, cells in rows:
        if len(cells) <= positions[-1]:
            cause = f"has only {len(cells)} of the fields of an EPW row"
            raise InputError(f"{path}, line {line}", cause, "Get a whole copy of the file.")
    body = tuple(Row(line, tuple(cells[at] for at in positions)) for line, cells in rows)
    return Table(path, tuple(_EPW_COLUMNS), body, delimiter)

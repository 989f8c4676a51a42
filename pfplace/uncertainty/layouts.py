"""The weather and logger formats that are recognised, with their units and missing-value codes."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pfplace.tables import Table


class Column(NamedTuple):
    """How a file format writes one quantity."""

    unit: str | None = None
    """With its scale, as in '0.1 degC', or 'degF or degC' if the user must say which."""
    missing: float = math.inf
    """The least number that stands for a missing value."""
    unpack: Callable[[str], str | None] = str
    """From a cell to the number that it holds, or to None if the source marks it as suspect."""


@dataclass(frozen=True)
class FileFormat:
    """One file format. Each text but `name` is a regular expression for a whole cell."""

    name: str
    header: str = ""
    """A cell of the header row."""
    marks: tuple[str, ...] = ()
    """More cells, in that row, above it or just below it."""
    columns: Mapping[str, Column] = field(default_factory=dict)
    """By header; the first match counts. A unit may cite a group of the pattern."""
    air: str = ""
    """The header of the outdoor temperature."""
    units_in_legend: bool = False
    """Whether a line for each column ends with its unit, in brackets."""
    prepare: Callable[[Table], Table] = lambda table: table
    hour_ending: bool = False
    """Whether a row is stamped with the end of its interval."""
    utc: bool = False
    trusted: bool = False
    """Whether the format is trusted, so that the checks for unlikely values are skipped."""

    def column(self, header: str) -> Column:
        for pattern, column in self.columns.items():
            if found := re.fullmatch(pattern, header):
                return column._replace(unit=column.unit and found.expand(column.unit))
        return Column()


def _isd(position: int) -> Callable[[str], str | None]:
    """Takes one number from a cell such as '+0020,1', where a quality code follows each."""

    def unpack(cell: str) -> str | None:
        parts = cell.split(",")
        if len(parts) < position + 2:
            return cell
        return None if parts[position + 1] in ("2", "3", "6", "7") else parts[position]

    return unpack


def _isd_wind(table: Table) -> Table:
    """The column WND holds two quantities, so it becomes two."""
    if "WND" not in table.headers:
        return table
    at = table.headers.index("WND")
    headers = (*table.headers[:at], "WND direction", *table.headers[at + 1 :], "WND speed")
    rows = tuple(row._replace(cells=(*row.cells, row.cells[at])) for row in table.rows)
    return Table(table.path, headers, rows, table.delimiter)


def _lcd(cell: str) -> str | None:
    """A closing s is suspect, T is a trace, VRB a variable wind, and M or * has no value."""
    if cell.endswith("s"):
        return None
    return {"T": "0", "VRB": "", "M": "", "*": ""}.get(cell, cell)


def _gsod_pressure(cell: str) -> str:
    """The station pressure has lost its thousands: 007.8 is 1007.8 hPa, and 999.9 is missing."""
    if cell == "999.9":
        return ""
    return f"{float(cell) + 1000:.1f}" if re.fullmatch(r"0?\d?\d(\.\d)?", cell) else cell


def _knmi_trace(cell: str) -> str:
    """−1 stands for less than half of the last digit."""
    return "0" if cell == "-1" else cell


FORMATS = (
    FileFormat(
        "NOAA ISD",
        "TMP|DEW|SLP|WND",
        (r"[-+]?\d{4,5},\w|\d{3},\w,\w,\d{4},\w",),
        {
            "TMP|DEW": Column("0.1 degC", 9999, _isd(0)),
            "SLP": Column("0.1 hPa", 99_999, _isd(0)),
            "WND direction": Column("degrees", 999, _isd(0)),
            "WND speed": Column("0.1 m/s", 9999, _isd(3)),
            "CIG": Column("m", 99_999, _isd(0)),
            "VIS": Column("m", 999_999, _isd(0)),
            # Such a cell must not pass for a number with a decimal comma.
            ".*": Column(unpack=lambda cell: cell.replace(",", ", ")),
        },
        air="TMP",
        prepare=_isd_wind,
        utc=True,
    ),
    FileFormat(
        "NOAA LCD",
        r"(?:Hourly|Daily\w*)(?:(?:DryBulb|DewPoint)Temperature|WindSpeed|RelativeHumidity)",
        columns={
            # Its editions have the same headers, in either system of units.
            r"(?!.*Departure)\w+Temperature": Column("degF or degC", unpack=_lcd),
            r"\w+Speed": Column("mph or m/s", unpack=_lcd),
            r"\w+Pressure|\w+AltimeterSetting": Column("inHg or hPa", unpack=_lcd),
            r"\w+Precipitation": Column("inch or mm", unpack=_lcd),
            r"\w+RelativeHumidity": Column("%", unpack=_lcd),
            r"\w+WindDirection": Column("degrees", 999, _lcd),
            ".*": Column(unpack=_lcd),
        },
        air="HourlyDryBulbTemperature",
    ),
    FileFormat(
        "NOAA GSOD",
        "TEMP_ATTRIBUTES|DEWP|WDSP|MXSPD|FRSHTT",
        ("STATION", "DATE"),
        {
            "TEMP|DEWP|MAX|MIN": Column("degF", 9999.9),
            "SLP": Column("hPa", 9999.9),
            "STP": Column("hPa", unpack=_gsod_pressure),
            "WDSP|MXSPD|GUST": Column("knot", 999.9),
            "VISIB": Column("mile", 999.9),
            "PRCP": Column("inch", 99.99),
            "SNDP": Column("inch", 999.9),
        },
        air="TEMP",
    ),
    FileFormat(
        "KNMI",
        "YYYYMMDD",
        (r"#?\s*STN",),
        {
            "T|TD|TG|TN|TX|T10N?": Column("0.1 degC"),
            "F[HFXG]|FH[XN]|FXX|FHVEC": Column("0.1 m/s"),
            "DD|DDVEC": Column("degrees", 990),
            "P[GXN]?": Column("0.1 hPa"),
            "U[GXN]?|SP": Column("%"),
            "Q": Column("J/cm^2"),
            "RHX?|EV24": Column("0.1 mm", unpack=_knmi_trace),
            "SQ|DR": Column("0.1 hour", unpack=_knmi_trace),
            "NG?": Column("", 9),
        },
        air="T|TG",
        hour_ending=True,
        utc=True,
    ),
    FileFormat(
        "DWD",
        "MESS_DATUM",
        ("STATIONS_ID",),
        {
            "TT|TD|TT_TU|T[TD]_10|TM5_10|T[MXNG]K": Column("degC"),
            "RF_TU|RF_10|UPM": Column("%"),
            "F|F[MX]|FF_10": Column("m/s"),
            "D|DD_10": Column("degrees", 990),
            "P0?|PM|PP_10|VPM": Column("hPa"),
            "RSK": Column("mm"),
        },
        air="TT|TT_TU|TT_10|TMK",
        utc=True,
    ),
    FileFormat(
        "PVGIS",
        r"time(?:\(UTC\))?",
        (r"\d{8}:\d{4}|G[bd]?\([hin]\)",),
        {
            "T2m": Column("degC"),
            "RH": Column("%"),
            r"(?:G[bdr]?|IR)\([hin]\)": Column("W/m^2"),
            "WS10m": Column("m/s"),
            "WD10m|H_sun": Column("degrees"),
            "SP": Column("Pa"),
            "P": Column("W"),
        },
        air="T2m",
        utc=True,
    ),
    FileFormat(
        "NASA POWER",
        "YEAR",
        ("MO|DOY", r"-END HEADER-|T2M\w*|RH2M|WS\d+M|ALLSKY_\w+"),
        {
            r"T\w+_RANGE": Column("deltaC"),
            r"T(?:2M|10M|S)(?:DEW|WET|_MAX|_MIN)?": Column("degC"),
            "RH2M": Column("%"),
            r"WS\d+M(?:_MAX|_MIN)?": Column("m/s"),
        },
        air="T2M",
        units_in_legend=True,
    ),
    FileFormat(
        "HOBO",
        r"(?:Date[ -]?)?Time\W+GMT.*|.*\(LGR S/N.*",
        columns={r"[^(]*, \(?([^\s()]+)\)?(?: ?\(.*)?": Column(r"\1")},
    ),
)

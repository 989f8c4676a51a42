"""A list of leaks, from the CSV file under `releases.points`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.points import Points, points_in, tags_in, unread_columns
from pfplace.errors import InputError
from pfplace.study.units import Amount, parse_amount, to_si
from pfplace.tables import Row, Table, folded, is_blank, is_number, read_table, split_unit

_Value = TypeVar("_Value")


class _Column(NamedTuple):
    """Regular expressions for a column's header, without its case and punctuation."""

    taken: str
    doubtful: str
    """Found in a header that may have been meant for it."""
    doubtful_unit: str
    example: str


_COLUMNS = {
    "frequency": _Column(
        r"(leak|release|failure)?(freq(uency)?|likelihood|probability|weight)|failurerate",
        r"freq|likel|prob|peryear|perannum",
        r"(1?/|per )\s*(a|yr?|year)",
        "0.002",
    ),
    "rate": _Column(
        r"(leak|release|mass|massflow|flow)?rate|(mass)?flow",
        r"rate|flow|size",
        r"([mk]?g|m?l|m\^?[3³])/(s|min|h)",
        "0.5 g/s",
    ),
    "duration": _Column(r"(leak|release)?duration", r"dur|time", r"s|min", "30 s"),
}


@dataclass(frozen=True, eq=False)
class LeakList:
    points: Points
    tags: tuple[str, ...]
    frequencies: Floats
    rates: tuple[Amount | None, ...]
    """None where a leak has the study's sizes."""
    durations: tuple[float | None, ...]
    notes: tuple[str, ...]


def read_leaks(path: Path) -> LeakList:
    """Bad rows are kept among the points' faults, and are refused once the meshes are known."""
    table = read_table(path, "xyz")
    points, columns = points_in(table), {name: _column(table, name) for name in _COLUMNS}

    def values(name: str, convert: Callable[[str], _Value]) -> tuple[_Value | None, ...]:
        found: list[_Value | None] = [None] * len(table.rows)
        if (column := columns[name]) is None:
            return tuple(found)
        for number, row in enumerate(table.rows):
            try:
                if not is_blank(row.cells[column]):
                    found[number] = convert(_with_unit(table, row, column, name))
                elif name == "frequency":
                    raise ValueError("has no value. Give every leak a frequency, or none of them.")
            except InputError as error:
                points.faults.append((number, error.cause, error.hint))
            except ValueError as error:
                cause, _, hint = str(error).partition(". ")
                points.faults.append((number, f"column '{table.headers[column]}' {cause}", hint))
        return tuple(found)

    frequencies = np.array([1.0 if one is None else one for one in values("frequency", _frequency)])
    if not frequencies.any():
        raise InputError(path, "every frequency is zero", "Give at least one leak more than that.")
    tags = [tag or f"leak {number}" for number, tag in enumerate(tags_in(table), 1)]
    notes = tuple(unread_columns(table, columns.values()))
    rates, durations = values("rate", _rate), values("duration", _duration)
    return LeakList(points, tuple(tags), frequencies, rates, durations, notes)


def _column(table: Table, name: str) -> int | None:
    taken, doubtful, doubtful_unit, _ = _COLUMNS[name]
    names = [folded(split_unit(header)[0]) for header in table.headers]
    found = [column for column, one in enumerate(names) if re.fullmatch(taken, one)]
    if len(found) > 1:
        headers = " and ".join(f"'{table.headers[column]}'" for column in found)
        raise InputError(table.path, f"{headers} could each be the {name}", "Rename one of them.")
    for header, one in zip(table.headers, names, strict=True) if not found else ():
        alike = re.search(doubtful, one) or re.fullmatch(
            doubtful_unit, split_unit(header)[1].lower()
        )
        if alike and not any(re.fullmatch(other.taken, one) for other in _COLUMNS.values()):
            hint = (
                f"If so, call it '{name}', with any unit in brackets, as in 'rate [g/s]'. "
                f"If not, rename it, or add a column '{name}'."
            )
            raise InputError(table.path, f"the column '{header}' may be meant as the {name}", hint)
    return found[0] if found else None


def _with_unit(table: Table, row: Row, column: int, name: str) -> str:
    """A cell as a study would have it: a plain number, and its own unit or else its column's."""
    if is_number(cell := row.cells[column]):
        unit = split_unit(table.headers[column])[1] * (name != "frequency")
        return f"{table.number(row, column)!r} {unit}".strip()
    if not (found := re.fullmatch(r"([-+−]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.+)", cell)):
        blank = ", or leave it blank" * (name != "frequency")
        hint = f"Write it like {_COLUMNS[name].example}{blank}."
        raise ValueError(f"holds '{cell:.40}', which is not a number. {hint}")
    alone = row._replace(cells=(*row.cells[:column], found[1]))
    return f"{table.number(alone, column)!r} {found[2]}"


def _frequency(text: str) -> float:
    if (value := to_si(text, "")) < 0:
        raise ValueError(f"is {value:g}. Give a frequency of zero or more.")
    return value


def _rate(text: str) -> Amount:
    if (amount := parse_amount(text)).value <= 0:
        raise ValueError(f"is {text}. Give a rate above zero, or none.")
    return amount


def _duration(text: str) -> float:
    if (value := to_si(text.lower(), "s")) <= 0:
        raise ValueError(f"is {text}. Give a duration above zero, or none.")
    return value

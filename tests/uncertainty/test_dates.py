"""Clocks and stray rows in synthetic logger files. Each value is its own hour of the day."""

import pytest

from pfplace.errors import InputError
from tests.support.data_files import read_data

HOURS = [*range(24)] * 2


def log(header, stamp, first=(), last=()):
    rows = (f"{stamp(hour)},{hour}" for hour in HOURS)
    return "\n".join((f"{header},people", *first, *rows, *last))


def twelve_hour(morning, afternoon):
    return lambda hour: f"2023-01-01,{hour % 12 or 12}:00{afternoon if hour > 11 else morning}"


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("Date,Time", twelve_hour("a", "p")),
        ("Date,Time", twelve_hour(" a. m.", " p. m.")),
        ("Date,Time", twelve_hour(" vorm.", " nachm.")),
        ("Date,Time,AM/PM", twelve_hour(",AM", ",PM")),
        ("Date,Time of day", lambda hour: f"2023-01-01 00:00:00,{hour}:00"),
    ],
)
def test_hours_are_selected_on_any_clock(tmp_path, header, stamp):
    assert read_data(tmp_path, log(header, stamp), "hours: 8-17")[0] == [*range(8, 18)] * 2


@pytest.mark.parametrize(
    ("header", "stamp", "cause"),
    [
        ("Date,Time", twelve_hour(" de.", " du."), "morning from afternoon"),
        ("Date,Clock", lambda hour: f"2023-01-01 00:00:00,{hour}:00", "does not give the hour"),
    ],
)
def test_a_clock_that_is_not_understood_is_refused(tmp_path, header, stamp, cause):
    with pytest.raises(InputError, match=cause):
        read_data(tmp_path, log(header, stamp), "hours: 0-5")


def test_rows_of_statistics_are_not_data(tmp_path):
    first, last = ["Max,23", "Average,11.5"], ["Minimum,0", "P95,22", "Std Dev,6.9"]
    content = log("Date", lambda hour: f"2023-01-01 {hour}:00", first, last)
    assert read_data(tmp_path, content)[0] == HOURS

"""EnergyPlus's sizing periods, in synthetic outputs."""

import pytest

from tests.support.data_files import read_data


def days(month, first, last):
    return [f"{month:02}/{day:02}" for day in range(first, last + 1)]


def output(sizing, runs, frequency):
    """Two rows a day: 40 °C while sizing, and 20 and 21 °C in the runs."""
    rows = [f" {day}  {hour}:00:00,40" for day in sizing for hour in (10, 11)]
    rows += [f" {day}  {hour}:00:00,{hour + 10}" for day in runs for hour in (10, 11)]
    return "\n".join([f"Date/Time,ROOM:Air Temperature [C]({frequency}) ", *rows])


@pytest.mark.parametrize(
    ("sizing", "runs", "frequency"),
    [
        (["01/21", "07/21"], days(3, 1, 2), "Hourly:WORK (WEEKDAY) HOURS"),
        (["01/21", "07/21"], ["03/01", *days(3, 4, 8), "03/11"], "TimeStep:WORK"),
        ([*days(7, 13, 19), "01/21"], days(3, 1, 14), "Hourly"),
        (["01/21", *days(7, 13, 19), *days(7, 2, 4)], days(7, 1, 31), "Hourly"),
        (["07/21"], ["12/31", "01/01"], "Hourly"),
        (["07/21"], ["02/28", "02/29", "03/01"], "Hourly"),
    ],
)
def test_sizing_is_dropped_and_the_run_is_kept_whole(tmp_path, sizing, runs, frequency):
    values, said = read_data(tmp_path, output(sizing, runs, frequency))
    assert values == pytest.approx([293.15, 294.15] * len(runs))
    assert "separate" not in said


def test_periods_that_may_all_be_runs_are_kept_and_listed(tmp_path):
    values, said = read_data(tmp_path, output(days(7, 13, 19), days(3, 1, 14), "Hourly"))
    assert len(values) == 42
    assert "2 separate periods" in said
    assert "07/13 to 07/19, 03/01 to 03/14" in said

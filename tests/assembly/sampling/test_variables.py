"""Data files, read through `pfplace sample`. Every file written here is synthetic."""

import csv
import json

import numpy as np
import pytest

ENERGYPLUS = "Date/Time,Site:Air Temperature [C](Hourly),WALL:Face Temperature [C](Daily) "
TMY3 = '1,"NOWHERE",XX,0,0,0,0\nDate (MM/DD/YYYY),Time (HH:MM),Dry-bulb (C),Dry-bulb source\n'


@pytest.fixture
def sampled(cli, tmp_path):
    """Sample a data file, and give the values in order, their weighted mean, and the messages."""

    def run(content, keys="", name="T", code=0):
        data = tmp_path / "data.csv"
        data.write_bytes(content.encode() if isinstance(content, str) else content)
        study = tmp_path / "study.yaml"
        study.write_text(
            f"uncertainty: {{variables: {{{name}: {{data: {{file: data.csv, {keys}}}}}}}}}"
        )
        result = cli("sample", study, "--json", code=code)
        if code:
            return result.stderr
        scenarios = json.loads(result.stdout)["scenarios"]
        values = [scenario["values"][name] for scenario in scenarios]
        return values, np.dot(values, [one["weight"] for one in scenarios]), result.stderr

    return run


def ends(values):
    return pytest.approx((values[0], values[-1]))


def energyplus(days):
    rows = [
        f" {day}  {hour:02}:00:00,{base + hour}" + f",{base}" * (hour == 24)
        for day, base in days
        for hour in range(1, 25)
    ]
    return "\n".join([ENERGYPLUS, *rows])


def epw(temperatures):
    rows = [
        f"1999,1,1,{hour},0,?,{value},0,50,101325" + ",0" * 25
        for hour, value in enumerate(temperatures, 1)
    ]
    return "\n".join(["LOCATION,Nowhere", "COMMENTS 1,synthetic", "DATA PERIODS,1,1,Data", *rows])


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        ("T [C]\n10\n15.5\n20\n", ""),
        ("temp_degC\n10\n15.5\n20\n", ""),
        ("T [°C]\n10\n15.5\n20\n".encode("cp850"), ""),
        ("T\n283.15\n288.65\n293.15\n", ""),
        ("T\n50\n59.9\n68\n", "unit: °F"),
        ("day,Wall (°F)\n1,50\n2,59.9\n3,68\n", "column: wall"),
        (
            "Log\n\nday;WALL °C\n1;10\n;\n2;15,5\n3;n/a\n4;-999\n5;20\n".encode("cp1252"),
            "column: wall",
        ),
        ("day\tWall\r\n\tdegC\r\n1\t10\r\n2\t15,5\r\n3\t20\r\n".encode("utf-16"), "column: Wall"),
        ("T [C]\n10\n15.5\n85\n20\n", "missing: 85"),
        (epw([10, 15.5, 99.9, 20]), ""),
        (epw([0, 10, 15.5, 20, 0]), "column: Dry-bulb (C), hours: 1-3"),
        (
            TMY3
            + "".join(
                f"01/02/1990,0{h}:00,{t},A\n" for h, t in enumerate([10, 15.5, -9900, 20], 1)
            ),
            "",
        ),
    ],
)
def test_every_spelling_gives_the_same_kelvin(sampled, content, keys):
    assert sampled(content, keys)[0] == pytest.approx(sampled("T [K]\n283.15\n288.65\n293.15")[0])


@pytest.mark.parametrize("sizing", [["12/21", "07/21"], ["01/21"], ["07/21", "07/21"], []])
def test_design_days_and_blank_rows_are_dropped_and_counted(sampled, sizing):
    content = energyplus(
        [*((day, -40) for day in sizing), ("02/28", 1), ("03/01", 2), ("03/02", 5)]
    )
    values, _, said = sampled(content, "column: wall")
    assert ends(values) == (274.15, 278.15)
    assert f"3 values used, {69 + 24 * len(sizing)} dropped" in said
    values, _, said = sampled(content, "column: air, months: mar, hours: 22-0")
    assert ends(values) == (273.15 + 2 + 1, 273.15 + 5 + 24)
    assert "6 values used" in said


def test_a_format_is_known_with_its_columns_in_any_order(sampled):
    content = "Dry-bulb (C),Time (HH:MM),Date (MM/DD/YYYY)\n"
    content += "".join(f"{hour},0{hour}:00,01/02/1990\n" for hour in range(1, 5))
    assert ends(sampled(content, "months: jan, hours: 1-2")[0]) == (275.15, 276.15)


def test_monthly_output_loses_its_design_days(sampled):
    content = "Date/Time,T [C](Monthly)\nDecember,-40\nJuly,60\nJanuary,1\nFebruary,2\nMarch,3\n"
    assert ends(sampled(content)[0]) == (274.15, 276.15)


@pytest.mark.parametrize(
    "stamps",
    [
        ["2024-02-01T09:00", "2024-02-13T14:30:00+01:00", "2024-01-02 09:00", "2024-02-01 21:00"],
        ["01/02/2024 09:00", "13/02/2024 14:30", "02/01/2024 09:00", "01/02/2024 21:00"],
        ["2/1/24 9:00 AM", "2/13/24 2:30 PM", "1/2/24 9:00 AM", "2/1/24 9:00 PM"],
        ["1 Feb 2024 09:00", "13 Feb 2024 14:30", "2 Jan 2024 09:00", "1 Feb 2024 21:00"],
    ],
)
def test_dates_as_people_write_them(sampled, stamps):
    content = "Date,T [K]\n" + "".join(f"{at},{280 + n}\n" for n, at in enumerate(stamps))
    assert ends(sampled(content, "months: [2], hours: 8-17")[0]) == (280, 281)


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("T\n10\n20\n", "", "Add `unit: degC`"),
        ("T [florps]\n10\n20\n", "", "unit of 'T [florps]' is not known"),
        ("T [K]\n10\n20\n", "", "no room is at 10 K"),
        ("T [C]\n10\n9999\n", "", "line 3"),
        ("T [C]\n10\nwarm\n", "", "not a number"),
        ("day,Wall T [C]\n1,(10)\n2,(20)\n", "column: wall", "not a number"),
        ("T [C]\n10\n10\n", "", "fewer than two"),
        ("T [C]\n10\n20\n", "months: 1", "does not give the month"),
        ("Date,T [C]\n01/02/2024,10\n02/01/2024,20\n", "months: 1", "day_first"),
        ("North [C],South [C]\n1,2\n3,4\n", "", "North [C]\n  South [C]"),
        ("North [C],South [C]\n1,2\n3,4\n", "column: Soutth", "Did you mean 'South [C]'"),
        (energyplus([("01/01", 1), ("01/02", 2)]), "column: Temperature", "2 columns match"),
        (energyplus([("01/01", 1), ("01/02", 2)]), "column: wall, hours: 23", "each hour"),
        (energyplus([("12/21", 1), ("07/21", 2)]), "column: air", "48 in design days"),
        (epw([1, 2, 3])[:-40], "", "fields of an EPW row"),
    ],
)
def test_what_is_unclear_is_asked(sampled, content, keys, message):
    assert message in sampled(content, keys, code=2)


def test_changed_data_is_sampled_again(sampled):
    assert [sampled(f"speed\n1\n{top}\n", name="U")[0][-1] for top in (2, 3)] == [2, 3]


@pytest.mark.public
@pytest.mark.parametrize(
    ("pattern", "keys", "first_row", "column"),
    [
        ("*.epw", "", 8, 6),
        ("723170TYA.CSV", "column: Dry-bulb", 2, 31),
        ("eplusout.csv", "column: Outdoor Air Drybulb", 49, 1),
        ("eplusout.csv", "column: 'WALL001:Surface Inside Face Temperature'", 49, 11),
    ],
)
def test_public_weather_keeps_its_mean(sampled, public_data, pattern, keys, first_row, column):
    (path,) = (public_data / "weather").glob(pattern)
    rows = list(csv.reader(path.read_text().splitlines()))[first_row:]
    data = np.array([float(row[column]) for row in rows if row[column]]) + 273.15
    values, mean, said = sampled(path.read_bytes(), keys)
    assert mean == pytest.approx(data.mean(), abs=0.3)
    assert ends(values) == (data.min(), data.max())
    assert f"{data.size:,} values used" in said


def test_a_weather_file_with_no_hours_is_refused(sampled):
    assert "has no hours below its header" in sampled(epw([]), code=2)

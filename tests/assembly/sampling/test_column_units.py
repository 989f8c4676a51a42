"""The unit of a column in a synthetic data file."""

import pytest

from pfplace.errors import InputError
from tests.support.data_files import one_column, read_data


@pytest.mark.parametrize(
    ("header", "keys", "expected"),
    [
        ("T", "unit: 0.1 degC", [274.15, 275.15]),
        ("T", "unit: 1/10 °C", [274.15, 275.15]),
        ("T [0.1 °C]", "", [274.15, 275.15]),
        ("T [0.1 °C]", "unit: degC", [274.15, 275.15]),
        ("Wind (0.1 m)", "unit: m/s", [10, 20]),
        ("v", "unit: 0.01", [0.1, 0.2]),
        ("v", "unit: 1/min", [1 / 6, 1 / 3]),
        ("dT", "unit: deltaF", [50 / 9, 100 / 9]),
        ("G(h)", "unit: W/m2", [10, 20]),
        ("Duration (h)", "", [36_000, 72_000]),
        ("Opening (in)", "", [0.254, 0.508]),
        ("Lights (W)", "", [10, 20]),
        ("Wall (C)", "", [283.15, 293.15]),
    ],
)
def test_scales_and_brackets(tmp_path, header, keys, expected):
    assert read_data(tmp_path, one_column(header, 10, 20), keys)[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "keys", "message"),
    [
        *((one, "", "may be a label") for one in ("G(h)", "Wind (min)", "Temp (N)", "Flow (C)")),
        ("Temp (0.1 m)", "", "may be a label"),
        ("Wind (10m)", "", "is not known"),
        ("TG : mean in 0.1 degrees\n\nTG", "column: TG, unit: degC", "legend says"),
        ("T", "unit: 0 degC", "no usable scale"),
    ],
)
def test_a_doubtful_unit_is_asked_for(tmp_path, header, keys, message):
    with pytest.raises(InputError, match=message):
        read_data(tmp_path, one_column(header, 10, 20), keys)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("Supply m3/h", 1 / 3600),
        ("Supply Airflow CFM", 0.3048**3 / 60),
        ("wind_kmh_10m", 1 / 3.6),
        ("Wind speed mph", 0.44704),
        ("extract l/s", 0.001),
        ("wind_kt", 1852 / 3600),
    ],
)
def test_a_unit_outside_brackets_is_asked_about(tmp_path, header, factor):
    content = one_column(header, 4.5, 6)
    with pytest.raises(InputError, match="seems to be in") as error:
        read_data(tmp_path, content)
    proposed, as_written = error.value.hint.split("`")[1::2]
    assert read_data(tmp_path, content, proposed)[0] == pytest.approx([4.5 * factor, 6 * factor])
    assert read_data(tmp_path, content, as_written)[0] == [4.5, 6]


@pytest.mark.parametrize("keys", ["", "unit: degC"])
@pytest.mark.parametrize("header", ["Temp x10 (°C)", "Temp*10 [degC]", "temp_tenths_degC"])
def test_a_scale_in_the_name_is_asked_about(tmp_path, header, keys):
    content = one_column(header, 14, 21)
    with pytest.raises(InputError, match="may be a scale"):
        read_data(tmp_path, content, keys)
    assert read_data(tmp_path, content, "unit: 0.1 degC")[0] == pytest.approx([274.55, 275.25])


@pytest.mark.parametrize(("unit", "factor"), [("ms-1", 1), ("ms⁻¹", 1), ("ls-1", 0.001)])
def test_a_unit_per_second_needs_no_space(tmp_path, unit, factor):
    values = read_data(tmp_path, one_column(f"Supply ({unit})", 4.5, 6))[0]
    assert values == pytest.approx([4.5 * factor, 6 * factor])


def test_a_column_of_units_is_asked_about(tmp_path):
    with pytest.raises(InputError, match="seems to be in km/h"):
        read_data(tmp_path, "Wind,Unit\n4.5,km/h\n6,km/h")

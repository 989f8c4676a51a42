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

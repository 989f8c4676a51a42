"""Doubts about the values in synthetic data files, and the user's answers."""

import re

import numpy as np
import pytest

from pfplace.errors import InputError
from tests.support.data_files import one_column, read_data

ROOM = [20 + step / 8 for step in range(30)]
WIND = [step / 4 for step in range(30)]


@pytest.mark.parametrize(
    ("header", "true", "odd"),
    [
        ("Air [degF]", [50 + step for step in WIND], [-99]),
        ("Air [degF]", [12 * step for step in WIND], [-99.9] * 40),
        ("Air [degF]", [34 + 6 * step for step in WIND], [99.9] * 3),
        ("Wall [degC]", ROOM, [0, 0]),
        ("Wall [degC]", ROOM, [85, 85, -40, -40]),
        ("Speed [m/s]", WIND, [99.9, 999.9]),
        ("Wind speed [m/s]", WIND, [-1]),
        ("flow", ROOM, [1e20]),
        ("flow", ROOM, [255] * 20),
        ("RH [%]", [3 * step for step in ROOM], [0]),
        ("CO2 [ppm]", [400 + 100 * step for step in WIND], [0]),
        ("Direction [deg]", [48 * step for step in WIND], [990]),
    ],
)
def test_codes_are_doubted_and_either_answer_settles_it(tmp_path, header, true, odd):
    content = one_column(header, *true, *odd)
    with pytest.raises(InputError, match=r"line \d+") as error:
        read_data(tmp_path, content)
    drop, accept = re.findall(r"`((?:missing|valid_range): \[.*?)`", error.value.hint)
    assert len(read_data(tmp_path, content, drop)[0]) == len(true)
    assert len(read_data(tmp_path, content, accept)[0]) == len(true) + len(odd)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("T [degC]", range(-30, 90, 7)),
        ("T [degC]", [280.5, 290.5]),
        ("Room [degC]", [68.5, 72.5]),
        ("Wind [m/s]", range(0, 120, 7)),
        ("Station pressure [Pa]", [1001.5, 1013]),
    ],
)
def test_values_in_another_unit_are_doubted(tmp_path, header, cells):
    with pytest.raises(InputError, match="check the `unit`"):
        read_data(tmp_path, one_column(header, *cells))


def test_a_valid_range_drops_what_is_outside(tmp_path):
    values, said = read_data(tmp_path, one_column("q", 1, 2, 77, 3, -5), "valid_range: [0, 10]")
    assert values == [1, 2, 3]
    assert "2 outside the valid range" in said


def test_missing_takes_words_and_flags(tmp_path):
    content = one_column("q", 1, "M", "47s", "err 3", -2, 85, "*5")
    with pytest.raises(InputError, match=r"missing: \['M'\]"):
        read_data(tmp_path, content)
    assert read_data(tmp_path, content, "missing: [m, s, Err 3, 85, '*', '-']")[0] == [1, -2]


@pytest.mark.parametrize("seed", range(3))
def test_ordinary_records_raise_no_doubt(tmp_path, seed):
    random, size = np.random.default_rng(seed), 300
    records = {
        "Outdoor [degC]": random.normal(5, 10, size).round(),
        "Radiator [degC]": random.uniform(30, 80, size).round(1),
        "Wind speed [m/s]": (4 * random.weibull(2, size)).round(1),
        "Flow [L/s]": random.normal(150, 2, size).round(1) * (random.random(size) > 0.1),
        "Solar [W/m2]": np.maximum(0, random.uniform(-1000, 1000, size)).round(),
        "RH [%]": np.minimum(random.normal(80, 15, size), 99).round(),
        "people": random.poisson(2, size),
    }
    for header, values in records.items():
        assert len(read_data(tmp_path, one_column(header, *values))[0]) == size


def test_a_radiator_may_be_hotter_than_air(tmp_path):
    values, _ = read_data(tmp_path, one_column("Radiator temperature (°C)", *range(61, 76)))
    assert max(values) == pytest.approx(348.15)

"""Temperatures and their differences, and bare numbers among values with units."""

import pytest

from pfplace.errors import InputError
from pfplace.stages.job import open_job
from pfplace.stages.sample import sample

WARM = "choices: [10 degC, 20 degC]"


@pytest.fixture
def drawn(tmp_path):
    def draw(source, rule="linear: {}"):
        path = tmp_path / "study.yaml"
        derived = f"derived: {{y: {{from: x, {rule}}}}}"
        path.write_text(f"uncertainty: {{variables: {{x: {{{source}}}}}, {derived}}}")
        return [one.values["y"] for one in sample(open_job(path)).scenarios]

    return draw


@pytest.mark.parametrize(
    ("source", "rule", "expected"),
    [
        (WARM, "offset: -5 degC", [278.15, 288.15]),
        (WARM, "offset: 9 degF", [288.15, 298.15]),
        (WARM, "offset: -5 K", [278.15, 288.15]),
        ("choices: [280, 290]", "offset: -5 degC", [275, 285]),
        ("choices: [0, 4]", "slope: 0.5, offset: 20 degC", [293.15, 295.15]),
        ("choices: [-2 K, 2 K]", "offset: 20 degC", [291.15, 295.15]),
    ],
)
def test_an_offset_is_a_difference_where_it_is_added_to_a_temperature(
    drawn, source, rule, expected
):
    assert drawn(source, f"linear: {{{rule}}}") == pytest.approx(expected)


def test_an_offset_beside_a_slope_is_asked_for_in_kelvin(drawn):
    with pytest.raises(InputError, match=r"offset: 439\.725 K"):
        drawn(WARM, "linear: {slope: -0.5, offset: 30 degC}")
    assert drawn(WARM, "linear: {slope: -0.5, offset: 439.725 K}") == pytest.approx(
        [298.15, 293.15]
    )


def test_equal_offsets_that_mean_different_things_are_sampled_again(drawn):
    assert drawn(WARM, "linear: {offset: 273.15 K}") == pytest.approx([556.3, 566.3])
    assert drawn(WARM, "linear: {offset: 0 degC}") == pytest.approx([283.15, 293.15])


@pytest.mark.parametrize(
    ("source", "rule"),
    [
        ("distribution: {name: uniform, min: 10, max: 30 degC}", "linear: {}"),
        ("distribution: {name: uniform, min: 0, max: 30 degC}", "linear: {}"),
        ("distribution: {name: uniform, min: 250, max: 350 degC}", "linear: {}"),
        ("distribution: {name: normal, mean: 20, std: 2 degC}", "linear: {}"),
        ("distribution: {name: normal, mean: 68 degF, std: 5}", "linear: {}"),
        ("distribution: {name: uniform, min: 100 L/s, max: 200}", "linear: {}"),
        ("quantiles: {0: 10 %, 1: 30}", "linear: {}"),
        ("choices: [18, 22 degC]", "linear: {}"),
        (WARM, "table: {0 degC: 27, 25 degC: 21 degC}"),
        (WARM, "table: {0: 1, 25 degC: 2}"),
        (WARM, "table: {0: 1, 25: 2}"),
        (WARM, "step: {at: [5 degC, 15], values: [1, 2, 3]}"),
        ("choices: [50 L/s, 150 L/s]", "step: {at: [100], values: [1, 2]}"),
    ],
)
def test_a_bare_number_that_could_be_in_another_unit_is_refused(drawn, source, rule):
    with pytest.raises(InputError, match="with no unit"):
        drawn(source, rule)


def test_a_scale_in_degrees_needs_a_start(drawn):
    with pytest.raises(InputError, match="min: 0 degC"):
        drawn("distribution: {name: weibull, shape: 2, scale: 10 degC}")


@pytest.mark.parametrize(
    ("law", "median"),
    [
        ("uniform, min: 0, max: 100 L/s", 0.05),
        ("uniform, min: 10, max: 30 K", 20),
        ("uniform, min: 283.15, max: 30 degC", 293.15),
        ("normal, mean: 285, std: 2 degC", 285),
        ("normal, mean: 20 degC, std: 2", 293.15),
        ("weibull, shape: 1, scale: 18 degF, min: 32 degF", 280.0814718),
    ],
)
def test_a_bare_number_with_one_meaning_is_kept(drawn, law, median):
    assert drawn(f"distribution: {{name: {law}}}, cdf: [0.5]") == pytest.approx([median])

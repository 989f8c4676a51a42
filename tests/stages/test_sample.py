import json
import shutil

import numpy as np
import pytest

from pfplace.errors import InputError
from pfplace.stages.job import open_job
from pfplace.stages.sample import require_samples, sample

X = "x: {distribution: {name: uniform, min: 0, max: 10}, count: 3}"
FREE = "x: {distribution: {name: uniform, min: 0, max: 10}}"


@pytest.fixture
def study(tmp_path):
    def write(variables, rest=""):
        path = tmp_path / "study.yaml"
        path.write_text(f"uncertainty: {{variables: {{{variables}}}, {rest}}}")
        return path

    return write


def column(path, name):
    return [scenario.values[name] for scenario in sample(open_job(path)).scenarios]


def test_a_list_is_normalised_and_selected_by_name_before_number(tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text("scenarios: [{case: a, name: 1, weight: 1}, {case: b, weight: 3}]")
    samples = sample(open_job(path))
    first, second = samples.scenarios
    assert (first.weight, second.weight, second.case) == (0.25, 0.75, tmp_path / "b")
    with pytest.warns(UserWarning, match="could mean the one named 'b'"):
        assert samples.select("1") == samples.select("0") == (first,)
    with pytest.raises(InputError, match="from 0 to 1"):
        samples.select("2")


def test_json_and_numbers(cli, study):
    path = study(f"{X}, door: {{choices: {{open: 1, shut: 3}}}}")
    scenarios = json.loads(cli("sample", path, "--json").stdout)["scenarios"]
    weight = pytest.approx(0.5 * 0.75)
    assert scenarios[3] == {
        "name": "x=5,door=shut",
        "weight": weight,
        "values": {"x": 5, "door": "shut"},
    }
    assert cli("sample", path, "--numbers").stdout.split() == list("012345")


def test_distributions_are_stored_for_the_report(study):
    path = study("T: {quantiles: {0: 0 degC, 1: 20 °C}}, people: {choices: [0, 4]}")
    curve, choices = sample(open_job(path)).distributions
    assert (curve.name, curve.unit, curve.discrete) == ("T", "K", False)
    assert curve.density == pytest.approx(1 / 20)
    assert (choices.values, choices.density.tolist(), choices.discrete) == ((0, 4), [0.5] * 2, True)


def test_a_spread_in_degrees_is_a_difference(study):
    law = "{name: normal, mean: 68 F, std: 5 degC}"
    path = study(f"T: {{distribution: {law}, cdf: [0.5, 0.8413447461]}}")
    assert column(path, "T") == pytest.approx([293.15, 298.15])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("linear: {slope: -2, offset: 1}", [1, -9, -19]),
        ("table: {8: 30, 4: 10}", [10, 15, 30]),
        ("step: {at: [5], values: [1, 2]}", [1, 1, 2]),
        ("by: cdf, step: {at: [0, 0.5], values: [low, mid, high]}", ["low", "mid", "high"]),
    ],
)
def test_derived_values(study, rule, expected):
    assert column(study(X, f"derived: {{y: {{from: x, {rule}}}}}"), "y") == expected


@pytest.mark.parametrize(
    "source", ["data: {file: d.csv}", "distribution: {name: weibull, shape: 2, scale: 3}"]
)
def test_a_step_at_the_median_includes_it(study, tmp_path, source):
    np.savetxt(tmp_path / "d.csv", np.random.default_rng(0).random(99), header="speed")
    rule = "{from: x, by: cdf, step: {at: [0.5], values: [300, 294]}}"
    assert (
        column(study(f"x: {{{source}}}", f"derived: {{y: {rule}}}"), "y") == [300] * 4 + [294] * 3
    )


def test_a_narrow_variable_keeps_its_points_apart(study):
    path = study("p: {distribution: {name: normal, mean: 101325, std: 0.01}}")
    assert len(set(column(path, "p"))) == 7


@pytest.mark.parametrize(
    "method",
    [
        "grid",
        "sparse_grid",
        *(f"{name}, count: 64" for name in ("latin_hypercube", "sobol", "importance", "reduction")),
    ],
)
def test_every_method_keeps_the_means(study, tmp_path, method):
    a = np.random.default_rng(0).normal(10, 1, 400)
    np.savetxt(tmp_path / "d.csv", np.c_[a, 30 - a], header="a,b", delimiter=",")
    variables = "n: {choices: [1, 3]}, " + ", ".join(
        f"{name}: {{data: {{file: d.csv, column: {name}}}}}" for name in "ab"
    )
    samples = sample(open_job(study(variables, f"method: {method}")))
    weights = np.array([scenario.weight for scenario in samples.scenarios])
    values = np.array([list(scenario.values.values()) for scenario in samples.scenarios])
    assert weights.min() > 0
    assert weights.sum() == pytest.approx(1)
    assert weights @ values == pytest.approx([2, a.mean(), 30 - a.mean()], abs=0.15)
    assert ("correlated" in samples.notes[-1]) != method.startswith("reduction")


def test_a_moved_study_is_up_to_date_and_a_changed_one_is_not(study, tmp_path_factory):
    path = study(FREE, "method: sobol, count: 4")
    before = sample(open_job(path))
    moved = shutil.copytree(path.parent, tmp_path_factory.mktemp("to") / "moved") / path.name
    assert require_samples(open_job(moved)).scenarios == before.scenarios
    with pytest.raises(InputError, match="pfplace sample"):
        require_samples(open_job(moved, overrides=("seed=1",)))


@pytest.mark.parametrize(
    ("variables", "rest", "message"),
    [
        ("x: {distribution: {name: gauss}}", "", "not a known distribution"),
        ("x: {distribution: {name: normal, mean: 1}}", "", "Give mean, std"),
        ("x: {distribution: {name: normal, mean: 1, std: 0}}", "", "above zero"),
        ("x: {distribution: {name: uniform, min: 2, max: 1}}", "", "out of order"),
        ("x: {distribution: {name: uniform, min: 1 m, max: 2 K}}", "", "mixes values"),
        ("x: {quantiles: {0: 1, 0.5: 2}}", "", "lack an end"),
        ("x: {quantiles: {0: 2, 1: 1}}", "", "do not rise"),
        ("x: {quantiles: {0: 1, 1: 2}, cdf: [0, 50]}", "", "share from 0 to 1"),
        ("x: {choices: [a, a]}", "", "twice"),
        ("x: {choices: [a, 1]}", "", "words and numbers"),
        ("x: {choices: ['#calc 1']}", "", "not a number or a word"),
        ("x: {data: {file: gone.csv}}", "", "cannot be read"),
        ("x: {data: {file: d.csv, months: 13}}", "", "not in 1 to 12"),
        ("x: {quantiles: {0: 1, 1: 2}, count: 99999999}", "", "the most is"),
        (FREE, "method: sobol", "needs a count"),
        (X, "method: sobol, count: 4", "does not use"),
        (X, "count: 4", "Move `count`"),
        (X, "derived: {y: {from: z, linear: {}}}", "does not come before"),
        (X, "derived: {y: {from: x, linear: {slope: x*2}}}", "not a finite number"),
        (X, "derived: {y: {from: x, step: {at: [1], values: [1]}}}", "one more"),
        ("x: {choices: [a, b]}", "derived: {y: {from: x, table: {a: 1}}}", "no value for x = b"),
        ("x: {choices: [1 K]}", "derived: {y: {from: x, table: {1 m: 1}}}", "its rule takes m"),
        (X, "template: t", "x changes nothing"),
        (X, "set: [{file: 0/T, patch: a, to: x}]", "Add `template`"),
        (X, "template: t, set: [{file: ../T, patch: a, to: x}]", "out of the case"),
        (X, "template: t, set: [{file: 0/T, patch: a, to: X}]", "Did you mean 'x'"),
        (X, "template: t, set: [{file: 0/T, patch: a, to: x}]", "not an OpenFOAM case"),
        (X, "converge: {sets: [[0, 1], [0, 0.5]]}", "not nested"),
    ],
)
def test_mistakes_name_their_cause(cli, study, variables, rest, message):
    assert message in cli("sample", study(variables, rest), code=2).stderr

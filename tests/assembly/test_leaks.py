"""Leak lists from the file to the report, held to dense stepping and to brute force."""

from itertools import combinations

import numpy as np
import pytest

from pfplace.assembly.leaks import read_leaks
from pfplace.errors import InputError
from tests.support.cases import Box
from tests.support.stepping import first_times
from tests.support.studies import (
    WEIGHTS,
    cells_of,
    dense_generator,
    output_of,
    positions_of,
    rows_of,
    settings,
    write_study,
)

DESK = ((1.0, 0.0, 0.0), (2.0, 0.5, 1.0))
BOXES = [Box(shape=(9, 4, 1), seed=seed, solids=(DESK,)) for seed in (1, 2)]
LIST = """Tag;X [mm];Y [mm];Z [mm];Room;Frequency (1/yr);Leak rate [mL/s];Duration [min]
=V1 <b>;500;250;500;A;5;;
F2;1500;1300;500;A;1;2,5;
PRV;2500;1700;500;B;2;30;0,005
V4;1100;490;500;B;2,5;;0,05
"""
POINTS = np.array([[0.5, 0.25, 0.5], [1.5, 1.3, 0.5], [2.5, 1.7, 0.5], [1.1, 0.51, 0.5]])
FREQUENCIES = np.array([5, 1, 2, 2.5]) / 10.5
RATES, SIZES = np.array([[0.5, 2], [2.5, 2.5], [30, 30], [0.5, 2]]), np.array([0.75, 0.25])
LASTS = np.inf, np.inf, 0.3, 3


@pytest.fixture
def study(tmp_path):
    (tmp_path / "leaks.csv").write_text(LIST, encoding="utf-8-sig")
    sizes = [{"rate": "0.5 mL/s", "weight": 3}, {"rate": "2 mL/s", "weight": 1}]
    return write_study(
        tmp_path,
        BOXES,
        releases={"points": "leaks.csv", "sizes": sizes},
        detection={"horizon": 8, "limit": "1.5 ppm", "response_time": 2},
        placement={"count": 2},
    )


@pytest.fixture(scope="module")
def times():
    """[scenario, leak, size, sensor's cell]"""

    def of(box, leak):
        levels = 1.5 / RATES[leak]
        found = first_times(
            [dense_generator(box)], box.volumes, 8, levels, lasts=LASTS[leak], t90=2
        )
        return found[0][:, cells_of(box, POINTS)[leak]]

    return np.array([[of(box, leak) for leak in range(4)] for box in BOXES])


def mean(values):
    return np.einsum("s,l,z,slz", WEIGHTS, FREQUENCIES, SIZES, values)


@pytest.mark.parametrize(("measure", "votes"), [("coverage", 1), ("coverage", 2), ("time", 2)])
def test_the_layout_is_the_brute_force_optimum(cli, study, times, measure, votes):
    def value(cells):
        alarms = np.sort(times[..., cells])[..., votes - 1]
        return mean(alarms < 9) if measure == "coverage" else -mean(alarms.clip(0, 16))

    cli("sample", study)
    options = settings(placement__objective={"measure": measure, "redundancy": votes})
    cli("build-markov", study)
    assert "track: 8 releases" in cli("track", study, *options).stderr
    summary = output_of(cli("place", study, "--json", *options))
    best = max(value(list(pair)) for pair in combinations(range(times.shape[-1]), 2))
    slack = 1e-9 if measure == "coverage" else 0.02
    assert value(cells_of(BOXES[0], positions_of(summary))) == pytest.approx(best, abs=slack)
    assert summary["objective"]["value"] == pytest.approx(abs(best), abs=slack)
    assert summary["bound_kind"] == "proven"


def test_every_output_says_which_sensor_sees_each_leak_and_when(cli, study, times):
    result = cli(
        "run", study, "--json", *settings(placement={"count": 3, "objective": {"redundancy": 2}})
    )
    summary, folder = output_of(result), study.parent / "out/report"
    own = times[..., cells_of(BOXES[0], positions_of(summary))]
    alarms = np.sort(own)[..., 1]
    assert [leak["weight"] for leak in summary["releases"]] == pytest.approx(FREQUENCIES)
    for figures, expected in ((summary, own.min(axis=-1)), (summary["voted"], alarms)):
        chances = np.einsum("s,z,slz->l", WEIGHTS, SIZES, expected < 9)
        assert [one["detection_probability"] for one in figures["releases"]] == pytest.approx(
            chances
        )
        assert figures["expected_coverage"] == pytest.approx(FREQUENCIES @ chances)
        sized = np.average(expected[:, [0, 3]] < 9, axis=1, weights=FREQUENCIES[[0, 3]])
        assert [one["expected_coverage"] for one in figures["sizes"]] == pytest.approx(
            WEIGHTS @ sized
        )
    assert 0 < (alarms < 9).mean() < 1

    rows = rows_of(folder / "releases.csv")
    assert (len(rows), sum(float(row["weight"]) for row in rows)) == (12, pytest.approx(1))
    for row in rows:
        leak = ["'=V1 <b>", "F2", "PRV", "V4"].index(row["tag"])
        at = int(row["scenario"][1]), leak, int(row["size"] == "2 mL/s")
        found = [
            float(row[key] or "inf") for key in ("alarm [s]", *(f"time S{n} [s]" for n in "123"))
        ]
        assert found == pytest.approx([alarms[at], *own[at]], abs=0.04)
    page = (folder / "report.html").read_text()
    assert "Which sensors see each leak" in result.stderr
    assert "=V1 &lt;b&gt;" in page
    assert "V1 <b>" not in page
    assert "line 5 (V4) is 0.01 m inside a solid, and was moved" in page
    assert "not used: &#39;Room&#39;" in page

    options = "--layout", folder / "sensors.csv", "--json", "--report"
    assert output_of(cli("evaluate", study, *options))["releases"] == summary["releases"]
    assert (study.parent / "out/evaluation/releases.csv").exists()


def test_export_has_each_leak_in_each_size(cli, study, times):
    cli("export", study, "--releases", 2)
    impacts, events = (
        rows_of(study.parent / f"out/chama/{name}.csv") for name in ("impact", "scenario")
    )
    assert sum(float(row["Probability"]) for row in events) == pytest.approx(1)
    assert events[1]["Tag"] == "F2"
    found = np.full(times.shape, np.inf)
    for row in impacts:
        found[*map(int, row["Scenario"].split("_")[1::2]), int(row["Sensor"][5:])] = row["Impact"]
    assert found == pytest.approx(times, abs=0.04)


def test_new_frequencies_need_no_new_tracking_but_new_rates_do(cli, study):
    for stage in ("sample", "build-markov", "track", "place"):
        cli(stage, study)
    (study.parent / "leaks.csv").write_text(LIST.replace("A;5", "A;50"))
    assert "place: choosing" in cli("place", study).stderr
    (study.parent / "leaks.csv").write_text(LIST.replace(";30;", ";3;"))
    assert "is out of date" in cli("place", study, code=2).stderr


def test_every_bad_row_is_named_at_once(cli, study):
    (study.parent / "leaks.csv").write_text(
        "name,x,y,z,frequency,rate\n"
        "good,0.5,0.5,0.5,1,\ndesk,1.5,0.2,0.5,1,\nfar,7,1,0.5,1,\nblank,1,,0.5,1,\n"
        "rare,1,1,0.5,-1,\nmass,1,1,0.5,1,2 g/s\nword,1,1,0.5,1,big\n"
    )
    said = cli("run", study, code=2).stderr
    for fault in (
        "has 6 faults",
        "line 3 (desk): the point (1.5, 0.2, 0.5) is outside the air of scenario s0, by 0.3 m",
        "line 4 (far): the point (7, 1, 0.5) is outside the air of scenario s0, by 4 m",
        "line 5 (blank): column 'y' has no value",
        "line 6 (rare): column 'frequency' is -1",
        "line 7 (mass): its rate: 'g/s' does not match",
        "line 8 (word): column 'rate' holds 'big'",
    ):
        assert fault in said


@pytest.mark.parametrize(("depth", "code"), [(0.24, 0), (0.26, 2)])
def test_a_sensor_up_to_half_a_cell_inside_a_wall_is_moved(cli, study, depth, code):
    (layout := study.parent / "layout.csv").write_text(f"tag,x,y,z\nGD-1,0.5,{2 + depth},0.5\n")
    result = cli("evaluate", study, "--layout", layout, "--json", code=code)
    assert f"{depth} m" in result.stderr
    assert "line 2 (GD-1)" in result.stderr
    if not code:
        (sensor,) = output_of(result)["sensors"]
        assert (sensor["tag"], sensor["position"]) == ("GD-1", pytest.approx([0.5, 1.75, 0.5]))


@pytest.mark.parametrize("header", ["rate g/s", "Duration_min", "freq per year", "hole size"])
def test_a_column_that_may_be_meant_is_not_passed_over(tmp_path, header):
    (tmp_path / "leaks.csv").write_text(f"x,y,z,{header}\n1,1,1,2\n")
    with pytest.raises(InputError, match=f"'{header}' may be meant as"):
        read_leaks(tmp_path / "leaks.csv")


def test_a_failure_rate_is_a_frequency(tmp_path):
    (path := tmp_path / "leaks.csv").write_text("x,y,z,Failure rate (/yr)\n1,1,1,0.002\n2,1,1,0.1")
    leaks = read_leaks(path)
    assert (leaks.frequencies.tolist(), leaks.rates) == ([0.002, 0.1], (None, None))


@pytest.mark.parametrize(
    ("header", "meant"),
    [("Q (g/s)", "rate"), ("Events per year", "frequency"), ("Isolation [min]", "duration")],
)
def test_a_column_is_doubted_by_its_unit(tmp_path, header, meant):
    (path := tmp_path / "leaks.csv").write_text(f"x,y,z,{header}\n1,1,1,2")
    with pytest.raises(InputError, match=f"may be meant as the {meant}"):
        read_leaks(path)


@pytest.mark.parametrize(("rate", "gas"), [(5, None), (2e-6, "CO")], ids=["large", "ambiguous"])
def test_a_doubtful_rate_needs_its_unit(cli, study, rate, gas):
    (study.parent / "leaks.csv").write_text(f"x,y,z,rate\n0.5,0.25,0.5,{rate}\n1.5,1.3,0.5,")
    options = settings(contaminant={"gas": gas}, releases__sizes=["1 mg/s"]) if gas else ()
    assert "has no unit" in " ".join(cli("run", study, *options, code=2).stderr.split())


def test_each_figure_says_what_it_leaves_out(cli, study):
    options = settings(placement__objective={"failure_probability": 0.1})
    for stage in ("sample", "build-markov", "track"):
        cli(stage, study, *options)
    said = cli("place", study, *options).stdout
    assert "without the 2 of 4 leaks that have a rate" in " ".join(said.split())
    assert "within 8 s, if none fails" in " ".join(said.split())

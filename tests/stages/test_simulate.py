import csv
import re
from dataclasses import replace

import h5py
import numpy as np
import pytest
import yaml
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from tests.support.browser import opened
from tests.support.cases import Box, write_case, write_field, write_flow
from tests.support.generator import Handler, expected_generator, expected_rates, study_sections

A = Box((6, 4, 1))
B = replace(A, seed=5, speed=0.6)
G_A, G_B = expected_generator(A), expected_generator(B)
LEFT = A.centres[:, 0] < 1
PLACES = ("in_room", "in_hvac", "exhausted", "filtered", "settled", "decayed")
INITIAL = {"initial": {"zone": "left", "concentration": 2}}


@pytest.fixture
def simulate(tmp_path, cli):
    write_case(tmp_path / "a", A, time="1")
    write_case(tmp_path / "b", B, time="1")

    def run(settings, *options, code=0, **sections):
        study = {
            "scenarios": [{"case": "a", "weight": 1}, {"case": "b", "weight": 3}],
            "zones": {"left": {"box": {"min": [0, 0, 0], "max": [1, 2, 1]}}},
            "simulate": {"duration": 8, "interval": 2} | settings,
        }
        (tmp_path / "study.yaml").write_text(yaml.safe_dump(study | sections))
        result = cli("simulate", tmp_path / "study.yaml", *options, code=code)
        if code:
            return result.stderr
        with h5py.File(next(tmp_path.glob("out/simulation/**/*.h5"))) as file:
            found = {name: file[name][()] for name in ("concentration", *PLACES)}
            return found | {"unit": file["concentration"].attrs["units"], "text": result.stdout}

    return run


def inflow(box):
    inlet = box.patches["inlet"][1]
    return np.bincount(box.faces["owner"][inlet], -box.flux[inlet], 24)


def test_varying_sources_against_an_ode_solver(simulate, tmp_path):
    sources = [
        {"position": A.centres[9].tolist(), "rate": [[1, 0], [3, "2 L/s"], [3, "1 L/s"]]},
        {"zone": "left", "rate": "0.5 L/s"},
        {"patch": "inlet", "concentration": [[0, "1 %"], ["0.1 min", 0]]},
    ]
    probes = {"=desk, 1": A.centres[14].tolist()}
    found = simulate({"sources": sources, "probes": probes}, "--scenario", "a")

    def change(time, mass):
        point = np.eye(24)[9] * (1e-3 if time > 3 else np.interp(time, [1, 3], [0, 2e-3]))
        supply = inflow(A) * np.interp(time, [0, 6], [0.01, 0])
        return mass @ G_A + point + 5e-4 * LEFT / LEFT.sum() + supply

    exact = solve_ivp(change, (0, 8), np.zeros(24), t_eval=range(0, 9, 2), rtol=1e-11, atol=1e-14)
    assert found["concentration"] == pytest.approx(exact.y.T / A.volumes, abs=1e-9)
    released = 7e-3 + 4e-3 + 0.03 * inflow(A).sum()
    assert found["in_room"][-1] + found["exhausted"][-1] == pytest.approx(released, rel=1e-12)
    with (tmp_path / "out/simulation/scenarios/a.csv").open() as file:
        history = [float(row["probe =desk, 1 [m^3/m^3]"]) for row in csv.DictReader(file)]
    assert history == pytest.approx(found["concentration"][:, 14])


@pytest.mark.parametrize(
    ("time_step", "whole"),
    [
        (None, expm(8 * (G_A + 3 * G_B) / 4)),
        (2, np.linalg.matrix_power((expm(2 * G_A) + 3 * expm(2 * G_B)) / 4, 4)),
        (0.1, np.linalg.matrix_power(np.eye(24) + 0.1 * (G_A + 3 * G_B) / 4, 80)),
    ],
    ids=["continuous", "large", "explicit"],
)
def test_the_expected_operator(simulate, time_step, whole):
    found = simulate(INITIAL, transport={"time_step": time_step})
    assert found["concentration"][-1] == pytest.approx((2 * LEFT * A.volumes) @ whole / A.volumes)


@pytest.mark.parametrize("transport", [{}, {"time_step": 0.1}, {"max_states": 6}], ids=str)
def test_a_room_supplied_at_its_own_concentration_stays_so(simulate, tmp_path, transport):
    write_flow(tmp_path / "a/2.5", B)
    scenarios = [{"case": "a", "time": {"as": "sequence"}}, {"case": "b"}]
    supply = {"patch": "inlet", "concentration": "400 ppm"}
    settings = {"initial": {"concentration": "400 ppm"}, "sources": supply}
    found = simulate(settings, scenarios=scenarios, transport=transport)
    assert found["concentration"] == pytest.approx(4e-4, rel=1e-10)


def test_a_sequence_repeats_and_a_field_of_the_case_starts_it(simulate, tmp_path):
    write_flow(tmp_path / "a/4", B)
    write_field(tmp_path / "a/0/CO2", A, A.centres[:, 1])
    scenarios = [{"case": "a", "time": {"as": "sequence"}}]
    found = simulate({"initial": {"field": "CO2"}}, scenarios=scenarios)
    mass = (A.centres[:, 1] * A.volumes) @ expm(3 * G_A) @ expm(3 * G_B) @ expm(2 * G_A)
    assert found["concentration"][-1] == pytest.approx(mass / A.volumes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "nothing to carry"),
        (
            INITIAL | {"probes": {"desk": [9, 1, 0.5]}},
            "probes.desk: [9.0, 1.0, 0.5] is not in the air",
        ),
        (INITIAL | {"interval": 1e-9}, "simulate.interval"),
        (INITIAL | {"duration": None}, "simulate.duration: is missing"),
        ({"initial": {"field": "CO2"}}, "no field 'CO2'"),
        ({"initial": {"concentration": -1}}, "zero or more"),
        ({"sources": {"zone": "lefty", "rate": 1}}, "Did you mean 'left'"),
        ({"sources": {"patch": "Inlet", "concentration": 1}}, "Did you mean 'inlet'"),
        ({"sources": {"patch": "outlet", "concentration": 1}}, "no air enters"),
        ({"sources": {"patch": "inlet", "rate": 1}}, "Give a patch a concentration"),
        ({"sources": {"zone": "left", "rate": [[2, 1], [1, 1]]}}, "back in time"),
        ({"sources": {"zone": "left", "rate": [[0, "1 mg/s"], [1, "1 mL/s"]]}}, "does not match"),
    ],
)
def test_mistakes(simulate, settings, message):
    assert message in simulate(settings, code=2)


def test_different_meshes_have_no_expected_operator(simulate, tmp_path):
    write_case(tmp_path / "b", Box((5, 4, 1)), time="1")
    assert "--scenario" in simulate(INITIAL, code=2)


@pytest.mark.parametrize("time_step", [None, 2, 0.1])
def test_the_mass_balance_tells_every_fate_apart(simulate, tmp_path, time_step):
    physics = {"scheme": "hybrid", "decay": 0.02, "particle": (3e-5, 1000)}
    physics["hvac"] = (Handler(0.8, 0.3, 3),)
    sections = study_sections(**physics)
    sections["transport"]["time_step"] = time_step
    found = simulate(INITIAL | {"probes": {"desk": [1, 1, 0.5]}}, **sections)
    rates = [np.pad(expected_rates(box, **physics), ((0, 4), (0, 0))) for box in (A, B)]
    a, b = (one - np.diag(one.sum(axis=1)) for one in rates)
    whole = {
        None: expm(2 * a + 6 * b),
        2: np.linalg.matrix_power((expm(2 * a) + 3 * expm(2 * b)) / 4, 4),
        0.1: np.linalg.matrix_power(np.eye(29) + 0.1 * (a + 3 * b) / 4, 80),
    }[time_step]
    mass = np.pad(2 * LEFT * A.volumes, (0, 5)) @ whole
    assert mass.min() > 0
    assert found["concentration"][-1] == pytest.approx(mass[:24] / A.volumes)
    assert [found[name][-1] for name in PLACES] == pytest.approx([mass[:24].sum(), *mass[24:]])
    assert sum(found[name] for name in PLACES) == pytest.approx(mass.sum(), rel=1e-13)
    assert f"{mass[-2]:.4g} has settled" in " ".join(found["text"].split())
    header, *_, last = csv.reader(
        (tmp_path / "out/simulation/expected.csv").read_text().splitlines()
    )
    names = [column.split()[0] for column in header]
    assert names[:4] == ["time", "in_room", "exhausted", "probe"]
    assert [float(last[names.index(name)]) for name in PLACES] == pytest.approx(
        [found[name][-1] for name in PLACES]
    )


def test_a_source_at_a_units_supply_is_in_its_fresh_air(simulate):
    settings = {"duration": 4000, "interval": 4000}
    settings["sources"] = {"patch": "inlet", "concentration": "400 ppm"}
    found = simulate(settings, "--scenario", "b", hvac=Handler(0.6).entry())
    assert found["concentration"][-1] == pytest.approx(4e-4)
    assert "no fresh air enters" in simulate(settings, code=2, hvac=Handler(1).entry())


def test_a_gas_lets_units_mix_and_its_background_is_added(simulate):
    def sources(rate):
        return {"sources": {"zone": "left", "rate": [[0, rate], [4, 0]]}}

    plain = simulate(sources("1 mL/s"))
    contaminant = {"gas": {"molar_mass": "48.11 g/mol"}, "background": "420 ppm"}
    found = simulate(sources("2 mg/s"), contaminant=contaminant)
    assert found["unit"] == "m^3/m^3"
    assert found["concentration"] - 420e-6 == pytest.approx(plain["concentration"], rel=1e-4)
    assert found["in_room"] == pytest.approx(plain["in_room"], rel=1e-4)
    field = sources("2 mg/s") | {"initial": {"field": "CO2"}}
    assert "a mass or a volume" in simulate(field, code=2, contaminant=contaminant)


@pytest.mark.parametrize("lag", [0, 3])
def test_alarms_come_when_an_ode_solver_says_and_in_the_studys_units(simulate, lag):
    source = {"position": A.centres[9].tolist(), "rate": "2 mL/s"}
    probes = {"desk": A.centres[14].tolist()}
    limit, rate = 4e-7, np.log(10) / (lag or 1e-3)

    def change(_, state):
        air = state[14] / A.volumes[14]
        return np.r_[state[:24] @ G_A + 2e-6 * np.eye(24)[9], rate * (air - state[24])]

    events = {"events": lambda _, state: state[24] - limit, "rtol": 1e-8, "atol": 1e-14}
    ((time,),) = solve_ivp(change, (0, 30), np.zeros(25), "LSODA", **events).t_events
    found = simulate(
        {"sources": source, "probes": probes, "duration": 600, "interval": 600},
        *("--scenario", "a"),
        contaminant={"background": "100 ppb"},
        detection={"horizon": 8, "limit": "500 ppb", "release_rate": 1e-6, "response_time": lag},
    )
    said = 60 * float(re.search(r"The alarm comes at ([\d.]+) min", found["text"])[1])
    assert said == pytest.approx(time, rel=0.01)
    assert f"{1e6 * found['in_room'][-1]:.4g} mL is in the room" in found["text"]
    assert "Peak, ppb" in found["text"] and found["unit"] == "m^3/m^3"


def test_reading_the_probes_more_often_changes_no_saved_field(simulate):
    settings = {"sources": {"zone": "left", "rate": [[1, 0], [3, "2 mL/s"], [3, 0]]}}
    settings["probes"] = {"a": [1, 1, 0.5]}
    detection = {"horizon": 8, "limit": "1 ppm", "release_rate": "1 mL/s"}
    for transport in ({}, {"time_step": 0.1}):
        plain = simulate(settings, transport=transport)["concentration"]
        closely = simulate(settings, transport=transport, detection=detection)["concentration"]
        assert closely == pytest.approx(plain, rel=1e-8, abs=1e-18)


def test_a_limit_in_another_measure_gives_a_warning_and_no_alarm(simulate):
    source = {"zone": "left", "rate": "1 mg/s"}
    detection = {"horizon": 8, "limit": "1 ppm", "release_rate": "1 mL/s"}
    text = simulate({"sources": source, "probes": {"a": [1, 1, 0.5]}}, detection=detection)["text"]
    assert "Peak, mg/m^3" in text and "Alarm at" not in text and "No times of alarm" in text


def test_a_wildcard_names_patches(simulate):
    named, matched = (
        simulate({"sources": {"patch": name, "concentration": "1 %"}})["concentration"]
        for name in ("inlet", "*let")
    )
    assert named.any() and np.array_equal(named, matched)


@pytest.mark.slow
def test_the_page_and_the_series_show_the_release(simulate, tmp_path):
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    name, folder = "_<b>$x$", tmp_path / "out/simulation"
    simulate(INITIAL | {"interval": 1}, "--report")
    found = simulate(INITIAL | {"probes": {name: [1, 1, 0.5]}}, "--report")
    sets = re.findall(r'timestep="(.*?)" file="(.*?)"', (folder / "expected.pvd").read_text())
    assert [float(time) for time, _ in sets] == [0, 2, 4, 6, 8]
    assert len(list(folder.glob("*/*.vtu"))) == 5
    for (_, file), field in zip(sets, found["concentration"], strict=True):
        (reader := vtkXMLUnstructuredGridReader()).SetFileName(str(folder / file))
        reader.Update()
        values = reader.GetOutput().GetCellData().GetArray("concentration")
        assert vtk_to_numpy(values) == pytest.approx(field, rel=1e-6)
    with opened(folder / "expected.html", tmp_path) as page:
        assert name in page.inner_text("body") and "blended into one flow" in page.inner_text(
            "body"
        )
        last = page.locator(".frame:visible img").get_attribute("src")
        page.locator("#frames input").fill("1")
        assert page.inner_text("#frames output") == "After 2 s"
        assert page.locator(".frame:visible img").get_attribute("src") != last


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ("seed=1", True),
        ("detection.limit=2 ppm", False),
        ("detection.response_time=3", False),
        ("placement.objective.redundancy=2", False),
        ("project.revision=B", False),
    ],
)
def test_a_page_is_kept_only_while_it_shows_the_study(simulate, tmp_path, change, kept):
    settings = {"sources": {"zone": "left", "rate": "1 mL/s"}, "probes": {"a": [1, 1, 0.5]}}
    detection = {"horizon": 8, "limit": "1 ppm", "release_rate": "1 mL/s"}
    simulate(settings, "--no-report", detection=detection)
    (page := tmp_path / "out/simulation/expected.html").touch()
    simulate(settings, "--no-report", "--set", change, detection=detection)
    assert page.exists() == kept

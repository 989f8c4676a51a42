"""Data-sheet units, against figures worked out from the ideal gas law."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfplace.errors import InputError
from pfplace.study.amounts import Amounts
from pfplace.study.contaminant import Contaminant
from pfplace.study.gases import KNOWN_GASES
from pfplace.study.loader import load_study
from pfplace.study.units import parse_amount

ATOMS = {"H": 1.008, "He": 4.0026, "C": 12.011, "N": 14.007, "O": 15.999, "F": 18.998, "S": 32.06}
ATOMS["Cl"] = 35.45
FORMULAS = {"butane": "C4H10", "isobutane": "C4H10", "R32": "CH2F2", "R134a": "C2H2F4"}
FORMULAS |= {"R1234yf": "C3H2F4"}


def molar_mass(formula):
    return sum(ATOMS[a] * int(n or 1) for a, n in re.findall(r"([A-Z][a-z]?)(\d*)", formula))


def seconds_to_fill_a_cubic_metre(limit, rate, gas):
    limit, rate = parse_amount(limit), parse_amount(rate)
    amounts = Amounts.of({"limit": limit}, {"rate": rate}, Contaminant(gas=gas).gas)
    return amounts.concentration("limit", limit) / amounts.rate("rate", rate)


@pytest.mark.parametrize("gas", KNOWN_GASES, ids=lambda gas: gas.names[0])
def test_molar_masses_follow_from_the_formulas(gas):
    name = gas.names[0]
    if name == "R410A":
        expected = 2 / (1 / molar_mass("CH2F2") + 1 / molar_mass("C2HF5"))
    else:
        expected = molar_mass(FORMULAS.get(name, name))
    assert gas.molar_mass == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("limit", "rate", "gas", "seconds"),
    [
        ("1000 ppm", "1 g/s", "carbon dioxide", 1.8295),
        ("1829.5 mg/m³", "1 L/s", "co2", 1),
        ("25 %LEL", "3.6 kg/h", "H2", 0.83807),
        ("1 %vol", "1 mol/s", "R-32", 0.41571),
        ("10 % LFL", "1 L/s", {"molar_mass": "52 g/mol", "lel": "14.4 %"}, 14.4),
        ("20 %LEL", "1 L/s", {"name": "methane", "lel": "5 %"}, 10),
    ],
)
def test_units_mix(limit, rate, gas, seconds):
    assert seconds_to_fill_a_cubic_metre(limit, rate, gas) == pytest.approx(seconds, rel=1e-4)


@given(st.sampled_from(KNOWN_GASES), st.floats(1e-3, 1e3))
def test_the_answer_is_the_same_by_mass_and_by_volume(gas, ppm):
    density = gas.molar_mass / 24.0551
    answers = [
        seconds_to_fill_a_cubic_metre(limit, rate, gas.names[-1])
        for limit in (f"{ppm} ppm", f"{ppm * density} mg/m^3")
        for rate in ("1 mL/s", f"{density} mg/s")
    ]
    assert answers == pytest.approx([ppm] * 4, rel=1e-5)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["detection.release_rate=1 g/s"], "Or name the gas as contaminant.gas"),
        (["detection.limit=20 %LEL", "contaminant.gas=CO2"], "no explosive limit is known"),
        (["contaminant.gas=R23"], "'R23' is no known gas"),
        (["contaminant.gas={molar_mass: 52}"], "Add the unit g/mol"),
        (["contaminant={gas: CO2, particle: {diameter: 1 um}}"], "both gas and particle"),
        (["contaminant={gas: CO2, background: 4e-4}", "detection.release_rate=1 g/s"], "no unit"),
        (["contaminant.gas=H2", "detection.limit=1 kg/m^3"], "more than pure gas"),
        (["detection.release_rate=1 ML/s"], "M for million"),
        (["detection.release_rate=null"], "limit and release_rate go together"),
        (["releases.sizes=[1 mL/s, {rate: 2 mL/s, weight: 2}]"], "only some sizes have a weight"),
        (["releases.sizes=[1 mL/s, 1 m]"], "sizes[1].rate: 'm' does not match"),
        (
            ["detection={horizon: 9, threshold: 0.1}", "releases.duration=1"],
            "releases.duration: has no meaning with a threshold",
        ),
        (
            ["detection.tracking=discrete", "placement.types.a.response_time=3"],
            "types.a.response_time: has no meaning with the paper's discrete sum",
        ),
        (
            ["releases.points=a.csv", "zones.a.height.max=1", "placement.watch=a"],
            "placement.watch: has no meaning with releases.points",
        ),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(tmp_path, overrides, message):
    text = "scenarios: [{case: a}]\ndetection: {horizon: 9, limit: 1 ppm, release_rate: 1 mL/s}"
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(InputError, match=re.escape(message)):
        load_study(tmp_path / "study.yaml", overrides)

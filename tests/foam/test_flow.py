"""From the fields of a case to the rates between its cells."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pfplace.errors import InputError
from pfplace.study.scenarios import TimeRange
from tests.support.cases import Box, write_case, write_field, write_flow
from tests.support.generator import expected_generator
from tests.support.reading import generator_of, rewrite, room_of, write_dictionary

BOX = Box((6, 4, 1), grading=2.0)
TEMPERATURE = 280 + 20 * BOX.centres[:, 0]

boxes = st.builds(
    Box,
    shape=st.tuples(st.integers(1, 5), st.integers(1, 4), st.integers(1, 3)),
    ends=st.sampled_from(["vents", "duct", "cyclic", "closed"]),
    speed=st.floats(0.01, 5) | st.floats(-5, -0.01),
    seed=st.integers(0, 99),
    nut=st.none() | st.floats(0, 1),
    grading=st.floats(0.1, 10),
)


@given(boxes)
def test_the_operator_is_that_of_the_definition(tmp_path_factory, box):
    room = room_of(write_case(tmp_path_factory.mktemp("case"), box))
    operator, expected = room.operators[0], expected_generator(box)
    scale = np.abs(expected).max() + 1e-9
    np.testing.assert_allclose(operator.generator().toarray(), expected, atol=1e-10 * scale)
    np.testing.assert_allclose(operator.matrix.sum(axis=1), 1, atol=1e-14)
    assert operator.matrix.min() >= 0
    assert operator.matrix[-1, -1] == 1
    assert operator.matrix.diagonal().min() < 1e-12 or not expected.any()


def test_diffusion_settings(tmp_path):
    case = write_case(tmp_path, BOX)
    for schmidt in (None, 2.0):
        found = generator_of(case, diffusivity=0.01, turbulent_schmidt=schmidt)
        assert found == pytest.approx(expected_generator(BOX, 0.01, schmidt or np.inf))


def test_nothing_crosses_a_baffle(tmp_path):
    box = Box(baffle=(5, 4))
    found = generator_of(write_case(tmp_path, box))
    left, right = box.numbers[5, :, 0], box.numbers[6, :, 0]
    assert (found[left, right] > 0).tolist() == [False] * 4 + [True] * 4


@pytest.mark.parametrize("kind", ["symmetry", "symmetryPlane", "wedge"])
def test_nothing_leaves_through_a_constraint(tmp_path, kind):
    case = write_case(tmp_path, BOX)
    rewrite(case / "constant/polyMesh/boundary", "type empty", f"type {kind}")
    rewrite(case / "100/phi", "type empty;", f"type {kind}; value uniform 0.5;")
    assert generator_of(case) == pytest.approx(expected_generator(BOX))


def test_backflow_is_clean_air_and_does_not_cancel_outflow(tmp_path):
    box = Box((2, 2, 1), ends="duct", speed=0.0, swirl=0)
    flux = box.flux.copy()
    flux[box.patches["outlet"][1]] = 0.3, -0.3
    flux[(box.faces["owner"] == 2) & (box.faces["neighbour"] == 3)] = -0.3
    write_field(write_case(tmp_path, box) / "100/phi", box, flux)
    assert generator_of(tmp_path) == pytest.approx(expected_generator(box, flux=flux))
    assert -generator_of(tmp_path).sum(axis=1) * box.volumes == pytest.approx([0, 0, 0.3, 0])


@pytest.fixture
def by_mass(tmp_path):
    write_field(write_case(tmp_path, BOX) / "100/phi", BOX, 1.2 * BOX.flux, dimensions="1 0 -1")
    return tmp_path


def assert_density(case, rho, origin, **options):
    expected = expected_generator(BOX, density=rho * np.ones(24), flux=1.2 * BOX.flux)
    assert generator_of(case, **options) == pytest.approx(expected)
    assert origin in " ".join(room_of(case, **options).assumptions)


def test_density_comes_from_rho_else_p_and_t_else_the_study(by_mass):
    with pytest.raises(InputError, match=r"Set transport\.density"):
        room_of(by_mass)
    assert_density(by_mass, 1.1, "transport.density", density=1.1)
    write_field(by_mass / "100/T", BOX, TEMPERATURE)
    write_field(by_mass / "100/p", BOX, np.full(24, 3.0))
    assert_density(by_mass, 1.1, "transport.density", density=1.1)
    write_field(by_mass / "100/p", BOX, np.full(24, 9e4))
    assert_density(by_mass, 9e4 / (287.1016 * TEMPERATURE), "p and T", density=1.1)
    write_field(by_mass / "100/rho", BOX, 400 / TEMPERATURE)
    assert_density(by_mass, 400 / TEMPERATURE, "the field rho", density=1.1)


@pytest.mark.parametrize(
    ("law", "constants", "density"),
    [
        ("perfectGas", "", 1e5 * 4 / 8314.4626 / TEMPERATURE),
        ("incompressiblePerfectGas", "pRef 2e5;", 2e5 * 4 / 8314.4626 / TEMPERATURE),
        ("rhoConst", "rho 1000;", 1000),
        ("Boussinesq", "rho0 1.2; T0 300; beta 3e-3;", 1.2 * (1 - 3e-3 * (TEMPERATURE - 300))),
        ("PengRobinsonGas", "", 7),
    ],
)
def test_the_equation_of_state_is_the_cases_own(by_mass, law, constants, density):
    write_field(by_mass / "100/T", BOX, TEMPERATURE)
    write_field(by_mass / "100/p", BOX, np.full(24, 1e5))
    mixture = f"specie {{ molWeight 4; }} equationOfState {{ {constants} }}"
    text = f"thermoType {{ equationOfState {law}; }} mixture {{ {mixture} }}"
    write_dictionary(by_mass / "constant/thermophysicalProperties", text)
    assert_density(by_mass, density, "density comes from", density=7)


def test_mut_is_divided_by_the_density(by_mass):
    (by_mass / "100/nut").unlink()
    write_field(by_mass / "100/mut", BOX, 1.5 * BOX.eddy_viscosity)
    assert_density(by_mass, 1.5, "from mut", density=1.5)


@pytest.mark.parametrize("ends", ["vents", "cyclic", "closed"])
def test_a_flux_built_from_u_conserves_air_and_is_near_the_true_one(tmp_path, ends):
    box = Box((30, 20, 1), ends=ends)
    (write_case(tmp_path, box) / "100/phi").unlink()
    room, expected = room_of(tmp_path), expected_generator(box)
    found = room.operators[0].generator().toarray()
    assert box.volumes @ found == pytest.approx(box.volumes @ expected, abs=1e-9)
    assert np.linalg.norm(found - expected) < 0.03 * np.linalg.norm(expected)
    assert "built from U" in room.warnings[0]


def test_a_moving_lid_is_no_opening(tmp_path):
    (write_case(tmp_path, Box(ends="closed")) / "100/phi").unlink()
    rewrite(tmp_path / "100/U", r"uniform \(0.0 0 0\)", "uniform (0 1e-6 1)")
    assert not room_of(tmp_path).boundary_flow.any()


def test_a_range_of_times_as_a_mean_or_a_sequence(tmp_path):
    flows = {"1": replace(BOX, seed=1), "2": replace(BOX, speed=0.5), "4": BOX}
    write_case(tmp_path, replace(BOX, speed=9), time="5")
    for time, box in flows.items():
        write_flow(tmp_path / time, box)
    mean = np.average([box.flux for box in flows.values()], axis=0, weights=[1, 2, 2])
    found = generator_of(tmp_path, time=TimeRange(to=4), turbulent_schmidt=None)
    assert found == pytest.approx(expected_generator(BOX, schmidt=np.inf, flux=mean))
    room = room_of(tmp_path, time=TimeRange(**{"from": 1, "to": 4, "as": "sequence"}))
    assert room.durations == (1, 2, 2)
    for operator, box in zip(room.operators, flows.values(), strict=True):
        assert operator.generator().toarray() == pytest.approx(expected_generator(box))


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda case: (case / "100").rename(case / "0"), "first guess"),
        (lambda case: (case / "100/alpha.water").touch(), "multiphase"),
        (lambda case: (case / "constant/MRFProperties").touch(), "rotating frame"),
        (lambda case: (case / "100/nut").rename(case / "100/k"), "has no nut"),
        (lambda case: write_field(case / "100/U", BOX, 3 * BOX.velocity), "phi and U disagree"),
        (lambda case: write_field(case / "100/nut", BOX, -BOX.volumes), "nut is negative"),
        (lambda case: rewrite(case / "constant/polyMesh/boundary", "patch", "wall"), "walls"),
        (lambda case: rewrite(case / "constant/polyMesh/boundary", "patch", "mapped"), "mapped"),
    ],
)
def test_what_may_mislead_is_warned_of(tmp_path, change, warning):
    assert not room_of(write_case(tmp_path, BOX)).warnings
    change(tmp_path)
    assert warning in room_of(tmp_path).warnings[0]

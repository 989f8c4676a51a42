from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from pfplace.transport.large_step import large_step
from pfplace.transport.particles import settling_speed
from pfplace.transport.propagation import advance
from tests.support.cases import Box, write_case, write_field
from tests.support.generator import Handler, expected_generator, expected_rates, study_sections
from tests.support.reading import room_with, write_dictionary
from tests.support.sources import flux_with, write_sourced

BOXES = (
    Box((5, 4, 1), grading=2.0, baffle=(2, 2)),
    Box((4, 3, 4), grading=0.5, nut=0.05, solids=(((1, 0.5, 0), (2, 1.2, 0.4)),)),
    Box((5, 4, 1), ends="cyclic", grading=3.0, nut=0.05),
    Box((4, 4, 1), ends="closed", nut=0.01),
)
SHARES = st.sampled_from([0, 0.3, 0.8, 1])
EVERYTHING = {"decay": 0.01, "particle": (5e-5, 1000), "hvac": (Handler(0.8, 0.3, 10),)}


@given(
    box=st.sampled_from(BOXES),
    scheme=st.sampled_from(["upwind", "hybrid"]),
    decay=st.sampled_from([0, 0.02]),
    particle=st.none() | st.tuples(st.floats(1e-7, 1e-4), st.floats(500, 3000)),
    hvac=st.just(()) | st.tuples(SHARES, SHARES, st.floats(0.01, 60)).map(lambda x: (Handler(*x),)),
    up=st.sampled_from([None, (-1, 0, 0), (1, 2, -2)]),
    by_mass=st.booleans(),
)
def test_random_mixes_match_the_definition(case_of, box, up, by_mass, **physics):
    case, rho = case_of(box), 1 + box.centres[:, 0] / 5 if by_mass else None
    if by_mass:
        write_field(case / "100/phi", box, box.flux, dimensions="1 0 -1")
        write_field(case / "100/rho", box, rho)
    physics["hvac"] *= box.ends == "vents"
    room = room_with(case, **study_sections(**physics), up=up)
    gravity = up and -9.81 * np.array(up) / np.linalg.norm(up)
    options = physics | {"density": rho, "gravity": gravity}
    (operator,) = room.operators
    assert operator.generator().toarray() == pytest.approx(expected_generator(box, **options))
    assert operator.matrix.sum(axis=1) == pytest.approx(1, abs=1e-14)
    assert operator.matrix.min() >= 0
    assert len(room.unit_volumes) == len(physics["hvac"])
    for losses in room.losses:
        assert losses == pytest.approx(expected_rates(box, **options)[: len(losses), -4:])


def test_a_large_step_carries_the_units_too(case_of):
    room = room_with(case_of(BOXES[0]), **study_sections(**EVERYTHING))
    expected = expm(7 * expected_generator(BOXES[0], **EVERYTHING))
    stepped = large_step(room.operators[0], 7).matrix.toarray()
    assert stepped[:-1, :-1] == pytest.approx(expected, abs=1e-6)


def test_sinks_exhaust_and_the_unit_keeps_its_share(tmp_path):
    box, rates = Box((8, 6, 1)), {13: 0.05, 30: -0.02}
    room = room_with(write_sourced(tmp_path, box, rates), **study_sections(**EVERYTHING))
    sinks = 0.02 * (np.arange(48) == 30)
    expected = expected_generator(box, flux=flux_with(box, rates), sinks=sinks, **EVERYTHING)
    assert room.operators[0].generator().toarray() == pytest.approx(expected)


@pytest.mark.parametrize("scheme", ["upwind", "hybrid"])
def test_merged_states_keep_the_net_exchanges_and_every_loss(case_of, scheme):
    box = Box((12, 8, 1), grading=1.5)
    sections = study_sections(scheme, **EVERYTHING)
    sections["transport"]["max_states"] = 20
    room = room_with(case_of(box), **sections)
    states = len(room.volumes)
    merge = np.eye(states + 1)[np.append(room.state_of_cell, states)]
    rates = expected_rates(box, scheme=scheme, **EVERYTHING)
    fine = merge.T @ (np.append(box.volumes, room.unit_volumes)[:, None] * rates)
    volumes = np.append(room.volumes, room.unit_volumes)[:, None]
    coarse, exchanges = volumes * room.operators[0].generator().toarray(), fine[:, :-4] @ merge
    assert coarse - coarse.T == pytest.approx(exchanges - exchanges.T, abs=1e-12)
    assert volumes[:-1] * room.losses[0] == pytest.approx(fine[:-1, -4:], abs=1e-12)
    assert room.operators[0].matrix.min() >= 0


@pytest.mark.parametrize("states", [400, 100])
def test_hybrid_spreads_a_puff_by_its_diffusivity_alone(case_of, states):
    box = Box((400, 1, 1), (10, 0.025, 0.025), "duct", 0.1, swirl=0, nut=None)
    transport = {"scheme": "hybrid", "diffusivity": 0.006, "max_states": states}
    room = room_with(case_of(box), transport=transport)
    x = room.centres[:, 0]
    start = np.exp(-((x - 3) ** 2) / 0.18)
    end = advance(room.operators[0], np.append(start, 0), 20)[:-1]
    spread = np.cov(x, aweights=end, ddof=0) - np.cov(x, aweights=start, ddof=0)
    assert spread == pytest.approx(2 * 20 * 0.006, rel=1e-6)


def test_the_settling_speed():
    assert settling_speed(1e-5, 1000) == pytest.approx(3.058e-3, abs=5e-7)


@pytest.mark.parametrize(("g", "up", "pull"), [("-9.81", None, 1), ("0", "y", 1), ("3.27", "y", 3)])
def test_a_cloud_in_still_air_falls_to_the_floor(tmp_path, g, up, pull):
    case = write_case(tmp_path, Box((2, 50, 1), ends="closed", speed=0, nut=None))
    write_dictionary(case / "constant/g", f"value (0 {g} 0);")
    contaminant = {"particle": {"diameter": "10 um"}}
    room = room_with(case, contaminant=contaminant, up=up, transport={"diffusivity": 0})
    mass = advance(room.operators[0], np.append(room.volumes, 0), 100)
    assert mass[-1] == pytest.approx(3.058e-3 / pull * 100 * 3, rel=2e-4)
    assert f"settle at {3.058 / pull:.4g} mm/s along (0, -1, 0)" in "".join(room.assumptions)


def test_a_well_mixed_room_with_recirculation(case_of):
    box = replace(BOXES[0], shape=(1, 1, 1), ends="duct", baffle=None)
    room = room_with(case_of(box), **study_sections(decay=0.01, hvac=(Handler(0.8, 0.3, 10),)))
    steady = np.linalg.solve(-room.operators[0].generator().toarray().T, [1, 0])
    level = 1 / (0.6 * (1 - 0.8 * 0.7) + 0.01 * 6)
    volumes = np.append(room.volumes, room.unit_volumes)
    assert steady / volumes == pytest.approx([level, 0.8 * 0.7 * level])

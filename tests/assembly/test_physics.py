import pytest

from pfplace.errors import StudyError
from tests.support.cases import Box, write_case
from tests.support.generator import Handler
from tests.support.reading import room_of, room_with, selection_with

DUST = {"particle": {"diameter": "10 um"}}


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path, Box((4, 4, 1)))


def test_the_fingerprint_covers_what_changes_the_operator_and_nothing_else(case):
    idle = [{}, {"up": "x"}, {"contaminant": {"gas": "CO2", "background": "420 ppm"}}]
    assert len({selection_with(case, **one).fingerprint() for one in idle}) == 1
    changes = [
        {},
        {"transport": {"scheme": "hybrid"}},
        {"contaminant": {"decay": 0.1}},
        {"contaminant": DUST},
        {"contaminant": DUST, "up": "x"},
        *({"hvac": Handler(*given).entry()} for given in ([1], [0.5], [1, 0.5], [1, 0, 9])),
    ]
    assert len({selection_with(case, **one).fingerprint() for one in changes}) == len(changes)


def test_only_what_is_asked_for_is_said(case):
    room = room_with(case, contaminant={"decay": "3 / h"}, hvac=Handler(0.8, 0.3, 10).entry())
    plain = room_of(case).assumptions
    assert room.assumptions[: len(plain)] == plain
    decay, unit = room.assumptions[len(plain) :]
    assert "3 an hour, a half-life of 831.8 s" in decay
    assert "0.15 m³/s through 'inlet', of which 80 % is air from 'outlet'" in unit
    assert not room.warnings


def test_particles_need_to_know_which_way_is_down(case):
    (case / "constant/g").unlink()
    with pytest.raises(StudyError, match=r"contaminant\.particle: .* Add `up: z`"):
        room_with(case, contaminant=DUST)
    assert not room_with(case, contaminant=DUST, up="y").warnings
    assert "fall towards sides" in room_with(case, contaminant=DUST, up="z").warnings[0]

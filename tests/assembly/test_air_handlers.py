import re
import shutil

import numpy as np
import pytest

from pfplace.artifacts.markov import read_rooms, write_markov
from pfplace.errors import StudyError
from pfplace.study.scenarios import TimeRange
from tests.support.cases import Box, write_case, write_field
from tests.support.generator import Handler, expected_generator
from tests.support.reading import rewrite, room_with

BOX = Box((4, 8, 1))
UNIT = Handler(0.8, 0.3, 10)
SEQUENCE = TimeRange(**{"as": "sequence"})


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case", BOX)


def add_flow(case, time, flux):
    shutil.copytree(case / "100", case / time, dirs_exist_ok=True)
    write_field(case / time / "phi", BOX, flux)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([{"return": "Outlet"}], "Did you mean 'outlet'"),
        ([{"return": "sides"}], "'sides' is empty"),
        ([{"return": "walls"}], "return: no air passes through 'walls'"),
        ([{"supply": "walls"}], "supply: no air passes through 'walls'"),
        ([{"return": "inlet", "supply": "outlet"}], "air leaves the room through 'outlet'"),
        ([{"supply": "*let"}], "supply: patch 'outlet' is also in hvac[0].return"),
        ([{}, {}], "hvac[1].return: patch 'outlet' is also in hvac[0].return"),
    ],
)
def test_mistakes(case, changes, message):
    with pytest.raises(StudyError, match=re.escape(message)):
        room_with(case, hvac=[UNIT.entry() | change for change in changes])


def test_wildcards_and_groups_name_each_patch_once(case):
    rewrite(case / "constant/polyMesh/boundary", r"inlet\n{", "inlet\n{ inGroups 1(diffusers);")
    entry = UNIT.entry() | {"return": ["out*", "outlet"], "supply": "diffusers"}
    room = room_with(case, hvac=entry)
    assert room.operators[0].generator().toarray() == pytest.approx(
        expected_generator(BOX, hvac=(UNIT,))
    )
    assert room.unit_volumes == pytest.approx([0.15 * 10])


def test_two_units_are_two_states_in_order(tmp_path):
    box = Box((4, 8, 1))
    assert box.flux.any()  # It is found, and kept, while the patches are whole.
    for name in ("inlet", "outlet"):
        box.faces["patch"][np.flatnonzero(box.faces["patch"] == name)[1]] = f"{name}2"
    units = (UNIT, Handler(0.5, 0, 2, ("outlet2",), ("inlet2",)))
    case = write_case(tmp_path, box)
    room = room_with(case, hvac=[unit.entry() for unit in units])
    expected = expected_generator(box, hvac=units)
    assert room.operators[0].generator().toarray() == pytest.approx(expected)
    assert room.unit_volumes == pytest.approx([0.75, 0.15])


def test_a_unit_recirculates_no_more_than_it_takes_in(case):
    whole, transport = Handler(1).entry(), {"repair_flux": "never"}
    outlet = BOX.faces["patch"] == "outlet"
    add_flow(case, "101", BOX.flux * np.where(outlet, 0.995, 1))
    room = room_with(case, SEQUENCE, hvac=whole, transport=transport)
    assert [operator.matrix[:-1, [-1]].sum() for operator in room.operators] == pytest.approx(
        [0, 0], abs=1e-14
    )
    add_flow(case, "102", BOX.flux * np.where(outlet, 0.7505, 1))
    with pytest.raises(StudyError, match=r"hvac\[0\].recirculated: .* time 102, .* at most 75 %"):
        room_with(case, SEQUENCE, hvac=whole, transport=transport)


def test_a_unit_rests_while_its_flow_stops_or_turns(case, tmp_path):
    fluxes = [BOX.flux, 0 * BOX.flux, -0.2 * BOX.flux]
    for time, flux in enumerate(fluxes[1:], 101):
        add_flow(case, str(time), flux)
    write_markov(tmp_path / "a.h5", "", room_with(case, SEQUENCE, hvac=UNIT.entry()))
    (room,) = read_rooms([tmp_path / "a.h5"])
    for operator, flux in zip(room.operators, fluxes, strict=True):
        expected = expected_generator(BOX, flux=flux, hvac=(UNIT,))
        assert operator.generator().toarray() == pytest.approx(expected)
    assert room.unit_volumes == pytest.approx([0.15 / 3 * 10])
    assert len(room.losses) == 3
    assert "16.7 % of the air at the patches of air handler" in "".join(room.warnings)
    stopped = room_with(case, 101, hvac=UNIT.entry())
    assert "hvac[0] recirculates nothing" in "".join(stopped.warnings)
    assert stopped.unit_volumes > 0

import shutil

import numpy as np
import pytest

from pfplace.artifacts.markov import read_rooms, write_markov
from pfplace.assembly.validation import markov_solution
from pfplace.foam.running.reference import solve_reference
from pfplace.stages.inspect import inspect_case
from pfplace.study.scenarios import TimeRange
from pfplace.study.transport import Transport
from pfplace.transport.comparison import relative_l2_error
from pfplace.transport.propagation import advance
from tests.support.cases import Box, write_field
from tests.support.generator import expected_generator
from tests.support.reading import room_of, selection_with
from tests.support.sources import flux_with, write_sourced

BOX = Box((8, 6, 3))
VENTILATION = 0.2
BLOW, SUCK = 43, 100
SPLIT = {BLOW: 0.3, SUCK: -0.3}


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("rates", [{BLOW: 0.3}, {SUCK: -0.1}, SPLIT, {43: 0.1, 46: 0.1, 61: 0.1}])
def test_sources_keep_their_air_and_sinks_remove_the_contaminant(tmp_path, rates, declared):
    found = inspect_case(write_sourced(tmp_path, BOX, rates, declared))
    expected = expected_generator(BOX, flux=flux_with(BOX, rates))
    for cell, rate in rates.items():
        expected[cell, cell] += min(rate, 0) / BOX.volumes[cell]
    assert found.room.operators[0].generator().toarray() == pytest.approx(expected)
    summary, inflow = found.summary(), VENTILATION + sum(max(r, 0) for r in rates.values())
    assert [summary["inflow"], summary["outflow"]] == pytest.approx([inflow, inflow])
    assert summary["air_changes_per_hour"] == pytest.approx(3600 * inflow / 6)
    assert not summary["repaired"]
    warnings = "".join(summary["warnings"])
    assert ("constant/fvModels" in "".join(summary["assumptions"])) == declared
    assert ("no such source was found" in warnings) != declared
    assert ("split unit" in warnings) == ("only 120 air changes" in warnings) == (rates is SPLIT)


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("ends", ["vents", "closed"])
@pytest.mark.parametrize("states", [1000, 20])
def test_repair_and_coarsening_keep_sources_and_conserve_air(tmp_path, declared, ends, states):
    box = Box(BOX.shape, ends=ends)
    case = write_sourced(tmp_path, box, SPLIT, declared, noise=0.01)
    found = inspect_case(case, transport=Transport(max_states=states))
    room = found.room
    assert found.balance.repaired
    assert room.inner_flows() == pytest.approx((0.3, 0.3), rel=0.02)
    # A uniform concentration falls only where clean air enters, and by just that air.
    clean = room.source_flow.clip(0)
    np.add.at(clean, room.mesh.owner[len(room.mesh.neighbour) :], (-room.boundary_flow).clip(0))
    change = room.volumes @ room.operators[0].generator()
    assert change == pytest.approx(-np.bincount(room.state_of_cell, clean), abs=1e-8)


def test_an_extract_may_be_the_only_way_out(tmp_path):
    room = room_of(write_sourced(tmp_path, BOX, {SUCK: -VENTILATION}, noise=0.01))
    assert room.inner_flows() == pytest.approx((0, VENTILATION))
    mass = advance(room.operators[0], np.append(room.volumes, 0), 0.01)
    assert (mass.sum(), mass[-1]) == pytest.approx((6, 0.01 * VENTILATION), rel=1e-5)


@pytest.mark.parametrize("fault", ["face", "outlet", "noise", "smooth"])
def test_errors_of_the_solution_are_not_taken_for_sources(tmp_path, fault):
    write_sourced(tmp_path, BOX, {BLOW: 0}, declared=False)
    random, patch = np.random.default_rng(0), BOX.faces["patch"]
    hump = 0.02 / (1 + 4 * ((BOX.centres - BOX.centres[BLOW]) ** 2).sum(axis=1)) ** 2
    flux = {
        "face": BOX.flux + 0.2 * (np.arange(len(patch)) == 150),
        "outlet": BOX.flux * np.where(patch == "outlet", 0.7, 1),
        "noise": BOX.flux * (1 + 0.3 * random.standard_normal(len(patch)) * (patch == "")),
        "smooth": flux_with(BOX, dict(enumerate(hump))),
    }[fault]
    write_field(tmp_path / "100/phi", BOX, flux)
    found = inspect_case(tmp_path)
    assert found.balance.repaired
    assert found.summary()["sources"] == {"inflow": 0, "outflow": 0}


@pytest.mark.parametrize(("declared", "made"), [(True, 0.3), (False, 0)])
def test_repair_always_keeps_only_declared_sources(tmp_path, declared, made):
    room = room_of(write_sourced(tmp_path, BOX, {BLOW: 0.3}, declared), repair_flux="always")
    assert room.inner_flows() == pytest.approx((made, 0))


@pytest.mark.parametrize("use", ["mean", "sequence"])
def test_a_source_that_changes_is_averaged_and_stored(tmp_path, use):
    case = write_sourced(tmp_path / "case", BOX, {BLOW: 0.3})
    shutil.copytree(case / "100", case / "101")
    write_field(case / "101/phi", BOX, flux_with(BOX, {BLOW: 0.1}))
    write_markov(tmp_path / "a.h5", "", room_of(case, TimeRange(**{"as": use})))
    assert read_rooms([tmp_path / "a.h5"])[0].inner_flows() == pytest.approx((0.2, 0))


@pytest.mark.openfoam
def test_openfoam_carries_a_field_past_sources_and_sinks_alike(tmp_path):
    case = write_sourced(tmp_path / "case", BOX, SPLIT)
    problem, markov = markov_solution(selection_with(case), 5)
    reference = solve_reference(problem, 400, tmp_path / "reference")
    assert reference.max() <= 1 + 1e-6
    assert relative_l2_error(markov, reference, BOX.volumes) < 1e-4

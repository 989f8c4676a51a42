import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pfplace.errors import InputError
from pfplace.geometry.cells import net_outflow
from pfplace.stages.inspect import inspect_case
from pfplace.study.transport import Transport
from pfplace.transport.balance import project
from tests.support.cases import Box, write_field

BOX = Box((8, 6, 3))


def noisy(box, size, seed=0):
    noise = size * np.random.default_rng(seed).standard_normal(len(box.flux))
    return box.flux * (1 + noise * (box.faces["patch"] == ""))


@settings(max_examples=15)
@given(st.sampled_from(["vents", "cyclic", "closed"]), st.integers(0, 99), st.floats(0.2, 5))
def test_projection_balances_every_cell_and_comes_nearer_the_truth(flow_of, ends, seed, grading):
    box = Box((7, 5, 2), ends=ends, seed=seed, grading=grading)
    links, _ = flow_of(box)
    given = noisy(box, 0.05, seed)
    mended = project(links, given)
    assert np.abs(net_outflow(links.mesh, mended)).max() < 1e-9 * np.abs(given).max()
    before, after = (
        (flux - box.flux)[links.face] ** 2 @ (links.distance / links.area)
        for flux in (given, mended)
    )
    assert after < before
    if ends == "vents":
        inlet = box.patches["inlet"][1]
        assert mended[inlet].tolist() == given[inlet].tolist()


@pytest.mark.parametrize(
    ("noise", "repair", "repaired"),
    [(1e-4, "auto", False), (0.01, "auto", True), (1e-4, "always", True), (0.01, "never", False)],
)
def test_repair_keeps_a_uniform_concentration_uniform(case_of, noise, repair, repaired):
    case = case_of(BOX)
    write_field(case / "100/phi", BOX, noisy(BOX, noise))
    found = inspect_case(case, transport=Transport(repair_flux=repair))
    change = BOX.volumes @ found.room.operators[0].generator()
    away_from_inlet = np.delete(change, BOX.faces["owner"][BOX.patches["inlet"][1]])
    assert (np.abs(away_from_inlet).max() < 1e-10) == repaired == found.balance.repaired
    assert noise / 5 < found.balance.mean < noise < found.balance.worst
    assert any("imbalance" in warning for warning in found.room.warnings) == (noise > 1e-3)


def test_inflow_with_no_way_out_is_refused(case_of):
    case = case_of(BOX)
    write_field(case / "100/phi", BOX, BOX.flux * (BOX.faces["patch"] != "outlet"))
    with pytest.raises(InputError, match="no outflow"):
        inspect_case(case)

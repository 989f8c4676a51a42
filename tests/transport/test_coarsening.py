import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

from pfplace.errors import InputError
from pfplace.transport.coarsening import merge_cells
from pfplace.transport.propagation import advance
from tests.support.cases import Box
from tests.support.generator import expected_generator
from tests.support.reading import room_of


@settings(max_examples=25)
@given(
    st.builds(
        Box,
        shape=st.sampled_from([(12, 9, 1), (8, 6, 3)]),
        ends=st.sampled_from(["vents", "cyclic", "closed"]),
        grading=st.floats(0.2, 5),
        baffle=st.tuples(st.integers(0, 6), st.integers(1, 5)),
    ),
    st.integers(8, 100),
)
def test_states_are_connected_conserve_air_and_never_span_a_wall(case_of, box, max_states):
    room = room_of(case_of(box), max_states=max_states)
    state, faces = room.state_of_cell, box.faces
    assert len(room.volumes) <= max_states
    assert room.volumes == pytest.approx(np.bincount(state, box.volumes))

    inner = faces[(faces["patch"] == "") & (state[faces["owner"]] == state[faces["neighbour"]])]
    graph = sparse.coo_array(
        (inner["area"], (inner["owner"], inner["neighbour"])), (len(state),) * 2
    )
    assert connected_components(graph, directed=False)[0] == len(room.volumes)
    column, height = box.baffle
    left, right = (state[box.numbers[i, :height]] for i in (column, column + 1))
    assert (left != right).all()

    merge = np.eye(len(room.volumes))[state]
    fine = merge.T @ (box.volumes[:, None] * expected_generator(box)) @ merge
    coarse = room.volumes[:, None] * room.operators[0].generator().toarray()
    assert coarse - coarse.T == pytest.approx(fine - fine.T, abs=1e-12)
    assert coarse.sum(axis=1) == pytest.approx(fine.sum(axis=1), abs=1e-12)
    assert room.operators[0].matrix.min() >= 0


def test_a_regular_mesh_merges_into_cubes(flow_of):
    links, _ = flow_of(Box((12, 8, 4)))
    blocks = merge_cells(links, 48).reshape(6, 2, 4, 2, 2, 2)
    assert (blocks == blocks[:, :1, :, :1, :, :1]).all()
    assert blocks.max() == 47


def test_merging_adds_no_diffusion_where_there_is_some_to_take(case_of):
    box = Box((400, 1, 1), (10, 0.025, 0.025), "duct", 0.1, swirl=0, nut=None)
    case, x, spreads = case_of(box), box.centres[:, 0], []
    for max_states in (400, 100):
        room = room_of(case, diffusivity=0.005, max_states=max_states)
        place = np.bincount(room.state_of_cell, x * box.volumes) / room.volumes
        start = stats.norm.pdf(place, 3, 0.3)
        end = advance(room.operators[0], np.append(start, 0), 20)[:-1]
        spreads.append(np.cov(place, aweights=end, ddof=0) - np.cov(place, aweights=start, ddof=0))
    assert spreads == pytest.approx([2 * 20 * (0.005 + 0.1 * 0.025 / 2)] * 2, rel=1e-6)


def test_too_few_states_are_refused_with_the_least_possible(case_of):
    with pytest.raises(InputError, match="max_states to 2 or more"):
        room_of(case_of(Box(ends="closed", baffle=(5, 7))), max_states=1)

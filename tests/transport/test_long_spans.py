"""The implicit way through a long time, against a dense exponential."""

import numpy as np
import pytest
from scipy import linalg, sparse

from pfplace.transport import long_spans
from pfplace.transport.operator import Operator
from tests.support.cases import Box
from tests.support.studies import dense_generator

ROOM = Box(shape=(11, 8, 7), seed=2, grading=3, swirl=2.0)


@pytest.mark.parametrize("duration", [3, 200, 1e5])
def test_a_field_and_a_ramp_reach_two_exits(monkeypatch, duration):
    monkeypatch.setattr(long_spans, "advance", pytest.fail)
    random, cells = np.random.default_rng(0), len(ROOM.volumes)
    shrink = np.where(np.arange(cells) % 9, 1, 1e-5)
    inside, volumes = dense_generator(ROOM) / shrink[:, None], ROOM.volumes * shrink
    generator = np.zeros((cells + 2, cells + 2))
    generator[:cells] = np.c_[inside - 1e-3 * np.eye(cells), -inside.sum(1), np.full(cells, 1e-3)]
    step = -1 / generator.diagonal().min()
    operator = Operator(sparse.csr_array(np.eye(cells + 2) + step * generator), step)
    mass = np.r_[volumes * random.random(cells), 0.5, 0.25]
    first, last = np.eye(cells + 2)[[100, 400]] / duration

    bordered = linalg.block_diag(generator.T, [[0, 0], [1 / duration, 0]])
    bordered[:-2, -2:] = np.c_[first, last - first]
    expected = (linalg.expm(duration * bordered) @ np.r_[mass, 1, 0])[:-2]
    found = long_spans.advance_far(operator, volumes, mass, duration, (first, last))
    level = (mass[:cells].sum() + 1) / volumes.sum()
    assert found[:cells] / volumes == pytest.approx(expected[:cells] / volumes, 1e-5, 1e-5 * level)
    assert found[cells:] == pytest.approx(expected[cells:], abs=1e-4 * mass.sum())
    assert found.min() >= 0

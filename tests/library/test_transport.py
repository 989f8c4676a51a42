import numpy as np
import pytest
from scipy import linalg

import pfplace
from pfplace.transport import large_step
from tests.support.studies import BOXES, dense_generator, dense_integral

BOX = BOXES[0]
CELLS = len(BOX.volumes)


@pytest.mark.parametrize("steps", [None, 0.5, 3, 200])
def test_the_markov_matrix_is_explicit_and_then_exponential(read, steps):
    case = read(BOX)
    matrix = pfplace.markov_matrix(case, time_step=steps and steps * case.time_step).toarray()
    change = (steps or 1) * case.time_step * dense_generator(BOX)
    expected = linalg.expm(change) if (steps or 1) > 1 else np.eye(CELLS) + change
    np.testing.assert_allclose(matrix[:-1, :-1], expected, atol=1e-6)
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    assert matrix.min() >= 0
    assert matrix[-1, -1] == pytest.approx(1)


def test_the_matrix_is_the_callers_own(read):
    pfplace.markov_matrix(read(BOX)).data[:] = 0
    assert pfplace.markov_matrix(read(BOX)).sum() == pytest.approx(CELLS + 1)


def test_a_step_that_fills_the_matrix_is_refused(read, monkeypatch):
    monkeypatch.setattr(large_step, "MAX_ENTRIES", 100)
    with pytest.raises(pfplace.InputError, match=r"time_step: .* too dense"):
        pfplace.markov_matrix(read(BOX), time_step=10)


@pytest.mark.parametrize("duration", [0, 0.01, 25])
def test_a_field_and_a_source_against_the_dense_exponential(read, duration):
    (start, source), generator = np.random.default_rng(0).random((2, CELLS)), dense_generator(BOX)
    carried = start * BOX.volumes @ linalg.expm(duration * generator) / BOX.volumes
    added = source @ dense_integral(generator, duration) / BOX.volumes
    case = read(BOX)
    np.testing.assert_allclose(pfplace.propagate(case, start, duration=duration), carried, 1e-6)
    found = pfplace.propagate(case, 0, duration=duration, source=source)
    np.testing.assert_allclose(found, added, 1e-6)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("case", "cases/mild"),
        ("concentration", [1.0]),
        ("concentration", np.ones((CELLS, 1))),
        ("concentration", np.inf),
        ("concentration", np.ma.masked_less(np.arange(CELLS), 3)),
        ("duration", -1),
        ("source", 1.0),
    ],
)
def test_a_bad_argument_is_named(read, name, value):
    good = {"case": read(BOX), "concentration": 1, "duration": 1}
    with pytest.raises(pfplace.InputError) as raised:
        pfplace.propagate(**good | {name: value})
    assert raised.value.source == name

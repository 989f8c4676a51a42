import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pfplace.geometry.solids import enclosed
from tests.support.stl import CUBE

INWARDS = np.linalg.det(CUBE - 0.5) < 0
OUTWARDS = np.where(INWARDS[:, None, None], CUBE[:, ::-1], CUBE)
POINTS = np.array(list(np.ndindex(7, 7, 7))) + 0.5


def box(low, high, sense=1):
    return (low + OUTWARDS * np.subtract(high, low))[:, ::sense]


def within(low, high):
    return ((low < POINTS) & (high > POINTS)).all(axis=1)


@settings(max_examples=60)
@given(st.integers(0, 9999), st.sampled_from(["outwards", "inverted", "mixed", "shuffled"]))
def test_solids_that_overlap_touch_or_repeat_make_their_union(seed, style):
    random = np.random.default_rng(seed)
    lows = 2 * random.integers(0, 2, (4, 3))
    highs = lows + 2 * random.integers(1, 3, (4, 3))
    senses = random.choice([1, -1], 4) if style == "inverted" else [1] * 4
    triangles = np.vstack([box(*one) for one in zip(lows, highs, senses, strict=True)])
    if style == "mixed":
        triangles = np.array([one[:: random.choice([1, -1])] for one in triangles])
    if style == "shuffled":
        triangles = random.permutation(triangles)
    union = np.any([within(low, high) for low, high in zip(lows, highs, strict=True)], axis=0)
    assert np.array_equal(enclosed(POINTS, triangles), union)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_nested_solid_is_solid_and_a_cavity_is_hollow(sense):
    outer, cavity = box(0, 7, sense), box(1, 6, -sense)
    assert enclosed(POINTS, np.vstack([box(1, 6, sense), outer])).all()
    assert np.array_equal(enclosed(POINTS, np.vstack([cavity, outer])), ~within(1, 6))
    for other in ((3, 4), ([-1, 2, 2], 4)):  # An island, and a bar through the wall.
        found = enclosed(POINTS, np.vstack([outer, box(*other, sense), cavity]))
        assert np.array_equal(found, ~within(1, 6) | within(*other))


def test_a_point_on_the_face_between_two_solids_is_inside():
    triangles = np.vstack([box(0, 1), box([0, 0, 1], [1, 1, 2]), box([1, 0, 0], [2, 1, 1])])
    assert enclosed(np.array([[0.5, 0.5, 1], [1, 0.5, 0.5]]), triangles).all()

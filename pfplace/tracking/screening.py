"""Sampled releases, whose rows estimate what a sensor at every place would detect."""

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.geometry.cells import compact_order


def draw_releases(
    weights: Floats, centres: Floats, count: int, random: np.random.Generator
) -> Ints:
    """One state from each of `count` compact strata of equal weight. A state may come twice.

    The draws are independent, as the sampled bound needs, and neighbours in the result are
    neighbours in the room, so that a block shares one front.
    """
    order = compact_order(centres)
    order = order[weights[order] > 0]
    edges = np.cumsum(weights[order])
    spots = (np.arange(count) + random.random(count)) / count * edges[-1]
    return order[np.minimum(np.searchsorted(edges, spots), len(order) - 1)]

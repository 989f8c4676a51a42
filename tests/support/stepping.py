"""Detection by small, exact time steps on dense matrices, with no pfplace code."""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy.linalg import expm


def first_times(generators, volumes, horizon, levels, *, holds=(), lasts=np.inf, t90=0, steps=400):
    """[level, release, sensor] seconds until a release of 1 a second is read at each level.

    Also gives the highest readings. Generators hold in turn for the times in `holds`, and their
    states beyond `volumes` are not read. The sensor is one more set of states.
    """
    size, cells = len(generators[0]), len(volumes)
    follows = np.log(10) / t90 if t90 else 0

    @cache
    def move(flow, span):
        whole = np.zeros((size + 2 * cells,) * 2)
        whole[:cells, cells : 2 * cells] = np.eye(cells)
        whole[cells:-cells, cells:-cells] = generators[flow]
        whole[cells : 2 * cells, -cells:] = np.diag(follows / volumes)
        whole[-cells:, -cells:] = -follows * np.eye(cells)
        return expm(span * whole)

    changes = np.cumsum(np.resize(holds or [horizon], 1000))
    times = np.r_[np.linspace(0, horizon, steps + 1), changes, lasts]
    times = np.unique(times[times <= horizon].round(9))
    state = np.eye(cells, size + 2 * cells)
    levels = np.reshape(levels, (-1, 1, 1))
    found, before, highest = np.full((len(levels), cells, cells), np.inf), 0, 0
    for start, end in pairwise(times):
        state[:, :cells] *= start < lasts - 1e-9
        flow = np.searchsorted(changes, (start + end) / 2) % len(generators)
        state = state @ move(flow, round(end - start, 9))
        reading = state[:, -cells:] if t90 else state[:, cells : 2 * cells] / volumes
        new = np.isinf(found) & (reading >= levels)
        with np.errstate(all="ignore"):
            found[new] = (start + (end - start) * (levels - before) / (reading - before))[new]
        before, highest = reading, np.maximum(highest, reading)
    return found, highest

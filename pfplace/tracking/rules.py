"""The detection rules, as the least share of a release that must be in the sensor's state."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.tracking.response import Response


@dataclass(frozen=True, eq=False)
class Sensing:
    """One scenario's flow with the detection rule."""

    generators: tuple[sparse.csr_array, ...]
    """G in 1/s: (states, states). Several act in turn, each for its duration, and repeat."""
    durations: tuple[float, ...]
    volumes: Floats
    response: Response
    least_share: Floats
    """(states,): the value of F[i,j] at which a sensor in j just detects."""
    levels: tuple[float, ...] = (1.0,)
    """Each sensor type's limit, as a multiple of the one behind `least_share`."""
    factor_entries: float = 1e8


def share_for_threshold(threshold: float, volumes: Floats, state_of_cell: Ints) -> Floats:
    """F[i,j] ≥ ε. A merged state needs ε for each of its cells, so merging keeps ε's meaning."""
    return threshold * np.bincount(state_of_cell, minlength=len(volumes))


def share_for_limit(limit: float, release_rate: float, horizon: float, volumes: Floats) -> Floats:
    """release_rate · τ · F[i,j] / V_j ≥ limit"""
    return limit * volumes / (release_rate * horizon)

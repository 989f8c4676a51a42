"""The detection rules, as the least share of a release that must be in the sensor's state."""

import numpy as np

from pfplace.arrays import Floats, Ints


def share_for_threshold(threshold: float, volumes: Floats, state_of_cell: Ints) -> Floats:
    """F[i,j] ≥ ε. A merged state needs ε for each of its cells, so merging keeps ε's meaning."""
    return threshold * np.bincount(state_of_cell, minlength=len(volumes))


def share_for_limit(limit: float, release_rate: float, horizon: float, volumes: Floats) -> Floats:
    """release_rate · τ · F[i,j] / V_j ≥ limit"""
    return limit * volumes / (release_rate * horizon)

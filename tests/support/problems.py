"""Tracking problems from plain matrices."""

from scipy import sparse

from pfplace.tracking.problem import TrackingProblem
from pfplace.tracking.response import TimeMean


def problem_of(generators, volumes, horizon, release, sensors, holds=()):
    """One whose sensors read concentrations. Generators hold in turn for the times in `holds`."""
    flows, response = tuple(map(sparse.csr_array, generators)), TimeMean(horizon)
    return TrackingProblem(flows, holds, volumes, volumes, response, release, tuple(sensors))

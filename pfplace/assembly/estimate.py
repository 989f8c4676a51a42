"""How long a run will take, from its routes' costs and the machine's pace."""

import time
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from pfplace.assembly.resources import duration
from pfplace.assembly.routes import Route
from pfplace.geometry.mesh import Mesh
from pfplace.series.threads import SHARED_STATES

_FIGURE_SECONDS = 4.0
_SECONDS_A_FACE = 4e-6
"""To draw a mesh and write it for ParaView."""
_SHARED = 0.9
"""The share of the work that every core can join in."""
_USUAL_PACE = 0.8
"""Measured times as a share of the routes' costs, where the mesh is not far beyond any cache."""
_TRIAL_SECONDS = 0.025
"""What the trial of the machine takes at that pace."""
_FOLLOWED = 0.75
"""A moment's pace is only partly that of the whole run, so it counts to this power."""
_WORTH_A_TRIAL = 10.0
"""A run of fewer seconds is taken to go at the usual pace."""


def tracking_seconds(routes: Iterable[Route], cores: int) -> float:
    return on_cores(sum(route.tracking_seconds for route in routes), cores)


def placing_seconds(routes: Iterable[Route], cores: int) -> float:
    return sum(on_cores(route.later_seconds, cores) + route.search_seconds for route in routes)


def drawing_seconds(mesh: Mesh) -> float:
    return _FIGURE_SECONDS + _SECONDS_A_FACE * len(mesh.owner)


def on_cores(seconds: float, cores: int) -> float:
    return seconds * (1 - _SHARED + _SHARED / cores)


def slowness() -> float:
    """How many times as long as usual this machine now takes for a small series."""
    states, offsets = 10_000, [-400, -20, -1, 0, 1, 20, 400]
    matrix = sparse.diags_array([1 / 7] * 7, offsets=offsets, shape=(states, states), dtype="f4")
    rows, block, times = matrix.tocsr(), np.ones((states, 8), "f4"), []
    for _ in range(5):
        start = time.perf_counter()
        for _ in range(100):
            block = rows @ block
        times.append(time.perf_counter() - start)
    return float(np.median(times)) / _TRIAL_SECONDS


def sentence(seconds: float, end: str, mesh: Mesh) -> str:
    seconds *= _USUAL_PACE if len(mesh.volumes) <= SHARED_STATES else 1
    seconds *= slowness() ** _FOLLOWED if seconds > _WORTH_A_TRIAL else 1
    return f"Estimate: about {duration(seconds)} to {end}."

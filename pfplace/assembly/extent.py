"""How much of a scenario's tracking matrix to compute before placement, from `compute`."""

import zlib
from collections.abc import Callable

import numpy as np

from pfplace.arrays import Ints
from pfplace.assembly.scenarios import ScenarioModel
from pfplace.study.detection import Compute
from pfplace.tracking.outputs import Extent, Output
from pfplace.tracking.screening import draw_releases

FULL_STATES = 15_000
"""Up to this size `auto` tracks the whole matrix, which proves the bound."""
FEW_COLUMNS = 1500
"""Up to this many allowed places, or watched releases, it tracks them all, whatever the size."""
_ROWS_A_COLUMN = 16
"""About how many rows cost as much as one column, in a sequence of flows."""


def extent_for(
    model: ScenarioModel,
    wanted: Output,
    allowed_states: Callable[[], Ints],
    compute: Compute,
    seed: int,
) -> Extent:
    """All that placement can ask for, if that is little enough, and otherwise a sample."""
    if model.rule.leaks:
        return Extent(np.arange(len(model.weights)), True, wanted)
    every, watched = np.arange(len(model.room.volumes)), np.flatnonzero(model.weights)
    matrix, in_sequence = compute.matrix, bool(model.room.durations)
    ends = model.rule.release.durations[0] < np.inf
    small = len(every) <= (FEW_COLUMNS if wanted.needs_history or ends else FULL_STATES)
    if matrix == "full" or (matrix == "auto" and small):
        return Extent(every, in_sequence, wanted)
    if len(allowed := allowed_states()) and matrix != "screened":
        if matrix == "candidates" or len(allowed) <= FEW_COLUMNS:
            rows = in_sequence and len(watched) < _ROWS_A_COLUMN * len(allowed)
            return Extent(watched if rows else allowed, rows, wanted)
        if len(watched) <= FEW_COLUMNS:
            return Extent(watched, True, wanted)
    random = np.random.default_rng([seed, zlib.crc32(model.scenario.name.encode())])
    drawn = draw_releases(model.weights, model.room.centres, compute.samples, random)
    return Extent(drawn, True, wanted, sampled=True)

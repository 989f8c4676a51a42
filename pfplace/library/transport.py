"""Moving a contaminant through a case: by one matrix step, or over any time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from pfplace.errors import InputError
from pfplace.library import arguments
from pfplace.library.case import Case, room_of
from pfplace.transport.large_step import TooDenseError, large_step
from pfplace.transport.long_spans import advance_far


def markov_matrix(case: Case, *, time_step: float | None = None) -> sparse.csr_array:
    """The share P[i, j] of the contaminant in cell i that is in cell j one step later.

    It is (cells + 1, cells + 1): the last row and column stand for the outside, so rows sum to 1.
    Up to `case.time_step`, the default, P = I + δt·G. For a larger step in s, P = exp(δt·G), less
    its entries under 1e-7.
    """
    operator = room_of(case).operators[0]
    if time_step is None:
        return operator.matrix.copy()
    try:
        return large_step(operator, arguments.positive("time_step", time_step)).matrix
    except TooDenseError as error:
        cause = f"is {time_step:g} s, at which the matrix is too dense to store"
        hint = "Take a shorter step, merge cells with max_states, or use pfplace.propagate."
        raise InputError("time_step", cause, hint) from error


def propagate(
    case: Case, concentration: ArrayLike, *, duration: float, source: ArrayLike | None = None
) -> NDArray[np.float64]:
    """The concentration in each cell after `duration` seconds, with no error from time steps.

    `concentration` is an amount per m³: (cells,), or one number for the whole room. `source` is
    (cells,): the amount that is added to each cell every second. Inflowing air is clean.
    """
    room, duration = room_of(case), arguments.not_negative("duration", duration)
    cells, start = len(room.volumes), arguments.finite_array("concentration", concentration)
    if start.ndim:
        start = arguments.vector("concentration", start, cells, "cell")
    rates = None
    if source is not None:
        rates = (np.append(arguments.vector("source", source, cells, "cell"), 0),) * 2
    mass = np.append(start * room.volumes, 0)
    amounts = advance_far(room.operators[0], room.volumes, mass, duration, rates)
    return np.asarray(amounts[:-1] / room.volumes, float)

"""The Markov operator of one flow."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats

LOSSES = ("exhausted", "filtered", "settled", "decayed")
"""The ways into the exit state."""


@dataclass(frozen=True, eq=False)
class Operator:
    """A row-stochastic matrix P that carries row vectors of mass over `time_step` seconds."""

    matrix: sparse.csr_array
    """Square: the room's states, then one for each air handler, and last the absorbing exit."""
    time_step: float

    def generator(self) -> sparse.csr_array:
        """G = (P − I) / δt in 1/s, without the exit state: (states + units) square.

        This inverts P = I + δt·G, so it does not apply to a large-step operator.
        """
        inside = self.matrix[:-1, :-1]
        return (inside - sparse.eye_array(inside.shape[0], format="csr")) / self.time_step


def with_separate_exits(operator: Operator, losses: Floats) -> Operator:
    """P = I + δt·G with one exit for each of LOSSES, whose rates are (states, LOSSES) in 1/s."""
    inside = operator.matrix[:-1, :-1]
    shares = np.pad(losses * operator.time_step, ((0, inside.shape[0] - len(losses)), (0, 0)))
    blocks = [[inside, sparse.csr_array(shares)], [None, sparse.eye_array(len(LOSSES))]]
    return Operator(sparse.block_array(blocks, format="csr"), operator.time_step)

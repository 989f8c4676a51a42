"""The Markov operator of one flow."""

from dataclasses import dataclass

from scipy import sparse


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

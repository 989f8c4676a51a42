"""The Markov operator of one flow."""

from dataclasses import dataclass

from scipy import sparse


@dataclass(frozen=True, eq=False)
class Operator:
    """A row-stochastic matrix P that carries row vectors of mass over `time_step` seconds."""

    matrix: sparse.csr_array
    """(states + 1, states + 1): the last state is the absorbing exit."""
    time_step: float

    def generator(self) -> sparse.csr_array:
        """G = (P − I) / δt in 1/s, without the exit state: (states, states).

        This inverts P = I + δt·G, so it does not apply to a large-step operator.
        """
        inside = self.matrix[:-1, :-1]
        return (inside - sparse.eye_array(inside.shape[0], format="csr")) / self.time_step

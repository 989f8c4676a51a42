"""How a steady release builds up: the function f for which the tracking matrix is F = f(G)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from pfplace.arrays import Complexes, Floats


@dataclass(frozen=True)
class TimeMean:
    """F = (1/τ) ∫ exp(t·G) dt from 0 to τ."""

    horizon: float

    def part(self, share: float) -> "TimeMean":
        """The function for one step of a march in time, which is this share of the horizon."""
        return TimeMean(share * self.horizon)

    def of_numbers(self, rates: Complexes) -> Complexes:
        return special.expm1(self.horizon * rates) / (self.horizon * rates)

    def first_column(self, generator: Floats) -> Floats:
        bordered = np.pad(self.horizon * generator, (0, 1))
        bordered[0, -1] = 1
        return linalg.expm(bordered)[:-1, -1]


@dataclass(frozen=True)
class StepMean:
    """The paper's F = (I + P + … + P^m) / (m + 1).

    P = I + δt·G if `explicit`, and exp(δt·G) otherwise.
    """

    time_step: float
    steps: int
    explicit: bool

    @property
    def horizon(self) -> float:
        return self.time_step * self.steps

    def part(self, share: float) -> TimeMean:
        """The sum has no reading between its steps, so times come from its continuous limit."""
        return TimeMean(share * self.horizon)

    def of_numbers(self, rates: Complexes) -> Complexes:
        change = self.time_step * rates
        logarithm = special.log1p(change) if self.explicit else change
        terms = self.steps + 1
        return special.expm1(terms * logarithm) / (terms * special.expm1(logarithm))

    def first_column(self, generator: Floats) -> Floats:
        change = self.time_step * generator
        identity = np.eye(len(generator))
        step = identity + change if self.explicit else linalg.expm(change)
        # The top right block of [[P, I], [0, I]] to the power m + 1 is I + P + … + P^m.
        power = np.linalg.matrix_power(
            np.block([[step, identity], [0 * identity, identity]]), self.steps + 1
        )
        return power[: len(generator), len(generator)] / (self.steps + 1)


Response = TimeMean | StepMean

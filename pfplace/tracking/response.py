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

    def read_by(self, response_time: float) -> "TimeMean | LaggedMean":
        """The function for what a sensor with this T90 shows at the horizon."""
        return LaggedMean(self.horizon, lag_rate(response_time)) if response_time else self

    def of_numbers(self, rates: Complexes) -> Complexes:
        return _mean_growth(self.horizon * rates)

    def first_column(self, generator: Floats) -> Floats:
        bordered = np.pad(self.horizon * generator, (0, 1))
        bordered[0, -1] = 1
        return linalg.expm(bordered)[:-1, -1]


@dataclass(frozen=True)
class LaggedMean:
    """F = (1/τ) ∫ (1 − exp(−k·(τ − t))) · exp(t·G) dt, for a sensor that follows at the rate k."""

    horizon: float
    rate: float

    def of_numbers(self, rates: Complexes) -> Complexes:
        flow, sensor = self.horizon * rates, -self.horizon * self.rate
        # (exp(a) − exp(b)) / (a − b), from the larger of the two so that nothing overflows.
        larger = np.where(flow.real > sensor, flow, sensor)
        return _mean_growth(flow) - np.exp(larger) * _mean_growth(flow + sensor - 2 * larger)

    def first_column(self, generator: Floats) -> Floats:
        # One more state feeds the first, and is itself filled as the sensor is.
        bordered = np.pad(self.horizon * generator, (0, 2))
        bordered[0, -2] = 1
        bordered[-2, -2:] = self.horizon * self.rate * np.array([-1, 1])
        return linalg.expm(bordered)[:-2, -1]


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

    def read_by(self, response_time: float) -> "StepMean":
        assert not response_time, "the paper's sum is only of sensors that respond at once"
        return self

    def of_numbers(self, rates: Complexes) -> Complexes:
        change = self.time_step * rates
        logarithm = special.log1p(change) if self.explicit else change
        terms = self.steps + 1
        return _mean_growth(terms * logarithm) / _mean_growth(logarithm)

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


def _mean_growth(exponents: Complexes) -> Complexes:
    """(exp(z) − 1) / z, which is 1 at 0."""
    return np.divide(
        special.expm1(exponents), exponents, out=np.ones_like(exponents), where=exponents != 0
    )


def lag_rate(response_time: float) -> float:
    """k in dr/dt = k · (c − r), for a sensor with this T90. With none it is infinite."""
    return float(np.log(10) / response_time) if response_time else np.inf

"""Carrying mass forward in time, exactly, by uniformisation."""

import numpy as np

from pfplace.arrays import Floats
from pfplace.transport.operator import Operator


def poisson(mean: float) -> Floats:
    """Prob(N = k) from k = 0 until the rest is below round-off."""
    counts = np.arange(1, int(mean + 8.5 * mean**0.5) + 18)
    ratios = np.log(max(mean, np.finfo(float).tiny) / counts)
    # Summing outwards from the mode keeps the logarithms small where it counts.
    mode = int(mean)
    logarithms = np.concatenate(
        [-np.cumsum(ratios[:mode][::-1])[::-1], [0], np.cumsum(ratios[mode:])]
    )
    chances = np.exp(logarithms)
    return chances / chances.sum()


def advance(
    operator: Operator, mass: Floats, duration: float, source: tuple[Floats, Floats] | None = None
) -> Floats:
    """The mass after `duration`: m·exp(t·G) = Σ Prob(N = k) m Pᵏ with N ~ Poisson(t/δt).

    `mass` is (states + 1,), or one such column for each release. `source` is the mass added each
    second at the start and at the end, between which it varies linearly.
    """
    step, forward = operator.time_step, operator.matrix.T.tocsr()
    chances = poisson(duration / step)
    terms = [(chances, mass)]
    if source is not None and duration > 0:
        steady = _sum_of_later(chances) * step
        ramp = _sum_of_later(steady) * step / duration
        terms += [(steady - ramp, source[0]), (ramp, source[1])]
    weights = np.array([weight for weight, _ in terms]).T
    vectors = np.array([vector for _, vector in terms], float).reshape(len(terms), -1)
    result = np.zeros(mass.shape)
    for weight in weights[::-1]:
        result = forward @ result
        if weight.any():
            result += (weight @ vectors).reshape(mass.shape)
    return result


def _sum_of_later(values: Floats) -> Floats:
    return np.append(np.cumsum(values[:0:-1])[::-1], 0)

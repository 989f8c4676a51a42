"""How far a mean over a few flows may be from the mean over all that they were drawn from."""

import numpy as np
from scipy import special

from pfplace.arrays import Floats

CONFIDENCE = 0.95


def mean_interval(shares: Floats, weights: Floats, spread: float) -> tuple[float, float] | None:
    """Student's interval for a weighted mean of shares, with Kish's effective number of flows.

    A few flows can all miss a rare bad one. So they are taken to vary at least by `spread`, the
    standard deviation that is known from other flows of the same kind.
    """
    if np.count_nonzero(weights) < 2:
        return None
    count, mean = 1 / float(weights @ weights), float(weights @ shares)
    error = max(spread_of(shares, weights), spread) / np.sqrt(count - 1)
    reach = float(special.stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error)
    return max(mean - reach, 0.0), min(mean + reach, 1.0)


def spread_of(shares: Floats, weights: Floats) -> float:
    return float(np.sqrt(weights @ (shares - weights @ shares) ** 2))

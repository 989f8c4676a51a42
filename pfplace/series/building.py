"""Builds each kind of series, and lengthens it until it passes the error check."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from pfplace.series.check import Check, Series
from pfplace.series.factors import Factors, factorise
from pfplace.series.kernels import FEW_LANES, LANES
from pfplace.series.polynomial import polynomial_series
from pfplace.series.rational import SHIFT, projections, rational_series
from pfplace.series.request import SECONDS_PER_WORK, SeriesRequest, blocks_for

ROUNDER = 1.2
"""Each ellipse that is tried is so many times as round as the last."""
_FIRST_TAIL = 3e-6
_STEP_ROUNDING = 2.5e-7
"""The probes are far rougher than the field that a step starts from, so its check allows for their
rounding: by this share, which is about four times what the Poisson series does."""
_THINNINGS = (np.float32, 1e-6), (np.float32, 1e-7), (np.float32, 0), (np.float64, 0)
"""The precision of the LU factors, and their least entry, in the order that they are tried."""
_ADDED_VOLUMES = (1e-4, 1e-5, 1e-6)
"""The shares by which enlarging tiny states may grow the room, in the order that they are tried."""


@dataclass
class Budget:
    """What the search for a Chebyshev series may still cost: at first, as much as doing without."""

    seconds: float

    def pays_for(self, series: Series) -> bool:
        """Charge for one check of the series."""
        self.seconds -= series.work * blocks_for(FEW_LANES) * SECONDS_PER_WORK
        return self.seconds >= 0


def _tail(request: SeriesRequest) -> float:
    """A remainder of the weights too small to move a result by 3e-5 of the detection level."""
    return 3e-5 / max(float(request.scale.max()), 1)


def build_unchecked(request: SeriesRequest, rate: float, dtype: Any) -> Series:
    """The Poisson series, unless a flatter ellipse is known to serve."""
    shape = {"rate": rate, "roundness": request.roundness, "tail": _tail(request)}
    return polynomial_series(request.banded, request.function, **shape, dtype=dtype)


def slowed_rates(request: SeriesRequest, fastest: float) -> Iterator[float]:
    """Caps on the rate that at least halve it while hardly enlarging the room."""
    banded = request.banded
    shares = request.volumes[banded.order] / request.volumes.sum()
    for added in _ADDED_VOLUMES:
        rate = fastest
        while rate * request.function.horizon > 100:
            if shares @ np.maximum(2 * banded.rates / rate - 1, 0) > added:
                break
            rate /= 2
        yield rate


def build_chebyshev(
    request: SeriesRequest, rate: float, fastest: float, drift: float, budget: Budget
) -> Series | None:
    """Round the ellipse until the series agrees with a longer, rounder and less slowed one.

    Their errors are unrelated, so they agree only if both are right.
    """
    check = Check.of(request.scale, FEW_LANES, _STEP_ROUNDING * request.is_step)
    build = partial(polynomial_series, request.banded, request.function)
    steps, reference_rate = rate * request.function.horizon, min(8 * rate, fastest)
    expected = None
    for dtype, tail in ((np.float32, _FIRST_TAIL), (np.float64, _tail(request))):
        previous = np.inf
        # Past this, the Poisson series would be as cheap.
        most = min(ROUNDER, 3.2 / np.dtype(dtype).itemsize * fastest / rate) * steps
        while drift < most:
            roundness = min(drift / steps, 1)
            series = build(rate=rate, roundness=roundness, tail=tail, dtype=dtype)
            if not budget.pays_for(series):
                return None
            result = check.run(series)
            if expected is not None and check.excess(result, expected) <= 1:
                return series
            if not check.diverged(result):
                rounder = min(ROUNDER * roundness * np.sqrt(rate / reference_rate), 1)
                reference = build(
                    rate=reference_rate, roundness=rounder, tail=tail / 100, dtype=dtype
                )
                if not budget.pays_for(reference):
                    return None
                expected = check.run(reference)
                if (excess := check.excess(result, expected)) <= 1:
                    return series
                if excess > previous / 2:
                    break  # The fault is not the ellipse, but rounding, the tail or the slowing.
                previous = excess
            drift *= ROUNDER
    return None


def build_rational(request: SeriesRequest) -> Series | None:
    """Fit the series to a converged Krylov solution, then hold the kernel itself to that."""
    check = Check.of(request.scale, LANES)
    factors = factorise(request.banded.by_state(), SHIFT * request.function.horizon)
    thinned, allowed = lru_cache(1)(partial(Factors.of, factors)), check.loosest
    for projection in projections(factors, request.function, check.probes):
        if not projection.moved <= allowed / 3:
            continue
        draft = rational_series(thinned(*_THINNINGS[0]), projection.fit(allowed))
        allowed = check.allowed(check.run(draft))
        if projection.moved <= allowed / 3:
            break
    else:
        return None
    coefficients = projection.fit(0.8 * allowed)
    for dtype, drop in _THINNINGS:
        series = rational_series(thinned(dtype, drop), coefficients)
        if check.excess(check.run(series), projection.result) <= 1:
            return series
    return None

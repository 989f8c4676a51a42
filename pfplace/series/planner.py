"""Choose the cheapest series that passes the error check.

Costs come from counts and never from a clock, so the same input always takes the same method.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats
from pfplace.series.check import Check, Series
from pfplace.series.function import MatrixFunction
from pfplace.series.kernels import FEW_LANES, LANES, TILE
from pfplace.series.polynomial import Banded, polynomial_series
from pfplace.series.rational import SHIFT, factorise, projections, rational_series

SECONDS_PER_WORK = 2e-9
"""For one multiply-add in each lane of a block."""
BYTES_PER_FACTOR_ENTRY = 50
"""At the peak of building a rational series."""

_MOST_FACTOR_ENTRIES = 2**30
"""However large the machine: SuperLU counts in 32 bits, and the fill is only an estimate."""
_ROUNDER = 1.2
_FIRST_TAIL = 3e-6
_SET_UP_SECONDS = 0.15
_SINGLE_PRECISION_STEPS = 5000
"""Beyond this, the rounding of P's entries to float32 could add up to a visible error."""
_ADDED_VOLUMES = (1e-4, 1e-5, 1e-6)
"""The shares by which enlarging tiny states may grow the room, in the order that they are tried."""


@dataclass(frozen=True, eq=False)
class SeriesRequest:
    """What a series is wanted for."""

    generator: sparse.csr_array
    banded: Banded
    function: MatrixFunction
    scale: Floats
    """(states,): the source in each state that makes a result of 1 the detection level."""
    volumes: Floats
    advection: float
    """The rate at which the flow alone empties all but the fastest hundredth of the states."""
    blocks: float
    """How many times it will be applied, in full blocks."""
    factor_entries: float
    """The most that the LU factors may hold."""


@dataclass(frozen=True)
class SeriesMethod:
    """A kind of series. `build` gives None if it fails the check."""

    seconds: float
    factor_entries: float
    build: Callable[[], Series | None]


class FactorSize(NamedTuple):
    """An estimate for the LU factors of I − hG."""

    entries: float
    seconds: float
    """To build them and fit a rational series. About a quarter of that is for the factors."""

    def fits(self, most_entries: float) -> bool:
        return self.entries <= min(most_entries, _MOST_FACTOR_ENTRIES)


@dataclass
class _Budget:
    """What the search for a Chebyshev series may still cost: at first, as much as doing without."""

    seconds: float

    def pays_for(self, series: Series) -> bool:
        """Charge for one check of the series."""
        self.seconds -= series.work * blocks_for(FEW_LANES) * SECONDS_PER_WORK
        return self.seconds >= 0


def plan_series(request: SeriesRequest) -> Series:
    """Try each method that promises to beat those before it. The Poisson series cannot fail."""
    built: dict[float, Series] = {}
    for method in series_methods(request):
        if method.seconds < min(built, default=np.inf) and (series := method.build()):
            built[series.work * request.blocks * SECONDS_PER_WORK] = series
    return built[min(built)]


def series_methods(request: SeriesRequest) -> list[SeriesMethod]:
    """Each method with its estimated cost, set-up included, cheapest first."""
    banded = request.banded
    states, horizon, blocks = len(banded.order), request.function.horizon, request.blocks
    fastest = max(float(banded.rates.max()), 1 / horizon)
    step = (request.generator.nnz + 2 * states) * SECONDS_PER_WORK

    def cost(rate: float, drift: float) -> float:
        return step * (drift + 6 * np.sqrt(rate * horizon) + 5)

    double = fastest * horizon > _SINGLE_PRECISION_STEPS
    safe = partial(_poisson, request, fastest, np.float64 if double else np.float32)
    found = [SeriesMethod(blocks * cost(fastest, fastest * horizon) * (1 + double), 0, safe)]

    if (size := factor_size(banded)).fits(request.factor_entries):
        seconds = _SET_UP_SECONDS + size.seconds + blocks * 24 * size.entries * SECONDS_PER_WORK
        found.append(SeriesMethod(seconds, size.entries, partial(_rational, request)))

    budget = _Budget(min(method.seconds for method in found))
    for rate in {fastest, *_slowed_rates(request, fastest)}:
        # The ellipse must curve round the circle that advection puts the spectrum on.
        drift = max(0.62 * np.sqrt(request.advection * rate) * horizon, np.sqrt(rate * horizon))
        build = partial(_chebyshev, request, rate, fastest, drift, budget)
        found.append(SeriesMethod(_SET_UP_SECONDS + (blocks + 2) * cost(rate, drift), 0, build))
    return sorted(found, key=lambda method: method.seconds)


def factor_size(banded: Banded) -> FactorSize:
    """Fill and flops follow the cross-section of the mesh, as measured on 2D and 3D rooms."""
    states = len(banded.order)
    section = min(banded.lag * TILE, np.sqrt(states) + states ** (2 / 3) / 2)
    entries = min(5 * states * np.log2(section + 2) + 35 * section**2, states**2)
    return FactorSize(entries, 3e-8 * section**3 + 5e-7 * entries)


def _tail(request: SeriesRequest) -> float:
    """A remainder of the weights too small to move a result by 3e-5 of the detection level."""
    return 3e-5 / max(float(request.scale.max()), 1)


def _poisson(request: SeriesRequest, rate: float, dtype: Any) -> Series:
    return polynomial_series(
        request.banded, request.function, rate=rate, roundness=1, tail=_tail(request), dtype=dtype
    )


def _slowed_rates(request: SeriesRequest, fastest: float) -> Iterator[float]:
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


def _chebyshev(
    request: SeriesRequest, rate: float, fastest: float, drift: float, budget: _Budget
) -> Series | None:
    """Round the ellipse until the series agrees with a longer, rounder and less slowed one.

    Their errors are unrelated, so they agree only if both are right.
    """
    check = Check.of(request.scale, FEW_LANES)
    build = partial(polynomial_series, request.banded, request.function)
    steps, reference_rate = rate * request.function.horizon, min(8 * rate, fastest)
    expected = None
    for dtype, tail in ((np.float32, _FIRST_TAIL), (np.float64, _tail(request))):
        previous = np.inf
        # Past this, the Poisson series would be as cheap.
        most = min(_ROUNDER, 3.2 / np.dtype(dtype).itemsize * fastest / rate) * steps
        while drift < most:
            roundness = min(drift / steps, 1)
            series = build(rate=rate, roundness=roundness, tail=tail, dtype=dtype)
            if not budget.pays_for(series):
                return None
            result = check.run(series)
            if expected is not None and check.excess(result, expected) <= 1:
                return series
            if not check.diverged(result):
                rounder = min(_ROUNDER * roundness * np.sqrt(rate / reference_rate), 1)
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
            drift *= _ROUNDER
    return None


def _rational(request: SeriesRequest) -> Series | None:
    """Fit the series to a converged Krylov solution, then hold the kernel itself to that."""
    check = Check.of(request.scale, LANES)
    factors = factorise(request.generator, SHIFT * request.function.horizon)
    allowed = check.loosest
    for projection in projections(factors, request.function, check.probes):
        if not projection.moved <= allowed / 3:
            continue
        draft = rational_series(factors, projection.fit(allowed), np.float32, 0)
        allowed = check.allowed(check.run(draft))
        if projection.moved <= allowed / 3:
            break
    else:
        return None
    coefficients = projection.fit(0.8 * allowed)
    for dtype, drop in ((np.float32, 1e-6), (np.float32, 1e-7), (np.float32, 0), (np.float64, 0)):
        series = rational_series(factors, coefficients, dtype, drop)
        if check.excess(check.run(series), projection.result) <= 1:
            return series
    return None


def advection_rate(generator: sparse.csr_array, volumes: Floats) -> float:
    """Diffusion goes both ways alike, so the net exchange between two states is the flow's."""
    exchange = sparse.diags_array(volumes) @ generator
    return float(np.quantile((exchange - exchange.T).maximum(0).sum(axis=1) / volumes, 0.99))


def blocks_for(columns: int) -> float:
    return 1 / 3 if columns <= FEW_LANES else -(-columns // LANES)

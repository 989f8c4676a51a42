"""Choose the cheapest series that passes the error check.

Costs come from counts and never from a clock, so the same input always takes the same method.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from pfplace.arrays import Floats
from pfplace.series.check import Check, Series
from pfplace.series.factors import Factors, factorise
from pfplace.series.function import MatrixFunction
from pfplace.series.kernels import FEW_LANES, LANES, TILE
from pfplace.series.krylov import KrylovSeries, KrylovSpace, needs_double
from pfplace.series.multigrid import BLOCKS
from pfplace.series.polynomial import Banded, polynomial_series
from pfplace.series.rational import SHIFT, projections, rational_series
from pfplace.series.threads import SHARED_STATES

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
_KEPT = 0.5
"""The share of the estimated factors that is usually left once tiny entries are dropped."""
_IN_A_STEP = 0.5
"""A step of a march starts from a smooth field, so its Krylov space is smaller by this factor."""
_TERMS_A_SOLVE, _TERMS_TO_COARSEN = 130, 150
"""The cost of one multigrid solve, and of its set-up, in terms of a polynomial series."""
_TERMS_AROUND_A_SOLVE = 40
"""The part of that which goes into the Krylov space."""
_SECONDS_A_SOLVE = 0.004
"""What is spent outside the kernels."""
_MUCH_MEMORY = 1.5e9
"""A method that needs more bytes than this on each thread must be three times as fast."""
_THINNINGS = (np.float32, 1e-6), (np.float32, 1e-7), (np.float32, 0), (np.float64, 0)
"""The precision of the LU factors, and their least entry, in the order that they are tried."""
_ADDED_VOLUMES = (1e-4, 1e-5, 1e-6)
"""The shares by which enlarging tiny states may grow the room, in the order that they are tried."""


@dataclass(frozen=True, eq=False)
class SeriesRequest:
    """What a series is wanted for."""

    banded: Banded
    function: MatrixFunction
    scale: Floats
    """(states,): the source in each state that makes a result of 1 the detection level."""
    volumes: Floats
    mixed: Floats
    """(states,): the shape of a result in a room that is well mixed."""
    advection: float
    """The rate at which the flow alone empties all but the fastest hundredth of the states."""
    blocks: float
    """How many times it will be applied, in full blocks."""
    factor_entries: float
    """The most that the LU factors may hold."""
    lanes: int = LANES
    """The width of a block."""
    is_step: bool = False
    """Whether it is one step of a march, whose source is smooth already."""

    @property
    def crossings(self) -> float:
        """About how often the fastest air crosses the room within the horizon."""
        return self.advection * self.function.horizon / len(self.volumes) ** (1 / 3)

    @property
    def krylov_step(self) -> float:
        """The h of I − hG. A well-mixed room is near its steady state, which a long one finds."""
        return self.function.horizon * (1 / 3 if self.crossings > 100 else 1 / 8)

    def space(self) -> KrylovSpace:
        banded, step = self.banded, self.krylov_step
        return KrylovSpace(banded.generator, banded.order, self.volumes, self.mixed, step)


@dataclass(frozen=True)
class SeriesMethod:
    """A kind of series. `build` gives None if it fails the check."""

    seconds: float
    factor_entries: float
    build: Callable[[], Series | None]
    working_bytes: float = 0
    """What it needs for each block, beyond a few blocks."""


class FactorSize(NamedTuple):
    """An estimate for the LU factors of I − hG."""

    entries: float
    seconds: float
    """To build them and fit a rational series."""

    def fits(self, most_entries: float) -> bool:
        return self.entries <= min(most_entries, _MOST_FACTOR_ENTRIES)


class KrylovCost(NamedTuple):
    seconds: float
    working_bytes: float
    factor_entries: float = 0
    """If the solves are by LU factors."""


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
    horizon, blocks = request.function.horizon, request.blocks
    fastest = max(float(banded.rates.max()), 1 / horizon)
    step = _term_work(banded) * SECONDS_PER_WORK

    def cost(rate: float, drift: float) -> float:
        return step * (drift + 6 * np.sqrt(rate * horizon) + 5)

    double = fastest * horizon > _SINGLE_PRECISION_STEPS
    safe = partial(_poisson, request, fastest, np.float64 if double else np.float32)
    found = [SeriesMethod(blocks * cost(fastest, fastest * horizon) * (1 + double), 0, safe)]

    solves = usual_solves(request)
    if (size := _factor_size(banded)).fits(request.factor_entries):
        seconds = size.seconds + blocks * solves * _KEPT * size.entries * SECONDS_PER_WORK
        seconds = _SET_UP_SECONDS + _with_memory(seconds, BYTES_PER_FACTOR_ENTRY * size.entries)
        found.append(SeriesMethod(seconds, size.entries, partial(_rational, request)))

    if krylov := krylov_cost(request, solves * (_IN_A_STEP if request.is_step else 1)):
        work, space = krylov.seconds / blocks / SECONDS_PER_WORK, request.space()
        grown = partial(KrylovSeries, space, request.function, work, safe)
        found.append(SeriesMethod(_SET_UP_SECONDS + krylov.seconds, 0, grown, krylov.working_bytes))

    budget = _Budget(min(method.seconds for method in found))
    for rate in {fastest, *_slowed_rates(request, fastest)}:
        # The ellipse must curve round the circle that advection puts the spectrum on.
        drift = max(0.62 * np.sqrt(request.advection * rate) * horizon, np.sqrt(rate * horizon))
        build = partial(_chebyshev, request, rate, fastest, drift, budget)
        found.append(SeriesMethod(_SET_UP_SECONDS + (blocks + 2) * cost(rate, drift), 0, build))
    return sorted(found, key=lambda method: method.seconds)


def usual_solves(request: SeriesRequest) -> float:
    """With I − hG. The more often the air crosses the room, the fewer modes are left to find."""
    return float(np.clip(45 / (request.crossings + 1) ** 0.25, 9, 27))


def krylov_cost(request: SeriesRequest, solves: float) -> KrylovCost | None:
    """For all blocks, with so many solves in each. None if the space would not fit in memory."""
    banded = request.banded
    precision = 2 if needs_double(banded.rates, request.krylov_step) else 1
    held = 4 * precision * request.lanes * len(banded.order) * (1.5 * solves + BLOCKS)
    if held > request.factor_entries * BYTES_PER_FACTOR_ENTRY:
        return None
    terms = _TERMS_TO_COARSEN + request.blocks * solves * _TERMS_A_SOLVE * precision
    seconds = terms * _term_work(banded) * SECONDS_PER_WORK
    seconds += max(request.blocks, 1) * solves * _SECONDS_A_SOLVE
    return KrylovCost(_with_memory(seconds, held), held)


def cheapest_krylov(request: SeriesRequest, solves: float) -> KrylovCost | None:
    """As `krylov_cost`, but with LU factors in place of multigrid where they pay."""
    size, by_multigrid = _factor_size(request.banded), krylov_cost(request, solves)
    if not (by_multigrid and size.fits(request.factor_entries)):
        return by_multigrid
    each = _KEPT * size.entries + _TERMS_AROUND_A_SOLVE * _term_work(request.banded)
    seconds = size.seconds + request.blocks * solves * (each * SECONDS_PER_WORK + _SECONDS_A_SOLVE)
    seconds = _with_memory(seconds, BYTES_PER_FACTOR_ENTRY * size.entries)
    return min(by_multigrid, KrylovCost(seconds, by_multigrid.working_bytes, size.entries))


def _with_memory(seconds: float, needed: float) -> float:
    return seconds * (3 if needed > _MUCH_MEMORY else 1)


def _term_work(banded: Banded) -> float:
    """On a mesh that is far larger than any cache, each entry costs twice as much."""
    states = len(banded.order)
    return (banded.generator.nnz + 2 * states) * (2 if states > SHARED_STATES else 1)


def _factor_size(banded: Banded) -> FactorSize:
    """Fill and flops follow the cross-section of the mesh, as measured on 2D and 3D rooms."""
    states = len(banded.order)
    section = min(banded.lag * TILE, np.sqrt(states) + states ** (2 / 3) / 2)
    entries = min(5 * states * np.log2(section + 2) + 35 * section**2, states**2)
    return FactorSize(entries, 8e-9 * section**3 + 1.5e-7 * entries + 2e-5 * states)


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


def blocks_for(columns: int) -> float:
    return 0.4 if columns <= FEW_LANES else -(-columns // LANES)

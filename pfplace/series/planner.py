"""Choose the cheapest series that passes the error check.

Costs come from counts and never from a clock, so the same input always takes the same method.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from pfplace.series.building import (
    ROUNDER,
    Budget,
    build_chebyshev,
    build_rational,
    build_unchecked,
    slowed_rates,
)
from pfplace.series.check import Series
from pfplace.series.kernels import TILE, krylov_lanes
from pfplace.series.krylov import KrylovSeries, needs_double
from pfplace.series.multigrid import BLOCKS
from pfplace.series.polynomial import Banded, PolynomialSeries
from pfplace.series.request import SECONDS_PER_WORK, SeriesRequest
from pfplace.series.threads import SHARED_STATES

BYTES_PER_FACTOR_ENTRY = 50
"""At the peak of building a rational series."""
_MOST_FACTOR_ENTRIES = 2**30
"""However large the machine: SuperLU counts in 32 bits, and the fill is only an estimate."""
_SET_UP_SECONDS = 0.15
_BLOCKS_TO_CHECK = 1.0
"""A Chebyshev series and its longer reference are each tried on a narrow block."""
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
_Key = TypeVar("_Key")


@dataclass(frozen=True)
class SeriesMethod:
    """A kind of series. `build` gives None if it fails the check."""

    seconds: float
    factor_entries: float
    build: Callable[[], Series | None]
    working_bytes: float = 0
    """What it needs for each block, beyond a few blocks. Only a Krylov space needs any."""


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


def plan_series(request: SeriesRequest) -> Series:
    """Try each method that promises to beat those before it. The Poisson series cannot fail."""
    built: dict[float, Series] = {}
    for method in series_methods(request):
        if method.seconds < min(built, default=np.inf) and (series := method.build()):
            built[series.work * request.blocks * SECONDS_PER_WORK] = series
    return built[min(built)]


def plan_each(requests: Mapping[_Key, SeriesRequest]) -> dict[_Key, Series]:
    """The longest step of a march goes first, and hands its ellipse down to the shorter ones."""
    found, passed = {}, dict[Banded, float]()
    for key, request in sorted(requests.items(), key=lambda item: -item[1].function.horizon):
        found[key] = one = plan_series(replace(request, roundness=passed.get(request.banded, 1)))
        if request.is_step and isinstance(one, PolynomialSeries) and one.is_plain:
            passed[request.banded] = one.roundness
    return found


def series_methods(request: SeriesRequest) -> list[SeriesMethod]:
    """Each method with its estimated cost, set-up included, cheapest first."""
    banded = request.banded
    horizon, blocks = request.function.horizon, request.blocks
    fastest = max(float(banded.rates.max()), 1 / horizon)
    step = _term_work(banded) * SECONDS_PER_WORK

    def cost(rate: float, drift: float) -> float:
        return step * (drift + 6 * np.sqrt(rate * horizon) + 5)

    double = fastest * horizon > _SINGLE_PRECISION_STEPS
    safe = partial(build_unchecked, request, fastest, np.float64 if double else np.float32)
    seconds = blocks * cost(fastest, request.roundness * fastest * horizon) * (1 + double)
    found = [SeriesMethod(seconds, 0, safe)]

    solves = usual_solves(request)
    if (size := _factor_size(banded)).fits(request.factor_entries):
        seconds = size.seconds + blocks * solves * _KEPT * size.entries * SECONDS_PER_WORK
        seconds = _SET_UP_SECONDS + _with_memory(seconds, BYTES_PER_FACTOR_ENTRY * size.entries)
        found.append(SeriesMethod(seconds, size.entries, partial(build_rational, request)))

    if krylov := krylov_cost(request, solves * (_IN_A_STEP if request.is_step else 1)):
        work, space = krylov.seconds / blocks / SECONDS_PER_WORK, request.space()
        grown = partial(KrylovSeries, space, request.function, work, safe)
        found.append(SeriesMethod(_SET_UP_SECONDS + krylov.seconds, 0, grown, krylov.working_bytes))

    budget = Budget(min(method.seconds for method in found))
    for rate in {fastest, *slowed_rates(request, fastest)}:
        # The ellipse must curve round the circle that advection puts the spectrum on.
        drift = max(0.62 * np.sqrt(request.advection * rate) * horizon, np.sqrt(rate * horizon))
        drift *= ROUNDER if request.is_step else 1  # Steps usually fail on the flattest one.
        build = partial(build_chebyshev, request, rate, fastest, drift, budget)
        each = cost(rate, drift)
        seconds = max(_SET_UP_SECONDS, _BLOCKS_TO_CHECK * each) + blocks * each
        found.append(SeriesMethod(seconds, 0, build))
    return sorted(found, key=lambda method: method.seconds)


def usual_solves(request: SeriesRequest) -> float:
    """With I − hG. The more often the air crosses the room, the fewer modes are left to find."""
    return float(np.clip(45 / (request.crossings + 1) ** 0.25, 9, 27))


def krylov_cost(request: SeriesRequest, solves: float) -> KrylovCost | None:
    """For all blocks, with so many solves in each. None if the space would not fit in memory."""
    banded = request.banded
    precision = 2 if needs_double(banded.rates, request.krylov_step) else 1
    lanes = min(request.lanes, krylov_lanes(len(banded.order)))
    held = 4 * precision * lanes * len(banded.order) * (1.5 * solves + BLOCKS)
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

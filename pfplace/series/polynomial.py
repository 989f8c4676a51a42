"""f(G) as a series of polynomials that stay bounded on an ellipse round the spectrum.

The ellipse spans the rates from −2λ to 0, where λ is the fastest state's, and is `roundness` times
as high as wide. At roundness 1 the series is Σ w_k P^k with Poisson weights, which has no negative
term and cannot fail. A flatter ellipse needs fewer terms, down to about 5·√(λτ), but diverges if
advection puts the spectrum outside it.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import repeat
from typing import Any

import numpy as np
from scipy import fft, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from pfplace.arrays import Floats, Ints
from pfplace.errors import PfplaceError
from pfplace.series.function import MatrixFunction
from pfplace.series.kernels import (
    FEW_LANES,
    SOME_STATES,
    STENCIL,
    TILE,
    Rows,
    lanes_for,
    polynomial_step,
    sum_polynomial,
)
from pfplace.series.threads import LARGE_STATES, SHARED_STATES, threads_for_a_block
from pfplace.simd import aligned_zeros, width_of

_FRONT_CUTOFF = 1e-5
"""The share of the detection level below which the front counts as not yet arrived.

A flat ellipse magnifies what is left out, so it gets a lower one.
"""
_CACHE_BYTES = 8 << 20
_MAX_DEPTH = 16
_ENTRIES_AT_ONCE = 1 << 20
_ROUND_OFF = 1e-14
_NEGATIVE = 1e-9


@dataclass(frozen=True, eq=False)
class Banded:
    """A generator with its states in an order that keeps neighbours close in memory."""

    generator: sparse.csr_array
    order: Ints
    rates: Floats
    """(states,): how fast each empties, in 1/s."""
    tile_links: Rows
    lag: int

    def by_state(self) -> sparse.csr_array:
        """The generator in its first order."""
        rows = np.argsort(self.order)
        return self.generator[rows][:, rows]


def band(generator: sparse.csr_array) -> Banded:
    """Reorder by reverse Cuthill-McKee, and find which tiles touch."""
    if np.count_nonzero(generator.data < 0) > np.count_nonzero(generator.diagonal() < 0):
        raise PfplaceError("the generator has a negative rate between cells; no series suits it.")
    links = generator.astype(bool)
    order = reverse_cuthill_mckee(sparse.csr_array(links + links.T), symmetric_mode=True)
    ordered = generator[order]
    ordered.indices = np.argsort(order).astype(ordered.indices.dtype)[ordered.indices]
    ordered.has_sorted_indices = False
    ordered.sort_indices()
    if len(still := np.flatnonzero(ordered.diagonal() == 0)):
        # Every row must hold its diagonal, even that of a state which nothing leaves.
        entries = ordered.tocoo()
        places = np.r_[entries.row, still], np.r_[entries.col, still]
        ordered = sparse.csr_array((np.r_[entries.data, 0 * still], places), ordered.shape)
    tiles = -(-len(order) // TILE)
    starts = np.r_[ordered.indptr[:-1:TILE], ordered.indptr[-1:]]
    reads = np.ones(ordered.nnz, bool), ordered.indices // TILE, starts
    (reading := sparse.csr_array(reads, shape=(tiles, tiles))).sum_duplicates()
    touching = reading.T
    lag = int(np.abs(np.subtract(*touching.nonzero())).max(initial=1))
    rates = -ordered.diagonal()
    return Banded(ordered, order.astype(np.uint32), rates, Rows.of(touching, np.float32), lag)


@dataclass(frozen=True, eq=False)
class PolynomialSeries:
    matrix: Rows
    order: Ints
    tile_links: Rows
    lag: int
    depth: int
    coefficients: Floats
    damping: float
    slowing: Floats | None
    """(states, 1): the factor by which each state's rate was cut, if any was."""
    description: str
    cutoff: float

    @property
    def roundness(self) -> float:
        return (1 - self.damping) / (1 + self.damping)

    @property
    def is_plain(self) -> bool:
        """Whether it does without slowed states and without double precision."""
        return self.slowing is None and self.dtype == np.float32

    @property
    def dtype(self) -> Any:
        return self.matrix.values.dtype

    @property
    def work(self) -> float:
        entries = len(self.matrix.values) + 2 * len(self.order)
        return len(self.coefficients) * entries * self.dtype.itemsize / 4

    def apply(self, source: Floats) -> Floats:
        if self.slowing is not None:
            source *= self.slowing
        # A narrow block is likely to be the only one, and a dense one has no front to skip.
        alone = source.shape[1] < FEW_LANES or np.count_nonzero(source[:, 0]) > len(source) / 2
        if len(source) > (LARGE_STATES if alone else SHARED_STATES):
            return self._by_threads(source)
        layout = self.matrix, self.order, self.tile_links, self.lag, self.depth
        scratch = aligned_zeros((2, *source.shape), self.dtype)
        block = source, self.cutoff, scratch, width_of(source.shape[1])
        return sum_polynomial(*layout, self.coefficients, self.damping, *block)

    def _by_threads(self, source: Floats) -> Floats:
        """Each thread takes some rows of every step. No result depends on how many there are."""
        ordered, old, new = aligned_zeros((3, *source.shape), self.dtype)
        source.take(self.order, axis=0, out=ordered, mode="clip")
        ends = np.linspace(0, len(source), threads_for_a_block() + 1).astype(int).tolist()
        widths = repeat(width_of(source.shape[1]))
        with ThreadPoolExecutor(len(ends) - 1) as pool:
            for coefficient in self.coefficients:
                step = partial(
                    polynomial_step, self.matrix, coefficient, self.damping, ordered, old, new
                )
                list(pool.map(step, ends[:-1], ends[1:], widths))
                old, new = new, old
        source[self.order] = old
        return source


def polynomial_series(
    banded: Banded,
    function: MatrixFunction,
    *,
    rate: float,
    roundness: float,
    tail: float,
    dtype: Any,
) -> PolynomialSeries:
    """The series for rates up to `rate`, cut where its remaining weights sum to less than `tail`.

    A faster state is slowed to `rate` by enlarging it, as explicit structural codes scale mass.
    Its fluxes stay, so only the short time that air spends in it changes.
    """
    states = len(banded.order)
    factors = rate / np.maximum(banded.rates, rate)
    matrix = _step_matrix(banded.generator, factors / rate, 2 / (1 + roundness), dtype)
    damping = (1 - roundness) / (1 + roundness)
    weights = series_weights(function, rate, roundness, tail)
    # Clenshaw's rule sums polynomials of the second kind, Ψ; the weights are of Ψ_k − q·Ψ_(k−2).
    coefficients = weights - damping * np.pad(weights, (0, 2))[2:]

    description = f"{'Poisson' if roundness == 1 else 'Chebyshev'} series of {len(weights):,} terms"
    slowing = None
    if slowed := np.count_nonzero(factors < 1):
        slowing = factors[np.argsort(banded.order), None]
        description += f", {slowed:,} tiny cells slowed"
    row_bytes = 2 * lanes_for(states) * matrix.values.itemsize + 8 * len(matrix.values) // states
    depth = int(np.clip(_CACHE_BYTES // (banded.lag * TILE * row_bytes), 1, _MAX_DEPTH))
    return PolynomialSeries(
        matrix=matrix,
        order=banded.order,
        tile_links=banded.tile_links,
        lag=banded.lag,
        depth=depth,
        coefficients=coefficients[::-1].astype(dtype),
        damping=damping,
        slowing=slowing,
        description=description,
        cutoff=_FRONT_CUTOFF * roundness,
    )


def _step_matrix(generator: sparse.csr_array, steps: Floats, factor: float, dtype: Any) -> Rows:
    """factor · (I + diag(steps) · G). On a large mesh, it shares the generator's indices."""
    rows = np.repeat(np.arange(len(steps), dtype=np.int32), np.diff(generator.indptr))
    values = np.empty(generator.nnz, dtype)
    for first in range(0, len(values), _ENTRIES_AT_ONCE):
        part = slice(first, first + _ENTRIES_AT_ONCE)
        own = generator.indices[part] == rows[part]
        values[part] = factor * (own + steps[rows[part]] * generator.data[part])
    starts, columns = (np.asarray(one, np.int32) for one in (generator.indptr, generator.indices))
    matrix = Rows(starts.view(np.uint32), columns.view(np.uint32), values)
    mostly_hexahedra = len(values) > (STENCIL - 1) * len(steps)
    pays = mostly_hexahedra and SOME_STATES < len(steps) <= LARGE_STATES
    return _padded(matrix, rows) if pays else matrix


def _padded(matrix: Rows, rows: Ints) -> Rows:
    """With zeros that fill each shorter row up to a hexahedron's, since like rows are quicker."""
    lengths = np.maximum(np.diff(matrix.starts), STENCIL)
    starts = np.r_[0, np.cumsum(lengths)].astype(np.uint32)
    columns = np.repeat(np.arange(len(lengths), dtype=np.uint32), lengths)
    values = np.zeros(len(columns), matrix.values.dtype)
    places = np.arange(len(rows)) + (starts - matrix.starts)[rows]
    columns[places], values[places] = matrix.columns, matrix.values
    return Rows(starts, columns, values)


def series_weights(function: MatrixFunction, rate: float, roundness: float, tail: float) -> Floats:
    """The Fourier coefficients of f round the ellipse. They sum to about f(0)."""
    steps = rate * function.horizon
    most = int(roundness * steps + 10 * np.sqrt(steps) + 40)
    angles = 2 * np.pi * fft.fftfreq(fft.next_fast_len(2 * most))
    rates = rate * (-2 * np.sin(angles / 2) ** 2 + 1j * roundness * np.sin(angles))
    weights = fft.fft(function.of_numbers(rates), norm="forward").real[:most]
    if weights.min() < -_NEGATIVE:
        raise PfplaceError(f"{function} has negative weights, so its series cannot be cut short.")
    remaining = np.cumsum(weights[::-1])[::-1]
    return np.maximum(weights[: max(1, np.count_nonzero(remaining > max(tail, _ROUND_OFF)))], 0)

"""The compiled loops that sum a series for a block of columns, one column to each SIMD lane."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from pfplace.arrays import Bits, Floats, Ints
from pfplace.jit import kernel
from pfplace.series.threads import LARGE_STATES
from pfplace.simd import Width, add_scaled, filled, store

LANES = 32
FEW_LANES = 8
"""A narrower block, for a handful of columns."""
_KRYLOV_LANES = 16
"""A Krylov space holds dozens of blocks, and wider ones are no quicker a column."""
TILE = 32
"""How many states form a tile. A tile that the contaminant has not reached is skipped."""

FLOOR = 1e-25
"""Added to every sum, so that values far from the source never become slow denormals."""
SOME_STATES = 15_000
"""With fewer, it does not pay to fit the kernels to the work, as by blocks of many widths."""
STENCIL = 7
"""The entries in the row of a hexahedron, which most cells are."""

_DORMANT, _AT_FRONT, _BEHIND_FRONT = 0, 1, 2


def lanes_for(states: int) -> int:
    """The widest block for a mesh. On a large one, a narrow block keeps more in the cache."""
    return LANES if states <= LARGE_STATES else FEW_LANES


def krylov_lanes(states: int) -> int:
    """As `lanes_for`, in a Krylov space."""
    return min(lanes_for(states), _KRYLOV_LANES) if states > SOME_STATES else LANES


def narrowest(states: int, columns: int) -> int:
    """The lanes of a block that holds so many columns."""
    return next(lanes for lanes in (FEW_LANES, krylov_lanes(states), LANES) if columns <= lanes)


class Rows(NamedTuple):
    """A CSR matrix. Unsigned indices spare numba its test for negative ones."""

    starts: Ints
    columns: Ints
    values: Floats

    @classmethod
    def of(cls, matrix: Any, dtype: Any) -> "Rows":
        rows = matrix.tocsr()
        rows = rows if rows.has_sorted_indices else rows.sorted_indices()
        indices = rows.indptr.astype(np.uint32), rows.indices.astype(np.uint32)
        return cls(*indices, rows.data.astype(dtype))


@njit(inline="always")
def add_row(matrix: Rows, row: int, block: Floats, total: Any) -> Any:
    """total + (matrix @ block)[row]"""
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        total = add_scaled(block, matrix.columns[entry], matrix.values[entry], total)
    return total


@njit(inline="always")
def _add_stencil(matrix: Rows, first: int, block: Floats, total: Any) -> Any:
    """As `add_row`, for the row of a hexahedron that starts at this entry. Its loop is unrolled."""
    for step in range(STENCIL):
        entry = first + np.uintp(step)
        total = add_scaled(block, matrix.columns[entry], matrix.values[entry], total)
    return total


@njit(inline="always")
def _add_cell(matrix: Rows, row: int, block: Floats, total: Any) -> Any:
    """As `add_row`, where most cells are hexahedra."""
    first = np.uintp(matrix.starts[row])
    if matrix.starts[row + np.uintp(1)] - first != STENCIL:
        return add_row(matrix, row, block, total)
    return _add_stencil(matrix, first, block, total)


@njit(inline="always")
def exceeds(block: Floats, first: int, last: int, cutoff: float, width: Width) -> bool:
    found = False
    for row in range(first, last):
        for lane in range(len(width)):
            found |= abs(block[row, lane]) > cutoff
    return found


@kernel()
def sum_polynomial(
    matrix: Rows,
    order: Ints,
    tile_links: Rows,
    lag: int,
    depth: int,
    coefficients: Floats,
    damping: float,
    source: Floats,
    cutoff: float,
    scratch: Floats,
    width: Width,
) -> Floats:
    """Sum a polynomial series by Clenshaw's rule: b ← M·b′ − damping·b″ + c·source for each c.

    Row r of M is state order[r]. A tile is skipped until one beside it exceeds `cutoff`. One pass
    over memory takes `depth` steps, each `lag` tiles behind the last, where `lag` is the furthest
    that M reaches. The steps take turns of `lag` tiles, which lets the processor read ahead.
    The result overwrites `source`, (states, lanes); `scratch` is two such of zeros.
    """
    states, tiles = len(order), len(tile_links.starts) - 1
    even, odd = scratch[0], scratch[1]
    floor = filled(source, width, FLOOR)
    zero = filled(source, width, 0.0)
    fed, status = np.empty(tiles, np.uint8), np.empty(tiles, np.uint8)
    regular = np.ones(tiles, np.uint8)  # Whether all its rows are as long as a hexahedron's.
    # The source is read at every step, so it is first put in the order of the rows.
    for row in range(states):
        store(even, row, add_scaled(source, order[row], 1.0, zero))
    for row in range(states):
        store(source, row, add_scaled(even, row, 1.0, zero))
        store(even, row, zero)
        regular[row // TILE] &= matrix.starts[row + 1] - matrix.starts[row] == STENCIL
    for tile in range(tiles):
        end = min((tile + 1) * TILE, states)
        fed[tile] = status[tile] = exceeds(source, tile * TILE, end, 0.0, width)

    for first_step in range(0, len(coefficients), depth):
        steps = min(depth, len(coefficients) - first_step)
        for lead in range(0, tiles + (steps - 1) * lag, lag):
            for ahead in range(min(steps, lead // lag + 1)):
                step, start = first_step + ahead, lead - ahead * lag
                old, new = (even, odd) if step % 2 else (odd, even)
                for tile in range(start, min(start + lag, tiles)):
                    if status[tile] == _DORMANT:
                        continue
                    first, last = np.uintp(tile * TILE), np.uintp(min((tile + 1) * TILE, states))
                    entry, weight = np.uintp(matrix.starts[first]), coefficients[step]
                    # A test inside these loops, or a call with arrays, costs a sixth more.
                    if regular[tile] and fed[tile]:
                        for row in range(first, last):
                            total = add_scaled(source, row, weight, floor)
                            total = add_scaled(new, row, -damping, total)
                            store(new, row, _add_stencil(matrix, entry, old, total))
                            entry += np.uintp(STENCIL)
                    elif regular[tile]:
                        for row in range(first, last):
                            total = add_scaled(new, row, -damping, floor)
                            store(new, row, _add_stencil(matrix, entry, old, total))
                            entry += np.uintp(STENCIL)
                    elif fed[tile]:
                        for row in range(first, last):
                            total = add_scaled(source, row, weight, floor)
                            total = add_scaled(new, row, -damping, total)
                            store(new, row, _add_cell(matrix, row, old, total))
                    else:
                        for row in range(first, last):
                            total = add_scaled(new, row, -damping, floor)
                            store(new, row, _add_cell(matrix, row, old, total))
                    if status[tile] == _AT_FRONT and exceeds(new, first, last, cutoff, width):
                        status[tile] = _BEHIND_FRONT
                        for link in range(tile_links.starts[tile], tile_links.starts[tile + 1]):
                            beside = tile_links.columns[link]
                            status[beside] = max(status[beside], _AT_FRONT)

    result = even if len(coefficients) % 2 else odd
    for row in range(states):
        store(source, order[row], add_scaled(result, row, 1.0, zero))
    return source


@kernel()
def polynomial_step(
    matrix: Rows,
    coefficient: float,
    damping: float,
    source: Floats,
    old: Floats,
    new: Floats,
    first: int,
    last: int,
    width: Width,
) -> None:
    """One step of `sum_polynomial` for some rows, so that threads can share it."""
    floor = filled(source, width, FLOOR)
    for row in range(np.uintp(first), np.uintp(last)):
        total = add_scaled(new, row, -damping, add_scaled(source, row, coefficient, floor))
        store(new, row, _add_cell(matrix, row, old, total))


@kernel()
def pack_reached(readings: Floats, levels: Floats) -> Bits:
    """Where (states, lanes) readings reach their lane's level, as (lanes, words) bits."""
    states, lanes = readings.shape
    words = np.zeros(((states + 63) // 64, lanes), np.uint64)
    for state in range(states):
        word, values, shift = words[state // 64], readings[state], np.uint64(state % 64)
        for lane in range(lanes):
            word[lane] |= np.uint64(values[lane] >= levels[lane]) << shift
    return words.T

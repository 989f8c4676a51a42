"""The compiled loops of multigrid, for a block of columns with one column to each SIMD lane.

The equations are x − lower·x − upper·x = source: each row is divided by its diagonal.
"""

from typing import Any

import numpy as np
from numba import njit

from pfplace.arrays import Floats, Ints
from pfplace.jit import kernel
from pfplace.series.kernels import FLOOR, Rows, add_row
from pfplace.simd import Width, add_product, add_scaled, filled, store

_WEAK = 0.25
"""A state is not paired along a link that is weaker than this share of its strongest."""
_CANCELLED = 1e-5
"""A guess that is this nearly parallel to the last step is taken by itself."""
_TINY = 1e-30


@kernel()
def pair_up(starts: Ints, columns: Ints, strengths: Floats) -> Ints:
    """A group for each state of a symmetric CSR matrix: it and its strongest free neighbour.

    States with no link share one group, since a sweep solves them exactly.
    """
    groups, count, alone = np.full(len(starts) - 1, -1), 0, -1
    for state in range(len(groups)):
        if groups[state] >= 0:
            continue
        free, free_strength, any_one, strongest = -1, 0.0, -1, 0.0
        for entry in range(starts[state], starts[state + 1]):
            other, strength = columns[entry], strengths[entry]
            if other != state and strength > strongest:
                any_one, strongest = other, strength
            if other != state and groups[other] < 0 and strength > free_strength:
                free, free_strength = other, strength
        if free_strength > _WEAK * strongest:
            groups[state] = groups[free] = count
            count += 1
        elif any_one >= 0:
            groups[state] = groups[any_one]
        elif alone >= 0:
            groups[state] = alone
        else:
            groups[state] = alone = count
            count += 1
    return groups


@kernel()
def sweep_down(
    lower: Rows,
    upper: Rows,
    groups: Ints,
    shares: Floats,
    source: Floats,
    guess: Floats,
    coarse: Floats,
    width: Width,
) -> None:
    """A forward Gauss-Seidel sweep from zero into `guess`. Its residual is summed into `coarse`."""
    floor = filled(source, width, FLOOR)
    for row in range(np.uintp(len(groups))):
        store(guess, row, add_row(lower, row, guess, add_scaled(source, row, 1.0, floor)))
    for row in range(len(coarse)):
        store(coarse, row, floor)
    for row in range(np.uintp(len(groups))):
        residual, share = add_row(upper, row, guess, floor), filled(source, width, shares[row])
        so_far = add_scaled(coarse, groups[row], 1.0, floor)
        store(coarse, groups[row], add_product(residual, share, so_far))


@kernel()
def sweep_up(
    lower: Rows,
    upper: Rows,
    groups: Ints,
    correction: Floats,
    source: Floats,
    guess: Floats,
    width: Width,
) -> None:
    """Add each group's `correction` to `guess`, and then sweep backwards."""
    floor = filled(source, width, FLOOR)
    for row in range(np.uintp(len(groups))):
        own = add_scaled(guess, row, 1.0, floor)
        store(guess, row, add_scaled(correction, groups[row], 1.0, own))
    for row in range(len(groups) - 1, -1, -1):
        total = add_row(lower, row, guess, add_scaled(source, row, 1.0, floor))
        store(guess, row, add_row(upper, row, guess, total))


@kernel()
def accelerate(
    lower: Rows,
    upper: Rows,
    weights: Floats,
    importance: Floats,
    blocks: Floats,
    sums: Floats,
    width: Width,
) -> None:
    """Improve the solution along the guess and the last step, by Galerkin's condition.

    `blocks` is the solution, its residual, the guess, the last step, and what the equations make
    of those two. `sums` is (4, lanes), and zero before the first step. It receives this step's
    energy, and the squared norms of the residual and of the solution's change. The last is
    weighted by `importance`, and the others by `weights`, which undo the division by the diagonal.
    """
    solution, residual, guess, step = blocks[0], blocks[1], blocks[2], blocks[3]
    made, step_made = blocks[4], blocks[5]
    zero, less = filled(blocks, width, 0.0), filled(blocks, width, -1.0)
    last_norm = sums[0].copy()
    norm = overlap = progress = reverse = zero
    for row in range(np.uintp(len(weights))):
        others = add_row(upper, row, guess, add_row(lower, row, guess, zero))
        own = add_product(others, less, add_scaled(guess, row, 1.0, zero))
        store(made, row, own)
        weighted = add_scaled(guess, row, weights[row], zero)
        norm = add_product(weighted, own, norm)
        overlap = add_product(add_scaled(step, row, weights[row], zero), own, overlap)
        progress = add_product(weighted, add_scaled(residual, row, 1.0, zero), progress)
        reverse = add_product(weighted, add_scaled(step_made, row, 1.0, zero), reverse)
    for row, total in enumerate((norm, overlap, progress, reverse)):
        store(sums, row, total)
    for lane in range(len(width)):
        turn = -sums[1, lane] / last_norm[lane] if last_norm[lane] > _TINY else 0.0
        left = sums[0, lane] + turn * sums[3, lane]
        usable = left > _CANCELLED * sums[0, lane]
        sums[0, lane], sums[1, lane] = (left, turn) if usable else (sums[0, lane], 0.0)
        sums[2, lane] = sums[2, lane] / sums[0, lane] if sums[0, lane] > _TINY else 0.0
    turns, lengths = add_scaled(sums, 1, 1.0, zero), add_scaled(sums, 2, 1.0, zero)
    back, norm, moved = add_scaled(sums, 2, -1.0, zero), zero, zero
    for row in range(np.uintp(len(weights))):
        along = add_scaled(guess, row, 1.0, zero)
        along = add_product(add_scaled(step, row, 1.0, zero), turns, along)
        store(step, row, along)
        change = add_product(along, lengths, zero)
        store(solution, row, add_scaled(solution, row, 1.0, change))
        moved = _add_square(change, filled(blocks, width, importance[row]), zero, moved)
        own = add_scaled(made, row, 1.0, zero)
        own = add_product(add_scaled(step_made, row, 1.0, zero), turns, own)
        store(step_made, row, own)
        left_over = add_product(own, back, add_scaled(residual, row, 1.0, zero))
        store(residual, row, left_over)
        norm = _add_square(left_over, filled(blocks, width, weights[row]), zero, norm)
    store(sums, 1, norm)
    store(sums, 2, moved)


@njit(inline="always")
def _add_square(values: Any, weight: Any, zero: Any, total: Any) -> Any:
    return add_product(add_product(values, weight, zero), values, total)

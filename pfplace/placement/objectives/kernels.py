"""The compiled loops of placement. `starts` holds each scenario's first release, and the end."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pfplace.arrays import Bits, Floats, Ints
from pfplace.bits import pack
from pfplace.jit import kernel
from pfplace.simd import add_where, filled, lane_sum, width_of

_WIDTH = width_of(16)


def detected_sums(bits: Bits, weights: Floats, starts: Ints) -> Callable[[Ints], Floats]:
    """From candidates to the weight of the releases that each detects: (candidates, scenarios)."""
    live = pack(weights != 0)
    words = np.flatnonzero(live)
    firsts = np.searchsorted(words, starts // 64)

    def of(among: Ints) -> Floats:
        sums = np.empty((len(among), len(starts) - 1))
        _sum_detected(bits, among, weights, live, words, firsts, sums)
        return sums

    return of


@kernel()
def _sum_detected(
    bits: Bits, among: Ints, weights: Floats, live: Bits, words: Ints, firsts: Ints, sums: Floats
) -> None:
    """Only the `words` that hold a release with weight are read."""
    for row in range(len(among)):
        for scenario in range(len(firsts) - 1):
            low = high = filled(weights, _WIDTH, 0.0)
            for at in range(np.uintp(firsts[scenario]), np.uintp(firsts[scenario + 1])):
                index = words[at]
                word = bits[np.uintp(among[row]), np.uintp(index)] & live[np.uintp(index)]
                if word != 0:
                    low = add_where(weights, 4 * index, word, low)
                    high = add_where(weights, 4 * index + 1, word >> np.uint64(16), high)
                    low = add_where(weights, 4 * index + 2, word >> np.uint64(32), low)
                    high = add_where(weights, 4 * index + 3, word >> np.uint64(48), high)
            sums[row, scenario] = lane_sum(low) + lane_sum(high)


@kernel(fastmath={"reassoc", "contract"})
def sum_saved(
    times: Any, never: float, current: Floats, weights: Floats, starts: Ints, among: Ints
) -> Floats:
    """The weighted time by which each candidate beats `current`: (len(among), scenarios)."""
    sums = np.zeros((len(among), len(starts) - 1))
    for row, candidate in enumerate(among):
        own = times[candidate]
        for scenario in range(len(starts) - 1):
            total = 0.0
            for release in range(np.uintp(starts[scenario]), np.uintp(starts[scenario + 1])):
                time = np.float64(own[release])
                saved = weights[release] * (current[release] - time)
                total += saved if (time < never) & (saved > 0) else 0.0
            sums[row, scenario] = total
    return sums


@kernel()
def detects_all_of(bits: Bits, others: Ints, candidate: int) -> int:
    """How many of the others detect every release that the candidate does."""
    count = 0
    for other in others:
        count += 1
        for word in range(bits.shape[1]):
            if bits[candidate, word] & ~bits[other, word]:
                count -= 1
                break
    return count

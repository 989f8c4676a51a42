"""A large table of detections as runs of releases, whose weight is a difference of two totals.

A sensor detects a compact part of the room, and most meshes number neighbouring cells alike. So a
row of the table has few runs, and summing those is several times as quick as summing its bits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from pfplace.arrays import Bits, Floats, Ints
from pfplace.jit import kernel

MOST_MEMORY = 0.5
"""As a share of the table's. Runs that would need more are too many to be quick."""

_LEAST_WORDS = 1_000_000
"""A smaller table is summed in less time than it takes to compile the kernels."""
_ONE, _LAST = np.uint64(1), np.uint64(63)


class Runs(NamedTuple):
    firsts: Ints
    """(scenarios, candidates + 1): where each one's edges begin, and the end."""
    edges: Ints
    """In pairs: the first release of a run, and the one after its last."""

    @property
    def in_a_row(self) -> float:
        return len(self.edges) / 2 / (self.firsts.shape[1] - 1)

    def sums(self, weights: Floats) -> Callable[[Ints], Floats]:
        """As `detected_sums`. The weights are summed as whole numbers, so equal sums tie."""
        unit = float(np.abs(weights).sum() or 1) / 2**62
        totals = np.zeros(len(weights) + 1, np.int64)
        np.cumsum((weights / unit).astype(np.int64), out=totals[1:])
        return lambda among: unit * _sum_runs(self.firsts, self.edges, totals, among)


def runs_of(bits: Bits, starts: Ints) -> Runs | None:
    """None if they would not pay. `starts` holds each scenario's first release, and the end."""
    if bits.size < _LEAST_WORDS:
        return None
    firsts = np.empty((len(starts) - 1, len(bits) + 1), np.int64)
    edges = np.empty(2 * int(MOST_MEMORY * bits.size), np.uint32)
    count = _find_edges(bits, starts, firsts, edges)
    return Runs(firsts, edges[:count]) if count >= 0 else None


@kernel()
def _find_edges(bits: Bits, starts: Ints, firsts: Ints, edges: Ints) -> int:
    """Gives their number, or −1 if they do not fit."""
    count = 0
    for scenario in range(len(starts) - 1):
        for row in range(len(bits)):
            firsts[scenario, row], before = count, np.uint64(0)
            for index in range(starts[scenario] // 64, starts[scenario + 1] // 64):
                if count + 65 > len(edges):
                    return -1
                word = bits[row, index]
                changes, before = word ^ (word << _ONE | before), word >> _LAST
                while changes:
                    edges[count] = 64 * index + np.int64(trailing_zeros(changes))
                    count, changes = count + 1, changes & (changes - _ONE)
            if before:
                edges[count] = starts[scenario + 1]
                count += 1
        firsts[scenario, -1] = count
    return count


@kernel()
def _sum_runs(firsts: Ints, edges: Ints, totals: Ints, among: Ints) -> Ints:
    """One scenario at a time, so that its totals stay in the cache."""
    sums = np.empty((len(among), len(firsts)), np.int64)
    for scenario in range(len(firsts)):
        for row, candidate in enumerate(among):
            total, first, last = 0, firsts[scenario, candidate], firsts[scenario, candidate + 1]
            # The signs alternate. A plain sum would be compiled to gathers, which are slower.
            for edge in range(np.uintp(first), np.uintp(last)):
                total = totals[edges[edge]] - total
            sums[row, scenario] = total
    return sums

"""What is wanted from tracking, for each release and sensor: a bit, a time or a value."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pfplace.arrays import Bits, Ints
from pfplace.bits import pack, unpack
from pfplace.tracking.arrival import NEVER

Entries = NDArray[Any]


@dataclass(frozen=True)
class Output:
    """One kind of result, and how its pairs are kept along an array's last axis."""

    name: str
    """Of the tracker's method that gives it, and of its dataset in a file."""
    units: str
    missed: np.generic
    """The entry for pairs with no detection."""
    needs_history: bool = False
    """Whether it takes readings before the horizon even in a steady flow."""
    pairs_an_entry: int = 1
    expand: Callable[[Entries], Entries] = np.asarray
    """From entries to one item for each pair."""
    compact: Callable[[Entries], Entries] = np.asarray
    worse: np.ufunc = np.minimum
    """Of two entries, the one that detects less, or later."""

    @property
    def bytes_a_pair(self) -> float:
        return self.missed.itemsize / self.pairs_an_entry

    def as_bits(self, entries: Entries) -> Bits:
        parts = np.array_split(entries, len(entries) // 256 + 1)
        return entries if self == BITS else np.vstack([pack(part != self.missed) for part in parts])


BITS = Output("detections", "bits", np.uint64(0), False, 64, unpack, pack, np.bitwise_and)
TIMES = Output(
    "arrivals", "horizon / 65534", np.uint16(NEVER), needs_history=True, worse=np.maximum
)
VALUES = Output("readings", "lowest limit", np.float32(0))


class Extent(NamedTuple):
    """Which part of a scenario's tracking matrix is computed ahead of placement."""

    states: Ints
    """The sensor's state for each column, or the release's state or list number for each row."""
    rows: bool
    wanted: Output
    sampled: bool = False
    """Whether the rows are a sample of the watched releases, and not all of them."""
    merged: bool = False
    """Whether the states are those of the coarse room, which serves only the search."""

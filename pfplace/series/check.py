"""Tests whether a quick series is accurate enough to say which sensors detect which releases.

The series is tried on one block of columns. A few are probes: sums of all columns with random
signs, whose error estimates that of the whole tracking matrix (its Frobenius norm). The rest are
single columns, which show how many release-sensor pairs detect, and how many only just do.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from pfplace.arrays import Floats

TOLERANCE = 5e-4
"""The share of detections that may come out wrong, if all of the error fell on them."""
PROBES = 4
_NEAR = 0.1


class Series(Protocol):
    """A way to multiply a block of columns by f(G). Each column is one lane of the block."""

    @property
    def dtype(self) -> Any: ...

    @property
    def description(self) -> str: ...

    @property
    def work(self) -> float:
        """The cost of one column, in single-precision multiply-adds."""

    def apply(self, source: Floats) -> Floats:
        """f(G) @ source, which is (states, lanes) of `dtype` and is overwritten."""


@dataclass(frozen=True, eq=False)
class Check:
    block: Floats
    """The columns to try: (states, lanes), scaled so that a result of 1 is just detected."""
    rounding: float = 0
    """An error of this share of the probes themselves is always allowed."""

    @classmethod
    def of(cls, scale: Floats, lanes: int, rounding: float = 0) -> "Check":
        random = np.random.default_rng(0)
        block = np.zeros((len(scale), lanes), np.float32)
        block[:, :PROBES] = random.choice([-1, 1], (len(scale), PROBES)) * scale[:, None]
        singles = random.integers(len(scale), size=lanes - PROBES)
        block[singles, np.arange(PROBES, lanes)] = scale[singles]
        return cls(block, rounding)

    @property
    def probes(self) -> Floats:
        return self.block[:, :PROBES].astype(float)

    @property
    def loosest(self) -> float:
        """The most that `allowed` can be: its value if every sensor detected every release."""
        return TOLERANCE * np.sqrt(PROBES) * len(self.block)

    def run(self, series: Series) -> Floats:
        return series.apply(self.block.astype(series.dtype))

    def diverged(self, result: Floats) -> bool:
        return not np.abs(result).max() <= 100 * np.abs(self.block).max()

    def allowed(self, result: Floats) -> float:
        """The largest norm that the error in the probes' results may have."""
        singles = result[:, PROBES:]
        detecting = max(np.count_nonzero(singles >= 1), singles.shape[1])
        crowding = np.count_nonzero(np.abs(singles - 1) < _NEAR) / (2 * _NEAR * detecting)
        pairs = detecting * len(result) / singles.shape[1]
        return TOLERANCE * np.sqrt(PROBES * pairs) / max(1, crowding)

    def excess(self, result: Floats, reference: Floats) -> float:
        """The error against `reference` as a multiple of what is allowed, so up to 1 passes."""
        if self.diverged(result):
            return np.inf
        error = np.linalg.norm(result[:, :PROBES] - reference[:, :PROBES])
        floor = self.rounding and self.rounding * float(np.linalg.norm(self.probes))
        return float(error / max(self.allowed(result), floor))

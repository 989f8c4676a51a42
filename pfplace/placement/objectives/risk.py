"""How the scenarios' values become one number: the second half of an objective."""

from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats


@dataclass(frozen=True, eq=False)
class Risk:
    """The least mean over all scenario weights that sum to 1 and stay under `caps`."""

    caps: Floats

    @classmethod
    def expected(cls, weights: Floats) -> "Risk":
        return cls(weights)

    @classmethod
    def worst(cls, weights: Floats) -> "Risk":
        return cls(np.ones(len(weights)))

    @classmethod
    def cvar(cls, weights: Floats, tail: float) -> "Risk":
        """The mean over the worst `tail` of the weight."""
        return cls(np.minimum(weights / tail, 1))

    @property
    def neutral(self) -> bool:
        return bool(self.caps.sum() < 1 + 1e-12)

    def value(self, values: Floats) -> Floats:
        """(..., scenarios) to (...)"""
        if self.neutral:
            return values @ self.caps
        order = np.argsort(values, axis=-1)
        taken = np.minimum(np.cumsum(self.caps[order], axis=-1), 1)
        return np.vecdot(np.diff(taken, prepend=0), np.take_along_axis(values, order, axis=-1))

    def admissible(self, weights: Floats) -> Floats:
        """The nearest weights that sum to 1 under the caps. Their mean is at least `value`."""
        if self.neutral:
            return self.caps
        shifts = np.sort(np.r_[-weights, self.caps - weights])
        totals = np.clip(weights + shifts[:, None], 0, self.caps).sum(axis=1)
        return np.clip(weights + np.interp(1, totals, shifts), 0, self.caps)

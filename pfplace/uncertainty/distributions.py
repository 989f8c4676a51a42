"""The probability distribution of one uncertain variable, continuous or discrete."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pfplace.arrays import Floats
from pfplace.uncertainty.density_curve import DensityCurve, Value

TAIL = 1e-4
"""Where a support has no end, CDF 0 and 1 stand for the quantiles this far from it."""

_CURVE_POINTS = 400
_MAX_KERNELS = 4096


class Continuous(ABC):
    """A distribution of a number. Every method takes and returns one-dimensional arrays."""

    @abstractmethod
    def cdf(self, values: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, levels: Floats) -> Floats:
        """The inverse of the CDF, which is finite at 0 and 1."""

    @abstractmethod
    def cdf_integrals(self, edges: Floats) -> Floats:
        """∫ F(ξ) dξ between each rising edge and the next."""

    @property
    def ends(self) -> Floats:
        return self.quantile(np.array([0.0, 1.0]))

    def levels(self, values: Floats) -> Floats:
        """The CDF levels that `quantile` turns into `values`."""
        low, high = self.ends
        return np.where(values == low, 0.0, np.where(values == high, 1.0, self.cdf(values)))

    def density_curve(self, name: str, unit: str) -> DensityCurve:
        edges = np.linspace(self.ends[0], self.ends[1], _CURVE_POINTS + 1)
        centres = (edges[1:] + edges[:-1]) / 2
        density = np.diff(self.cdf(edges)) / np.diff(edges)
        return DensityCurve(name, unit, tuple(centres.tolist()), density, discrete=False)


@dataclass(frozen=True)
class Quantiles(Continuous):
    """A piecewise-linear CDF through rising `values` at `shares` that rise from 0 to 1."""

    shares: Floats
    values: Floats

    def cdf(self, values: Floats) -> Floats:
        return np.interp(values, self.values, self.shares)

    def quantile(self, levels: Floats) -> Floats:
        return np.interp(levels, self.shares, self.values)

    def cdf_integrals(self, edges: Floats) -> Floats:
        knots = np.union1d(edges, self.values)
        heights = self.cdf(knots)
        areas = np.cumsum(np.r_[0, np.diff(knots) * (heights[1:] + heights[:-1]) / 2])
        return np.diff(areas[np.searchsorted(knots, edges)])


@dataclass(frozen=True)
class Named(Continuous):
    """A frozen distribution of scipy.stats."""

    law: Any

    def cdf(self, values: Floats) -> Floats:
        return self.law.cdf(values)

    def quantile(self, levels: Floats) -> Floats:
        values = self.law.ppf(levels)
        return np.where(np.isinf(values), self.law.ppf(np.clip(levels, TAIL, 1 - TAIL)), values)

    def cdf_integrals(self, edges: Floats) -> Floats:
        from scipy.integrate import quad_vec

        widths = np.diff(edges)
        return widths * quad_vec(lambda t: self.cdf(edges[:-1] + t * widths), 0, 1, epsrel=1e-11)[0]


@dataclass(frozen=True)
class KernelDensity(Continuous):
    """Gaussian kernels at rising `centres`. Quantiles stay within the range of the data."""

    centres: Floats
    shares: Floats
    bandwidth: float

    @classmethod
    def fit(cls, data: Floats) -> Self:
        """Estimate with Scott's bandwidth. Long records are binned, keeping their mean."""
        centres, counts = np.unique(data, return_counts=True)
        shares = counts / data.size
        if centres.size > _MAX_KERNELS:
            grid = np.linspace(centres[0], centres[-1], _MAX_KERNELS)
            place = np.interp(centres, grid, np.arange(grid.size))
            below = np.minimum(place.astype(int), grid.size - 2)
            upper = shares * (place - below)
            spread = np.bincount(np.r_[below, below + 1], np.r_[shares - upper, upper])
            centres, shares = grid, spread.astype(float)
        return cls(centres, shares, float(data.std(ddof=1) * data.size**-0.2))

    def cdf(self, values: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr(self._scores(values)) @ self.shares

    def quantile(self, levels: Floats) -> Floats:
        from scipy.optimize.elementwise import find_root

        low, high = self.centres[[0, -1]]
        least, most = self.cdf(np.array([low, high]))
        values = np.where(levels <= least, low, high)
        inner = (least < levels) & (levels < most)
        found = find_root(lambda x, level: self.cdf(x) - level, (low, high), args=(levels[inner],))
        values[inner] = found.x
        return values

    def cdf_integrals(self, edges: Floats) -> Floats:
        from scipy.special import ndtr

        z = self._scores(edges)
        primitive = z * ndtr(z) + np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        return self.bandwidth * np.diff(primitive @ self.shares)

    def _scores(self, values: Floats) -> Floats:
        return (values[..., None] - self.centres) / self.bandwidth


@dataclass(frozen=True)
class Choices:
    """A discrete variable: numbers or names, with probabilities. Its quantiles are list indices."""

    values: tuple[Value, ...]
    shares: Floats

    def quantile(self, levels: Floats) -> Floats:
        return np.searchsorted(np.cumsum(self.shares)[:-1], levels, side="right").astype(float)

    def density_curve(self, name: str, unit: str) -> DensityCurve:
        return DensityCurve(name, unit, self.values, self.shares, discrete=True)


Distribution = Continuous | Choices

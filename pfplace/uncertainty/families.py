"""The named distributions, in the parameters that an engineer would give."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from pfplace.uncertainty.distributions import Named


class Family(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...]
    freeze: Callable[..., Any]
    """Takes the module scipy.stats and the parameters."""


def _normal(
    stats: Any, mean: float, std: float, min: float = -math.inf, max: float = math.inf
) -> Any:
    if math.isinf(min) and math.isinf(max):
        return stats.norm(mean, std)
    return stats.truncnorm((min - mean) / std, (max - mean) / std, mean, std)


def _lognormal(stats: Any, mean: float, std: float) -> Any:
    spread = 1 + (std / mean) ** 2
    return stats.lognorm(math.sqrt(math.log(spread)), scale=mean / math.sqrt(spread))


def _uniform(stats: Any, min: float, max: float) -> Any:
    return stats.uniform(min, max - min)


def _triangular(stats: Any, min: float, mode: float, max: float) -> Any:
    return stats.triang((mode - min) / (max - min), min, max - min)


def _weibull(stats: Any, shape: float, scale: float, min: float = 0) -> Any:
    return stats.weibull_min(shape, min, scale)


def _gamma(stats: Any, shape: float, scale: float, min: float = 0) -> Any:
    return stats.gamma(shape, min, scale)


def _beta(stats: Any, alpha: float, beta: float, min: float = 0, max: float = 1) -> Any:
    return stats.beta(alpha, beta, min, max - min)


FAMILIES = {
    "normal": Family(("mean", "std"), ("min", "max"), _normal),
    "lognormal": Family(("mean", "std"), (), _lognormal),
    "uniform": Family(("min", "max"), (), _uniform),
    "triangular": Family(("min", "mode", "max"), (), _triangular),
    "weibull": Family(("shape", "scale"), ("min",), _weibull),
    "gamma": Family(("shape", "scale"), ("min",), _gamma),
    "beta": Family(("alpha", "beta"), ("min", "max"), _beta),
}


def named(family: str, **parameters: float) -> Named:
    """A distribution of one of the FAMILIES. Those with `mean` and `std` take the variable's."""
    from scipy import stats

    return Named(FAMILIES[family].freeze(stats, **parameters))

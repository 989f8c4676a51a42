"""The named distributions, in the parameters that an engineer would give."""

import math
from collections.abc import Callable
from inspect import signature
from typing import Any

from pfplace.uncertainty.distributions import Named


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


FAMILIES: dict[str, Callable[..., Any]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "uniform": _uniform,
    "triangular": _triangular,
    "weibull": _weibull,
    "gamma": _gamma,
    "beta": _beta,
}
"""Each takes the module scipy.stats, which is slow to import, and then the study's parameters."""


def parameters_of(family: str) -> tuple[list[str], list[str]]:
    """The names of a family's required parameters, and of its optional ones."""
    _, *parameters = signature(FAMILIES[family]).parameters.values()
    required = [one.name for one in parameters if one.default is one.empty]
    return required, [one.name for one in parameters if one.name not in required]


def named(family: str, **parameters: float) -> Named:
    """Build one of the FAMILIES. A lognormal takes the variable's own `mean` and `std`."""
    from scipy import stats

    return Named(FAMILIES[family](stats, **parameters))

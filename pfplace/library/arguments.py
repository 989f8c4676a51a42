"""Checks of what a caller passes in. Each error names the argument at fault."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pfplace.errors import InputError, suggest


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(name, f"is {value!r:.60}", "Give a finite number, in SI units.")
    return float(value)


def positive(name: str, value: object) -> float:
    if (checked := number(name, value)) <= 0:
        raise InputError(name, f"is {checked:g}", "Give a value above zero.")
    return checked


def not_negative(name: str, value: object) -> float:
    if (checked := number(name, value)) < 0:
        raise InputError(name, f"is {checked:g}", "Give zero or more.")
    return checked


def counting_number(name: str, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(name, f"is {value!r:.60}", "Give a whole number, 1 or more.")
    return int(value)


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(name, f"is {value!r:.60}", suggest(str(value), choices))


def array(name: str, values: ArrayLike) -> NDArray[Any]:
    """Booleans or real numbers, in the type that they came in."""
    if np.ma.is_masked(values):
        raise InputError(name, "has masked entries", "Give them a value, with its filled method.")
    try:
        found = np.asarray(values)
    except ValueError as error:
        raise InputError(name, "has rows of unequal length", "Give a regular array.") from error
    if found.dtype.kind not in "biuf":
        raise InputError(name, "is not an array of real numbers", "Give a list or a NumPy array.")
    return found


def finite_array(name: str, values: ArrayLike) -> NDArray[np.float64]:
    if not np.isfinite(found := array(name, values).astype(float)).all():
        raise InputError(name, "holds NaN or infinity", "Give finite numbers.")
    return found


def vector(name: str, values: ArrayLike, size: int, item: str) -> NDArray[np.float64]:
    """One finite number for each of `size` items."""
    if (found := finite_array(name, values)).shape != (size,):
        hint = f"Give one value for each {item}: shape ({size},)."
        raise InputError(name, f"has shape {found.shape}", hint)
    return found


def shares(name: str, weights: ArrayLike | None, size: int, item: str) -> NDArray[np.float64]:
    """The weights scaled to sum to 1; equal ones if none are given."""
    found = np.ones(size) if weights is None else vector(name, weights, size, item)
    if found.min() < 0 or not found.any():
        cause = "holds a negative weight" if found.any() else "is all zeros"
        raise InputError(name, cause, "Give weights of zero or more, with one above zero.")
    return found / found.sum()


def cell_numbers(name: str, cells: ArrayLike | None, count: int) -> NDArray[np.intp]:
    """From one number, a list of them, a mask over the cells, or None for all."""
    found = np.arange(count) if cells is None else np.atleast_1d(array(name, cells))
    if found.dtype == bool and found.shape == (count,):
        return np.flatnonzero(found)
    if found.ndim != 1 or (found.size and found.dtype.kind not in "iu"):
        cause = f"holds {found.dtype} values in shape {found.shape}"
        hint = f"Give cell numbers, as Case.cell_at does for points, or a mask of shape ({count},)."
        raise InputError(name, cause, hint)
    if len(outside := found[(found < 0) | (found >= count)]):
        cause = f"holds {outside[0]}, which is no cell"
        raise InputError(name, cause, f"Give numbers from 0 to {count - 1}.")
    return found.astype(np.intp)


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    view = values.view()
    view.flags.writeable = False
    return view

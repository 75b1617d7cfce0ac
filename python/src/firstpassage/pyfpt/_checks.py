"""Argument checks shared by the numerics functions."""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._domain import Array
from ..errors import InputError


def real(name: str, value: Any, allow_infinite: bool = False) -> float:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or math.isnan(value) \
            or (math.isinf(value) and not allow_infinite):
        raise InputError(f"{name} = {value!r} is not a finite number.")
    return float(value)


def whole(name: str, value: Any, least: int = 1) -> int:
    if real(name, value) < least or value != int(value):
        raise InputError(f"{name} = {value!r} must be a whole number, at least {least}.")
    return int(value)


def vector(name: str, values: ArrayLike) -> Array:
    array = np.ravel(np.asarray(values, dtype=float))
    if not array.size or not np.isfinite(array).all():
        raise InputError(f"{name} must hold one or more numbers, all finite.")
    return array


def log_weights(weights: ArrayLike | None, count: int | None = None) -> Array:
    """ln w, which is -inf for a weight of 0. Missing weights are 1."""
    array = np.ones(count or 0) if weights is None else vector("weights", weights)
    if count is not None and len(array) != count:
        raise InputError(f"There are {count} times but {len(array)} weights. Give one weight for each time.")
    if (array < 0).any():
        raise InputError("A weight is negative. Give the weights themselves, not their logarithms.")
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(array))


def edges(bins: Any, data: Array | None = None) -> Array:
    """The edges that `bins` lists, or that many equal bins from the least of the data to the greatest."""
    if np.ndim(bins) == 0 and data is not None:
        return np.histogram_bin_edges(data, whole("bins", bins))
    listed = vector("bins", bins)
    if len(listed) < 2 or (np.diff(listed) <= 0).any():
        raise InputError("The bin edges must be two or more rising numbers.")
    return listed

"""Arranging, cutting and saving samples."""

import math
import numbers
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._domain import Array
from ..errors import InputError
from . import _checks


def histogram_normalisation(bins: int | ArrayLike, num_runs: int) -> Array:
    """num_runs times each bin's width. An integer `bins` stands for that many bins of width 1."""
    if isinstance(num_runs, bool) or not isinstance(num_runs, numbers.Integral):
        raise InputError(f"num_runs = {num_runs!r} must be an integer.")
    widths = np.ones(_checks.whole("bins", bins)) if np.ndim(bins) == 0 else np.diff(_checks.edges(bins))
    return np.asarray(num_runs * widths)


def data_in_histogram_bins(data: ArrayLike, weights: ArrayLike, bin_edges: ArrayLike) -> tuple[Array, Array]:
    """The data and the weights with a column for each bin, padded with zeros to the fullest bin.

    Bins are closed on the left, and the last on both sides.
    """
    times, edges = _checks.vector("data", data), _checks.edges(bin_edges)
    pairs = np.stack([times, _checks.vector("weights", weights)])
    places = np.where(times == edges[-1], len(edges) - 2, np.searchsorted(edges, times, side="right") - 1)
    columns = [pairs[:, places == place] for place in range(len(edges) - 1)]
    padded = np.zeros((2, max(column.shape[1] for column in columns), len(columns)))
    for place, column in enumerate(columns):
        padded[:, :column.shape[1], place] = column
    return padded[0], padded[1]


def histogram_data_truncation(data: ArrayLike, threshold: float, weights: ArrayLike | None = 0,
                              num_sub_samples: int | None = None) -> Any:
    """The data below a threshold; with `weights`, the pair (data, weights).

    With num_sub_samples = K the data is sorted, and if u > 0 values exceed the threshold, the largest
    K (round(u / K) + 1) are dropped. A density made from what is left is normalised to that alone.
    """
    times = np.asarray(data)
    if num_sub_samples is None:
        kept = np.flatnonzero(times < threshold)
    else:
        groups = _checks.whole("num_sub_samples", num_sub_samples)
        over = np.count_nonzero(times > threshold)
        dropped = groups * (round(over / groups) + 1) if over else 0
        kept = np.argsort(times, kind="stable")[:max(len(times) - dropped, 0)]
    if weights is None or isinstance(weights, numbers.Integral):
        return times[kept]
    if np.shape(weights) != times.shape:
        raise InputError("The data and the weights differ in length. Give one weight for each time.")
    return times[kept], np.asarray(weights)[kept]


def save_data_to_file(data: ArrayLike, weights: ArrayLike, x_in: float, num_runs: int, bias: float,
                      extra_label: str | None = None) -> None:
    """Writes IS_data_x_in_<x_in>_iterations_<num_runs>_bias_<bias><extra_label>.csv here, replacing it."""
    times, values = _checks.vector("data", data), _checks.vector("weights", weights)
    if len(times) != len(values):
        raise InputError("The data and the weights differ in length. Give one weight for each time.")
    write_csv(file_name(x_in, num_runs, bias, extra_label or ""), times, list(map(repr, values.tolist())))


def file_name(x_in: float, num_runs: int, bias: float | str, label: str) -> str:
    start, amplitude = (each if isinstance(each, str) else float(f"{each:.3g}") for each in (x_in, bias))
    return f"IS_data_x_in_{start}_iterations_{num_runs}_bias_{amplitude}{label}.csv"


def weight_text(log_weight: float) -> str:
    """The weight in decimal, even where a double would underflow."""
    if abs(log_weight) < 700:
        return repr(math.exp(log_weight))
    exponent, fraction = divmod(log_weight / math.log(10), 1)
    return f"{10 ** fraction!r}e{int(exponent)}"


def write_csv(name: str, times: Array, weights: list[str]) -> None:
    # Written aside first, so that an interrupt cannot leave half a file in place of a whole one.
    partial = f"{name}.{os.getpid()}.part"
    try:
        with open(partial, "w", encoding="ascii") as file:
            file.write(",FPTs,ws\n")
            file.writelines(f"{row},{time!r},{weight}\n"
                            for row, (time, weight) in enumerate(zip(times.tolist(), weights)))
        os.replace(partial, name)
    finally:
        if os.path.exists(partial):
            os.remove(partial)

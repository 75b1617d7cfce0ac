"""Densities and statistics from stored samples."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _resident
from .._domain import Array
from ..errors import InputError, warn
from . import _checks

Points = tuple[list[float], list[float], list[list[float]]]
ESTIMATORS = ("lognormal", "naive")
FALSE_ALARMS = 0.005
WEAK_CORRELATION = 0.55


def re_processing(data: ArrayLike, weights: ArrayLike | None = None, bins: int | ArrayLike = 50,
                  min_bin_size: int | None = 400, num_sub_samples: int = 20, estimator: str = "lognormal",
                  t_f: float = 100, display: bool = True) -> Points:
    """The lists (centres, heights, errors) that `is_simulation` returns, from stored times and weights.

    Times from t_f on are not binned, but count in the normalisation.
    """
    times = _checks.vector("data", data)
    logs = _checks.log_weights(weights, len(times))
    ended = times < _checks.real("t_f", t_f, allow_infinite=True)
    return points(times[ended], logs[ended], len(times), t_f, bins, min_bin_size, num_sub_samples,
                  known_estimator(estimator))


def data_points_pdf(data: ArrayLike, weights: ArrayLike, estimator: str, bins: int | ArrayLike = 50,
                    min_bin_size: int | None = 400, num_sub_samples: int = 20,
                    display: bool = True) -> tuple[Array, Array, Array, int, Array]:
    """Centres, heights, errors [lower, upper], the number of runs used, and all the bin edges.

    Bins with fewer than min_bin_size runs are left out. The estimator named is used in every bin.
    """
    if estimator not in ESTIMATORS:
        raise InputError(f"There is no estimator {estimator!r}. Use 'naive' or 'lognormal'.")
    times = _checks.vector("data", data)
    found = _estimate(times, _checks.log_weights(weights, len(times)), len(times), bins, min_bin_size,
                      num_sub_samples, estimator)
    used = len(times) - int(found["count"][found["count"] < (min_bin_size or 0)].sum())
    return *kept_bins(found, min_bin_size), used, found["edges"]


def jackknife_errors(data_input: ArrayLike, weights_input: ArrayLike, bins: int | ArrayLike,
                     num_sub_samps: int) -> Array:
    """The standard error of each bin's naive height, from the scatter between subsamples; 0 if empty."""
    times = _checks.vector("data_input", data_input)
    found = _estimate(times, _checks.log_weights(weights_input, len(times)), len(times), bins, None,
                      num_sub_samps, "naive")
    return np.asarray(np.nan_to_num(10 ** found["log10_pdf"] * found["above"]))


def log_normal_mean(weights: ArrayLike) -> float:
    """exp(mu + s^2 / 2), from the mean and unbiased variance of ln w. Zeros are padding, and ignored."""
    return float(_lognormal(weights)["mean"])


def log_normal_height(weights: ArrayLike) -> float:
    """The number of weights times their `log_normal_mean`."""
    return float(_lognormal(weights)["height"])


def log_normal_error(weights: ArrayLike, z_alpha: float = 1) -> Array:
    """The distances [lower, upper] from `log_normal_height` to the ends of Cox's interval."""
    return np.asarray(_lognormal(weights, _checks.real("z_alpha", z_alpha))["errors"])


def lognormality_check(bin_centres: ArrayLike, weights_in_bins: ArrayLike, display: bool = True) -> bool:
    """True, with a warning, if ln w fails the D'Agostino-Pearson test in some column of weights.

    The level is 0.005 for all the columns together.
    """
    centres, table = _checks.vector("bin_centres", bin_centres), np.asarray(weights_in_bins, dtype=float)
    if table.ndim != 2 or table.shape[1] != len(centres):
        raise InputError("weights_in_bins must have a column for each of the bin_centres.")
    p = _resident.request("normality", columns=[np.log(column[column > 0]) for column in table.T])
    tested = np.count_nonzero(~np.isnan(p))
    if not tested or np.nanmin(p) >= FALSE_ALARMS / tested:
        return False
    message = (f"The weights are not lognormal: the smallest p-value is {np.nanmin(p):.3g}, "
               f"in the bin at {centres[np.nanargmin(p)]:g}. Use estimator='naive'.")
    if not display:
        print(message)
    warn(message, "not-lognormal")
    return True


def multi_processing_error(data: ArrayLike, weights: ArrayLike) -> bool:
    """True, with a message, if time and log w have a correlation below 0.55 in size.

    That is how PyFPT spots weights paired with the wrong times. Valid samples can show it too.
    """
    times = _checks.vector("data", data)
    logs = _checks.log_weights(weights, len(times))
    correlation = _estimate(times, logs, len(times), 1, None, 2, "naive")["correlation"]
    weak = correlation is not None and abs(correlation) < WEAK_CORRELATION
    if weak:
        print(f"Time and log weight have a correlation of only {correlation:.2f}. If PyFPT made these "
              "samples, it may have paired the weights with the wrong times.")
    return bool(weak)


def known_estimator(estimator: str) -> str:
    if estimator in ESTIMATORS:
        return estimator
    warn(f"There is no estimator {estimator!r}, so 'naive' is used.", "unknown-estimator")
    return "naive"


def points(times: Array, logs: Array, runs: int, t_f: float, bins: Any, min_bin_size: int | None,
           num_sub_samples: int, estimator: str) -> Points:
    """The density from the runs that ended. The lognormal estimator gives way where it is seen to fail."""
    if not times.size:
        raise InputError(f"None of the {runs} runs ended before t_f. Raise t_f, or weaken the bias.")
    estimator = "naive" if not logs.any() else "guarded" if estimator == "lognormal" else estimator
    found = _estimate(times, logs, runs, bins, min_bin_size, num_sub_samples, estimator)
    if len(times) < runs:
        found["log10_pdf"][found["edges"][1:] > t_f] = np.nan  # Such a bin lacks some of its runs.
    return as_lists(found, min_bin_size)


def as_lists(found: dict[str, Any], min_bin_size: int | None) -> Points:
    centres, heights, errors = kept_bins(found, min_bin_size)
    return centres.tolist(), heights.tolist(), errors.tolist()


def kept_bins(found: dict[str, Any], min_bin_size: int | None) -> tuple[Array, Array, Array]:
    """Centres, heights and errors of the bins that are full enough, after issuing their warnings."""
    report(found["warnings"])
    kept = (found["count"] >= (min_bin_size or 0)) & np.isfinite(found["log10_pdf"])
    log10, edges = found["log10_pdf"][kept], found["edges"]
    if not kept.any():
        warn("No bin holds min_bin_size runs. Use more runs, fewer bins or a lower min_bin_size.", "no-bins")
    elif log10.min() < -307:
        warn("Some heights are too small for a float. firstpassage.run gives logarithms.", "underflow")
    centres, heights = (edges[:-1] + edges[1:]) / 2, 10 ** log10
    return centres[kept], heights, heights * np.array([found["below"][kept], found["above"][kept]])


def report(warnings: list[dict[str, str]]) -> None:
    """Issues the engine's warnings, with its options spelt as the keywords here."""
    for warning in warnings:
        message = re.sub(r"\b(bias|estimator|dt|scheme) = ([a-z]+)", r"\1='\2'", warning["message"])
        warn(message.replace("dt='auto'", "scheme='auto'"), warning["code"])


def _estimate(times: Array, logs: Array, runs: int, bins: Any, min_bin_size: int | None, num_sub_samples: int,
              estimator: str) -> dict[str, Any]:
    found: dict[str, Any] = _resident.request(
        "estimate", times=times, log_weights=logs, paths=runs, edges=_checks.edges(bins, times),
        fewest=_checks.real("min_bin_size", min_bin_size or 0), estimator=estimator,
        subsamples=_checks.whole("num_sub_samples", num_sub_samples))
    return found


def _lognormal(weights: ArrayLike, z: float = 1) -> Any:
    logs = _checks.log_weights(weights)
    return _resident.request("lognormal", log_weights=logs[np.isfinite(logs)], z=z)

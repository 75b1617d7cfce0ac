"""Running paths."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _resident
from .._binding import by_position
from .._model import Model
from .._options import as_options
from .._progress import Progress
from .._staging import stage
from ..errors import InputError
from ..problems import Process
from . import _checks, _estimation, _samples

Field = Callable[..., Any]
SCHEMES = {"auto": "auto", "fixed": "auto", "euler": "euler"}


def is_simulation(drift: Field, diffusion: Field, x_in: float, x_end: float, num_runs: int,
                  bias: float | str | Field, time_step: float | str, bins: int | ArrayLike = 50,
                  min_bin_size: int | None = 400, num_sub_samples: int = 20, estimator: str = "lognormal",
                  save_data: bool = False, t_in: float = 0., t_f: float = 100, x_r: float | None = None,
                  display: bool = True, *, seed: int | None = None, scheme: str = "auto",
                  threads: int | None = None) -> _estimation.Points:
    """The first-passage density of dx = drift(x, t) dt + diffusion(x, t) dW from x_in to x_end.

    Returns the lists (centres, heights, errors), with errors as [lower distances, upper distances], for the
    bins that hold at least min_bin_size runs.

    A number `bias` adds bias * diffusion to the drift, a function of (x, t) is added as it is, and "auto"
    spreads the runs over the whole density. x_r is a reflecting wall. Runs still going at t_f count in
    the normalisation. `seed` makes the result repeatable.

    By default the steps are of second order, and are chosen to keep their bias well under the error bars.
    `scheme="fixed"` takes such steps of length `time_step`, and `scheme="euler"` first-order ones like PyFPT.
    """
    began = time.perf_counter()
    num_runs = _checks.whole("num_runs", num_runs)
    estimator = _estimation.known_estimator(estimator)
    _checks.whole("num_sub_samples", num_sub_samples)
    fewest = _checks.real("min_bin_size", min_bin_size or 0)
    edges = _checks.edges(bins) if np.ndim(bins) else None
    count = _checks.whole("bins", bins) if edges is None else None
    automatic = isinstance(bias, str) and bias == "auto"
    if scheme not in SCHEMES:
        raise InputError(f"There is no scheme {scheme!r}. Use 'auto', 'fixed' or 'euler'.")
    step = _step(time_step)

    options = dict(paths=num_runs, scheme=SCHEMES[scheme], seed=seed, threads=threads, bins=count,
                   edges=None if edges is None else edges - _checks.real("t_in", t_in))
    found = _simulate("simulate", drift, diffusion, x_in, x_end, x_r, t_in, t_f,
                      "auto" if scheme == "auto" else step, bias, options, display, fewest=fewest,
                      samples=bool(save_data) or not automatic)
    ended = np.flatnonzero(found["exits"] >= 0)
    times, logs = found["times"][ended] + t_in, found["log_weights"][ended]
    seconds = time.perf_counter() - began
    stepping = "an automatic step" if "auto" in (scheme, step) else f"steps of {step:g}"
    print(f"Simulated {found['paths']} runs in {seconds:.3g} seconds, "
          f"with {stepping} and seed {found['seed']}")

    if save_data and ended.size:
        # A reader divides by the number of rows, so the weights carry the share of the runs that are listed.
        order = np.argsort(times, kind="stable")
        scaled = logs[order] + math.log(len(times) / found["paths"])
        name = _samples.file_name(x_in, num_runs, *((bias(x_in, 0), "_custom_bias") if callable(bias)
                                                    else (bias, "")))
        _samples.write_csv(name, times[order], list(map(_samples.weight_text, scaled.tolist())))
    if automatic:
        return _estimation.as_lists({**found, "edges": found["edges"] + t_in}, min_bin_size)
    return _estimation.points(times, logs, num_runs, t_f, bins, min_bin_size, num_sub_samples, estimator)


def importance_sampling_simulations(x_in: float, x_r: float | None, x_end: float, t_i: float, t_f: float,
                                    dt: float, bias: float | Field, num_runs: int, drift: Field,
                                    diffusion: Field, bias_type: str = "diffusion", count_refs: bool = False,
                                    *, seed: int | None = None) -> tuple[list[Any], ...]:
    """The lists (times, weights) of every run, and with count_refs how many steps each mirrored at x_r.

    A run that has not ended by t_f has that time. Counting takes plain Euler steps, one run at a time.
    """
    if bias_type != ("custom" if callable(bias) else "diffusion") or isinstance(bias, str):
        raise InputError("Give a number as the bias with bias_type='diffusion', or a function with 'custom'.")
    found = _simulate("walk" if count_refs else "simulate", drift, diffusion, x_in, x_end, x_r, t_i, t_f,
                      _step(dt), bias, dict(paths=_checks.whole("num_runs", num_runs), seed=seed), False,
                      fewest=_checks.whole("num_runs", num_runs) / 100, samples=True)
    counts = [found["reflections"].astype(int).tolist()] if count_refs else []
    return (found["times"] + t_i).tolist(), np.exp(found["log_weights"]).tolist(), *counts


def _step(time_step: Any) -> float | str:
    if str(time_step) == "auto":
        return "auto"
    if not (step := _checks.real("time_step", time_step)) > 0:
        raise InputError(f"time_step = {step:g} must be above 0, or 'auto'.")
    return step


def _simulate(operation: str, drift: Field, diffusion: Field, x_in: float, x_end: float, x_r: float | None,
              t_in: float, t_f: float, time_step: float | str, bias: Any, options: dict[str, Any],
              display: bool, **fields: Any) -> Any:
    x_in, x_end, t_in = _checks.real("x_in", x_in), _checks.real("x_end", x_end), _checks.real("t_in", t_in)
    duration = _checks.real("t_f", t_f, allow_infinite=True) - t_in
    wall = None if x_r is None else _checks.real("x_r", x_r, allow_infinite=True)
    if x_in == x_end:
        raise InputError(f"x_in and x_end are both {x_in:g}, so every run ends at once.")
    if wall is not None and (wall - x_in) * (x_in - x_end) < 0:
        raise InputError(f"x_r = {wall:g} is on the same side of x_in = {x_in:g} as x_end = {x_end:g}. "
                         "Put it at x_in or on the other side.")
    if not duration > 0:
        raise InputError(f"t_f = {t_f:g} must be later than t_in = {t_in:g}.")

    def from_zero(name: str, function: Any) -> Any:
        """The engine's clock starts at 0. PyFPT passes (x, t) in that order, whatever their names."""
        if not callable(function):
            return _checks.real(name, function)
        timed = by_position(function)
        return (lambda x, t: timed(x, t + t_in)) if t_in else timed

    process = Process(from_zero("drift", drift), from_zero("diffusion", diffusion), x_in, x_end,
                      None if wall is None or math.isinf(wall) else wall)
    run = {**options, "dt": time_step, "horizon": duration if math.isfinite(duration) else None,
           "bias": bias if isinstance(bias, str) and bias == "auto" else from_zero("bias", bias)}
    with Progress(display) as bar:
        def work(problem: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
            return _resident.exchange(operation, {"progress": bar.show}, problem=problem,
                                      options=as_options(settings), **fields)

        found = stage(Model(process, run, duration), work)["result"]
    _estimation.report(found.get("run_warnings", []))
    return found

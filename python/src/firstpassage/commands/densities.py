"""The commands that find a first-passage density."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._calls import Problem, answer, call, execute, require_known
from .._help import PROCESS, explains
from .._source import is_list
from ..errors import InputError
from ..problems import Formula, Quantity
from ..results import Density, Rate, Solution
from ..results._base import FilePath

Range = Sequence[Formula]


@explains(PROCESS)
def run(problem: Problem | None = None, *, range: Range | None = None, depth: float | None = None,
        bins: int | ArrayLike | None = None, log_bins: bool = False, paths: float | None = None,
        precision: float | None = None, sampler: str | None = None, bias: Quantity | None = None,
        scheme: str | None = None, dt: Formula | None = None, estimator: str | None = None,
        subsamples: int | None = None,
        horizon: Formula | None = None, exit: str | int | None = None, seed: int | None = None,
        threads: int | None = None, max_steps: float | None = None, out: FilePath | None = None,
        save_samples: bool | str = False, resume: bool = False, overwrite: bool = False,
        progress: bool = True, parameters: Mapping[str, Formula] | None = None, **definition: Any) -> Density:
    """Samples the first-passage density, in any number of dimensions.

    Parameters
    ----------
    {problem}
    range : (low, high)
        The times to cover. By default they run from the rise of the density into its tail.
    depth : number
        Instead of a range: go out to where the density is 10^-depth.
    bins : count, or the edges
        The default is 50 equal bins.
    log_bins : bool
        Makes the bins equal in log T.
    exit : "lower", "upper", "any" or a number from 0
        Counts only the paths that leave by this absorber.
    horizon : number
        Gives up on a path at this time. It still counts in the normalisation.
    precision : number
        Goes on until every bin has this relative error. The default is 0.02.
    max_steps : number
        Stops short of the precision after so many steps, with a warning.
    paths : number
        Instead of a precision: so many paths, for each amplitude where several are listed.
    sampler : "auto", "independent" or "population"
        Paths that are followed one by one, or populations of them that are resampled as they go. The
        default, "auto", takes populations in several variables, unless an option needs single paths.
    bias : "auto", amplitudes, a formula or a function
        The extra drift B that makes rare times common. An amplitude A means B = A * diffusion, so 0 is
        direct sampling. The default, "auto", chooses it.
    scheme : "auto" or "euler"
        Steps of second order, or Euler-Maruyama with a fixed step.
    dt : number or "auto"
        The time step. By default its error is kept well under the error bars.
    estimator : "naive" or "lognormal"
        The plain mean of the weights in a bin, or the mean of a lognormal fitted to them.
    subsamples : count
        Takes the errors from the scatter of so many groups of paths.
    seed : whole number
        Repeats a result. By default a fresh one is drawn, and kept in the result.
    threads : count
        The default is all cores. It never changes a result.
    out : folder
        Where to write the result and its checkpoints. Without it no file is written.
    save_samples : bool, "parquet" or "csv"
        Also writes each path's time and weight there, for `analyze`.
    resume, overwrite : bool
        Goes on with the run that is in that folder, or replaces it.
    progress : bool
        Shows a progress line if the run lasts.
    """
    options = dict(range=range, depth=depth, **_bins(bins), log_bins=log_bins, paths=paths,
                   precision=precision, sampler=sampler, bias=bias, scheme=scheme, dt=dt, estimator=estimator,
                   subsamples=subsamples, horizon=horizon, exit=exit, seed=seed, threads=threads,
                   max_steps=max_steps, out=out, save_samples=save_samples, resume=resume,
                   overwrite=overwrite)
    return Density(*call("run", problem, definition, parameters, options, progress))


@explains(PROCESS)
def solve(problem: Problem | None = None, *, at: ArrayLike | None = None, range: Range | None = None,
          depth: float | None = None, bins: int | None = None, log_bins: bool = False,
          accuracy: float | None = None, quantiles: ArrayLike | None = None, moments: bool = True,
          poles: int | None = None, frequencies: ArrayLike | None = None, exit: str | int | None = None,
          parameters: Mapping[str, Formula] | None = None, **definition: Any) -> Solution:
    """Computes the first-passage density without sampling, in one or two variables.

    Parameters
    ----------
    {problem}
    at : time or array of times
        Where the density is wanted, in any order.
    range : (low, high)
        Instead: evenly spaced times. By default they run from the rise of the density into its tail.
    depth : number
        Instead of a range: go out to where the density is 10^-depth.
    bins : count
        The times are the edges of so many bins over the range. The default is 200.
    log_bins : bool
        Makes those bins equal in log T.
    exit : "lower", "upper", "any" or a number from 0
        Counts only the paths that leave by this absorber.
    accuracy : number
        The error to aim at in log10 of each value. The default is 1e-4 in one variable, and 4e-3 in two.
    quantiles : array
        Also finds the times by which these shares of the arrivals have come, such as [0.1, 0.5, 0.9].
    moments : bool
        False leaves out the moments and the exits' probabilities, which saves time in a scan or a fit.
    poles : count
        Also finds so many of the slowest rates of decay, with their residues.
    frequencies : array
        Also finds the characteristic function E[exp(i w T)] at each w.
    """
    options = dict(at=at, range=range, depth=depth, bins=bins, log_bins=log_bins, poles=poles,
                   frequencies=frequencies, exit=exit, accuracy=accuracy, quantiles=quantiles,
                   no_moments=not moments)
    return Solution(*call("solve", problem, definition, parameters, options))


@explains(PROCESS)
def rate(problem: Problem | None = None, *, precision: float | None = None, seed: int | None = None,
         threads: int | None = None, max_steps: float | None = None, progress: bool = True,
         parameters: Mapping[str, Formula] | None = None, **definition: Any) -> Rate:
    """Finds the mean passage time and the final rate of decay, even for an escape too rare to follow.

    Parameters
    ----------
    {problem}
    precision : number
        The relative error to aim at.
    seed, threads, max_steps, progress
        As for `run`, where no solver serves and the rate is sampled.
    """
    options = dict(precision=precision, seed=seed, threads=threads, max_steps=max_steps)
    return Rate(*call("rate", problem, definition, parameters, options, progress))


def analyze(*samples: FilePath, times: ArrayLike | None = None, weights: ArrayLike | None = None,
            log_weights: ArrayLike | None = None, range: Range | None = None,
            bins: int | ArrayLike | None = None, log_bins: bool = False, estimator: str | None = None,
            exit: str | int | None = None, paths: float | None = None, out: FilePath | None = None,
            overwrite: bool = False, **further: Any) -> Density:
    """Estimates the density again from saved samples, or from arrays.

    Parameters
    ----------
    samples : file or folder names
        Sample files or result folders, ours or PyFPT's. Several combine into one curve.
    times : array
        Instead: the passage times.
    weights, log_weights : array
        The weight of each time, or its natural logarithm, if the paths were biased.
    paths : number
        How many paths were started, if those that never ended are left out.
    range, bins, log_bins, estimator, exit, out, overwrite
        As for `run`. By default the bins are the run's own, or else span the samples.
    """
    require_known("analyze", further, [])
    options = dict(range=range, **_bins(bins), log_bins=log_bins, estimator=estimator, exit=exit, paths=paths,
                   out=out, overwrite=overwrite)
    columns = {name: np.ravel(np.asarray(values, dtype=float)) for name, values
               in (("time", times), ("weight", weights), ("log_weight", log_weights)) if values is not None}
    if list(columns) not in ([[]] if samples else [["time"], ["time", "weight"], ["time", "log_weight"]]):
        raise InputError("Give either sample files, or times= with at most one of weights= and log_weights=.")
    if len({len(column) for column in columns.values()}) > 1:
        raise InputError("The times and the weights differ in length. Give one weight for each time.")
    with tempfile.TemporaryDirectory(prefix="firstpassage-") as folder:
        if columns:
            samples = (Path(folder) / "samples.csv",)
            np.savetxt(samples[0], np.column_stack(list(columns.values())), fmt="%.17g", delimiter=",",
                       header=",".join(columns), comments="")
        reply = execute("analyze", {**options, **further}, False, operands=list(map(os.fsdecode, samples)))
        return Density(*answer(reply))


def _bins(bins: Any) -> dict[str, Any]:
    return {"edges" if is_list(bins) else "bins": bins}

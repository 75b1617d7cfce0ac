"""The five commands. Each option is the command line's, with _ for -; None leaves it at its default."""

import dataclasses
import numbers
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _engine
from ._staging import has_function, stage
from ._workspace import is_list
from .errors import InputError, warn
from .problems import Formula, Inflation, Process, Quantity
from .results import Abundance, Density, Solution, Spectrum

FilePath = Union[str, "os.PathLike[str]"]
Problem = Union[FilePath, Process, Inflation]
Range = Sequence[Formula]


def run(problem: Problem | None = None, *, range: Range | None = None, depth: float | None = None,
        bins: int | ArrayLike | None = None, log_bins: bool = False, paths: float | None = None,
        precision: float | None = None, bias: Quantity | None = None, scheme: str | None = None,
        dt: Formula | None = None, estimator: str | None = None, horizon: Formula | None = None,
        exit: str | int | None = None, seed: int | None = None, threads: int | None = None,
        max_steps: float | None = None, out: FilePath | None = None, save_samples: bool | str = False,
        resume: bool = False, overwrite: bool = False, progress: bool = True,
        parameters: Mapping[str, Formula] | None = None, **definition: Any) -> Density:
    """Samples the first-passage density.

    `problem` is a problem file, a Process or an Inflation. Without it, give their fields as keywords.
    `parameters` changes the problem's named constants. `bins` is a count or the edges. `bias` is "auto",
    amplitudes A of B = A * diffusion, or B itself as a formula or function. Files are written only to `out`.
    """
    options = dict(range=range, depth=depth, **_bins(bins), log_bins=log_bins, paths=paths,
                   precision=precision, bias=bias, scheme=scheme, dt=dt, estimator=estimator, horizon=horizon,
                   exit=exit, seed=seed, threads=threads, max_steps=max_steps, out=out,
                   save_samples=save_samples, resume=resume, overwrite=overwrite, progress="json",
                   shard="0/1")  # Inside a job array the engine would otherwise run one shard of many.
    return Density(_call("run", problem, definition, parameters, options, progress))


def solve(problem: Problem | None = None, *, at: ArrayLike | None = None, range: Range | None = None,
          depth: float | None = None, poles: int | None = None, exit: str | int | None = None,
          parameters: Mapping[str, Formula] | None = None, **definition: Any) -> Solution:
    """Computes a one-dimensional density without sampling, `at` some times or over a `range`.

    `poles` is the number of decay rates to find. The problem is given as for `run`.
    """
    options = dict(at=at, range=range, depth=depth, poles=poles, exit=exit)
    return Solution(_call("solve", problem, definition, parameters, options))


def analyze(*samples: FilePath, times: ArrayLike | None = None, weights: ArrayLike | None = None,
            log_weights: ArrayLike | None = None, range: Range | None = None,
            bins: int | ArrayLike | None = None, log_bins: bool = False, estimator: str | None = None,
            exit: str | int | None = None, out: FilePath | None = None, overwrite: bool = False) -> Density:
    """Estimates the density again, from sample files or result folders, ours or PyFPT's.

    Or give arrays: `times`, with `weights` or their natural logarithms `log_weights` if they are biased.
    """
    options = _flags(dict(range=range, **_bins(bins), log_bins=log_bins, estimator=estimator, exit=exit,
                          out=out, overwrite=overwrite))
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
        return Density(_warned(_engine.execute(["analyze", *options, "--", *map(_text, samples)])))


def spectrum(problem: Problem | None = None, *, at: ArrayLike | None = None, range: Range | None = None,
             points: int | None = None, parameters: Mapping[str, Formula] | None = None,
             **definition: Any) -> Spectrum:
    """The curvature power spectrum of an inflation problem, `at` Hubble-exit times or over a `range`."""
    options = dict(at=at, range=range, points=points)
    return Spectrum(_call("spectrum", problem, definition, parameters, options))


def pbh(problem: Problem | None = None, *, threshold: Formula, reference: str | None = None,
        method: str | None = None, scan: tuple[str, float, float, int] | None = None,
        paths: float | None = None, precision: float | None = None, seed: int | None = None,
        threads: int | None = None, max_steps: float | None = None, progress: bool = True,
        parameters: Mapping[str, Formula] | None = None, **definition: Any) -> Abundance:
    """The primordial black hole mass fraction, beta = P(N - <N> > threshold).

    `reference` is "mean" or "median". `scan` is (parameter, low, high, count).
    """
    options = dict(threshold=threshold, reference=reference, method=method, paths=paths, precision=precision,
                   scan=scan and f"{scan[0]}={':'.join(map(_text, scan[1:]))}", seed=seed, threads=threads,
                   max_steps=max_steps, progress="json")
    return Abundance(_call("pbh", problem, definition, parameters, options, progress))


def _call(command: str, problem: Problem | None, definition: dict[str, Any],
          parameters: Mapping[str, Formula] | None, options: dict[str, Any],
          progress: bool = False) -> dict[str, Any]:
    if isinstance(problem, (str, os.PathLike)):
        if definition:
            raise TypeError(f"{command}() got an unexpected keyword argument '{next(iter(definition))}'. "
                            "With a problem file, only parameters= changes the problem.")
        if has_function(options.get("bias")):
            raise InputError("With a problem file, give the bias as a formula, such as '0.5 * x'.")
        changes = [f"--set={name}={_text(value)}" for name, value in (parameters or {}).items()]
        arguments = [command, *changes, *_flags(options), "--", os.fspath(problem)]
        return _warned(_engine.execute(arguments, progress))

    out = options.get("out")
    ours = out is not None and not any(Path(out).glob("*"))
    settings = {"bias": options.pop("bias")} if has_function(options.get("bias")) else {}

    def work(file: str) -> dict[str, Any]:
        # A second attempt, with longer tables, replaces what the first one left.
        again = {"overwrite": True, "resume": False} if ours and os.path.exists(str(out)) else {}
        return _engine.execute([command, *_flags({**options, **again}), file], progress)

    defined = _defined(command, problem, definition, parameters)
    return _warned(stage(defined, work, _duration(options), settings))


def _defined(command: str, problem: object, definition: dict[str, Any],
             parameters: Mapping[str, Formula] | None) -> Process | Inflation:
    if problem is not None and not isinstance(problem, (Process, Inflation)):
        raise TypeError(f"{command}() takes a problem file, a Process or an Inflation, not {problem!r}. "
                        "Give drift, diffusion, start and absorb by name.")
    kind = type(problem) if problem else Inflation if "potential" in definition else Process
    fields = {each.name: each for each in dataclasses.fields(kind)}
    for name in definition.keys() - fields:
        raise TypeError(f"{command}() got an unexpected keyword argument '{name}'")
    missing = [name for name, each in fields.items()
               if name not in definition and each.default is each.default_factory is dataclasses.MISSING]
    if problem is None and missing:
        raise InputError(f"The problem has no {', '.join(missing)}. Give a problem file, or "
                         "drift, diffusion, start and absorb, or potential and start.")
    defined = dataclasses.replace(problem, **definition) if problem else kind(**definition)
    return dataclasses.replace(defined, parameters={**defined.parameters, **(parameters or {})})


def _bins(bins: Any) -> dict[str, Any]:
    return {"edges" if is_list(bins) else "bins": bins}


def _duration(options: Mapping[str, Any]) -> float | None:
    times = [time for key in ("range", "edges", "at", "horizon")
             for time in np.ravel(np.array(options.get(key), dtype=object)) if isinstance(time, numbers.Real)]
    return float(max(times)) if times else None


def _flags(options: Mapping[str, Any]) -> list[str]:
    flags = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, (bool, np.bool_)):
            flags += [flag] if value else []
        elif name == "at" and is_list(value):
            # The system limits the length of one argument.
            items = [_text(item) for item in np.ravel(value)]
            flags += [f"{flag}={','.join(items[i:i + 1000])}" for i in range(0, max(len(items), 1), 1000)]
        elif is_list(value):
            flags.append(f"{flag}={(':' if name == 'range' else ',').join(map(_text, value))}")
        elif value is not None:
            flags.append(f"{flag}={_text(value)}")
    return flags


def _text(value: Any) -> str:
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(np.asarray(value).tolist())


def _warned(result: dict[str, Any]) -> dict[str, Any]:
    for warning in result.get("warnings", []):
        warn(warning["message"], warning["code"])
    return result

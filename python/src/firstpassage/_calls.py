"""Carries out one call of the package: finds its problem and options, asks the engine, and warns."""

import dataclasses
import numbers
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Union

import numpy as np

from . import _resident
from ._model import HEADINGS, Definition, Model
from ._names import suggestion
from ._options import as_options, keywords, scan_text
from ._progress import Progress
from ._source import is_list
from ._staging import Reply, stage
from ._symbolic import without_sympy
from .errors import InputError, warn
from .problems import Inflation, PowerSpectrum, Process

Problem = Union[str, "os.PathLike[str]", Process, Inflation, PowerSpectrum]
# The engine's JSON, and the problem that gave it.
Answer = tuple[dict[str, Any], dict[str, Any] | None]


def call(operation: str, problem: object, others: Mapping[str, Any], parameters: Mapping[str, Any] | None,
         options: Mapping[str, Any], progress: bool = False) -> Answer:
    """The result of an operation on a problem. `others` are fields of the problem, or further options."""
    is_file = isinstance(problem, (str, os.PathLike))
    kind = None if is_file else _kind(operation, problem, others)
    names = [each.name for each in dataclasses.fields(kind)] if kind else []
    fields = {name: value for name, value in others.items() if name in names}
    further = {name: value for name, value in others.items() if name not in names}
    require_known(operation, further, names)
    options = {key: without_sympy(key, value) for key, value in {**options, **further}.items()}
    options["scan"] = scan_text(options.get("scan"))
    if kind is None:
        return _on_file(operation, problem, parameters or {}, options, progress)

    out = options.get("out")
    ours = out is not None and not any(Path(out).glob("*"))

    def work(source: dict[str, Any], settings: dict[str, Any]) -> Reply:
        # A second attempt, with longer tables, replaces what the first one left.
        again = {"overwrite": True, "resume": False} if ours and os.path.exists(str(out)) else {}
        return execute(operation, {**settings, **again}, progress, problem=source,
                       echo=any("file" in table for table in source["tables"].values()))

    model = Model(_defined(kind, problem, fields), options, _duration(options), parameters, bool(fields))
    scanned = options["scan"].partition("=")[0] if options["scan"] else None
    return answer(stage(model, work, scanned if scanned in model.parameters else None))


def execute(operation: str, options: Mapping[str, Any], progress: bool, /, **fields: Any) -> Reply:
    # Inside a job array, the engine would otherwise do one share of many.
    settings = {**as_options(options), "json": True, "shard": "0/1"}
    with Progress(progress) as bar:
        return _resident.exchange(operation, {"progress": bar.show}, options=settings, **fields)


def answer(reply: Reply) -> Answer:
    """The result in a reply. Its warnings are issued."""
    result = reply["result"]
    result["warnings"] = [*result["warnings"], *reply["warnings"]]
    for warning in result["warnings"]:
        warn(warning["message"], warning["code"])
    return result, reply["problem"] or reply.get("sent")


def _on_file(operation: str, path: Any, parameters: Mapping[str, Any], options: Mapping[str, Any],
             progress: bool) -> Answer:
    bias = options.get("bias")
    if any(map(callable, bias if isinstance(bias, (list, tuple)) else [bias])):
        raise InputError("With a problem file, give the bias as a formula, such as '0.5 * x'.", "bias")
    changes = as_options(without_sympy("parameters", parameters))
    reply = execute(operation, options, progress, operands=[os.fsdecode(path)], parameters=changes, echo=True)
    return answer(reply)


def _kind(operation: str, problem: object, others: Mapping[str, Any]) -> type[Definition]:
    if problem is None:
        return Inflation if "potential" in others else PowerSpectrum if "power" in others else Process
    if not isinstance(problem, (Process, Inflation, PowerSpectrum)):
        raise TypeError(f"{operation}() takes a problem file, a Process or an Inflation, not {problem!r}. "
                        "Give drift, diffusion, start and absorb by name.")
    return type(problem)


def require_known(operation: str, options: Mapping[str, Any], fields: list[str]) -> None:
    for name in options:
        if name in keywords(operation):
            continue
        is_field = any(name == each.name for kind in HEADINGS for each in dataclasses.fields(kind))
        hint = (" With a problem file, only parameters= changes the problem." if is_field and not fields
                else suggestion(name, [*keywords(operation), *fields, "parameters"])
                or f" A parameter of the model is given as parameters={{'{name}': ...}}.")
        raise TypeError(f"{operation}() got an unexpected keyword argument '{name}'.{hint}")


def _defined(kind: type[Definition], problem: Any, fields: dict[str, Any]) -> Definition:
    if problem is not None:
        defined: Definition = dataclasses.replace(problem, **fields) if fields else problem
        return defined
    missing = [each.name for each in dataclasses.fields(kind)
               if each.name not in fields and each.default is each.default_factory is dataclasses.MISSING]
    if missing:
        raise InputError(f"The problem has no {', '.join(missing)}. Give a problem file, or "
                         "drift, diffusion, start and absorb, or potential and start.", missing[0])
    return kind(**fields)


def _duration(options: Mapping[str, Any]) -> float | None:
    """The latest time that the options give as a number."""
    def latest(value: Any) -> float:
        if isinstance(value, np.ndarray) and value.dtype.kind in "fiu":
            return float(value.max(initial=0))
        if is_list(value):
            return max(map(latest, value), default=0)
        return float(value) if isinstance(value, numbers.Real) else 0

    return latest([options.get(key) for key in ("range", "edges", "at", "horizon")]) or None

"""Hands a Process or an Inflation to the engine as a problem file, and extends its tables on demand."""

import dataclasses
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._domain import Array, Axis, sample
from ._terms import COMPARISON, Term
from ._tracing import trace
from ._translation import Coverage, Translator, with_time
from ._workspace import Workspace, is_list
from .errors import InputError
from .problems import Inflation, Process

Result = dict[str, Any]
MOST_EXTENSIONS = 6
UNKNOWN_DURATION = 10.0
POTENTIAL_TOLERANCE = 1e-12  # The engine differentiates a potential's table twice.


def stage(problem: Process | Inflation, work: Callable[[str], Result], duration: float | None = None,
          run: Mapping[str, Any] | None = None) -> Result:
    """Calls `work` with the path of a problem file, whose [run] section is `run`.

    `duration` is the latest time of interest, if it is known. When a path leaves the table of a Python
    function, the table is extended and `work` is called again.
    """
    with tempfile.TemporaryDirectory(prefix="firstpassage-") as folder:
        try:
            return _attempts(problem, work, Path(folder), duration, run or {})
        except InputError as error:
            # The user never saw that file, so a place in it would only confuse.
            message = re.sub(re.escape(folder) + r".[\w.]+(:\d+)*: ", "", str(error))
            raise InputError(message) from error.__cause__


def _attempts(problem: Process | Inflation, work: Callable[[str], Result], folder: Path,
              duration: float | None, run: Mapping[str, Any]) -> Result:
    heading = "process" if isinstance(problem, Process) else "inflation"
    keys = {each.name: getattr(problem, each.name) for each in dataclasses.fields(problem)}
    symbols = keys.pop("parameters"), keys.pop("tables")
    if not has_function([*keys.values(), *run.values()]):
        if is_list(problem.start):
            _name_variables(keys)
        return work(Workspace(folder, *symbols).write({heading: keys, "run": run}))

    latest = duration if duration and 0 < duration < np.inf else UNKNOWN_DURATION
    time = Axis.of_time(latest)
    space = _space(Workspace(folder, *symbols), keys, time)
    for extension in range(MOST_EXTENSIONS + 1):
        translator = Translator(Workspace(folder, *symbols), space, time, vector=is_list(problem.start))
        sections = {heading: {key: _translate(translator, key, value) for key, value in keys.items()},
                    "run": {key: _translate(translator, key, value) for key, value in run.items()}}
        axes = {axis.name: axis for axis in (*space, time)}

        def extensible(table: Coverage, place: float) -> bool:
            return extension < MOST_EXTENSIONS and not axes[table.variable].holds(np.array(place))

        try:
            result = work(translator.workspace.write(sections))
        except InputError as error:
            outside = translator.outside(str(error))
            if not outside:
                raise
            for table, place in outside:
                if not extensible(table, place):
                    raise InputError(
                        f"{error} The Python function for {table.key} could be tabulated only from "
                        f"{table.variable} = {table.low:g} to {table.high:g}.") from None
        else:
            # The solver answers where it can, and warns of the rest.
            outside = [found for warning in result.get("warnings", [])
                       for found in translator.outside(warning["message"]) if extensible(*found)]
            if not outside:
                return result
        for table, place in outside:
            axes[table.variable] = axes[table.variable].widened(place)
        *space, time = axes.values()
    raise AssertionError("The last attempt returns or raises.")


def has_function(value: Any) -> bool:
    return any(map(has_function, value)) if isinstance(value, (list, tuple)) else callable(value)


def _is_condition(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return any(map(_is_condition, value))
    return isinstance(value, str) and "if(" not in value and re.search("[<>]", value) is not None


def _name_variables(keys: dict[str, Any]) -> list[str]:
    key, stem = ("variables", "x") if "variables" in keys else ("fields", "phi")
    if keys[key] is None:
        keys[key] = [f"{stem}{index}" for index in range(len(keys["start"]))]
    if len(keys[key]) != len(keys["start"]):
        raise InputError(f"start has {len(keys['start'])} values for {len(keys[key])} {key}. Give one each.")
    return list(keys[key])


def _space(workspace: Workspace, keys: dict[str, Any], time: Axis) -> list[Axis]:
    """Where paths can go, as far as the start and the boundaries tell."""
    def positions(key: str, value: Any, times: Array = time.grid(32, 0)) -> Array:
        if value is None:
            return np.array([])
        if is_list(value):
            return np.concatenate([positions(key, item, times) for item in value])
        found = sample(value, times) if callable(value) else workspace.evaluate(key, str(value), {}, times)
        if not np.isfinite(found[0]):
            raise InputError(f"{key} is not a finite number at t = 0.")
        return np.extract(np.isfinite(found), found)

    def around(name: str, origin: float) -> Axis:
        return Axis(name, origin, origin - (abs(origin) or 1), origin + (abs(origin) or 1), True, True)

    if has_function(keys["start"]):
        raise InputError("start cannot be a function. Give a number or a formula.")
    start = positions("start", keys["start"], np.zeros(1)).tolist()
    if is_list(keys["start"]):
        return [around(name, origin) for name, origin in zip(_name_variables(keys), start)]
    name, absorb = ("x", "absorb") if "absorb" in keys else ("phi", "end")
    name = (keys.get("variables") or keys.get("fields") or [name])[0]
    if keys[absorb] is None or _is_condition(keys[absorb]):
        return [around(name, start[0])]
    ends = np.concatenate([positions(key, keys[key]) for key in (absorb, "reflect")])
    first = np.concatenate([positions(key, keys[key], np.zeros(1)) for key in (absorb, "reflect")])
    low, high = min(ends.min(), start[0]), max(ends.max(), start[0])
    if low == high:
        return [around(name, start[0])]
    closed = first.min() <= start[0] <= first.max() and len(first) > 1
    return [Axis(name, start[0], low, high, not closed and first.min() >= start[0],
                 not closed and first.max() <= start[0])]


def _translate(translator: Translator, key: str, value: Any) -> Any:
    if not has_function(value):
        return value
    if key == "potential":
        return translator.formula(key, lambda phi: value(phi), POTENTIAL_TOLERANCE)
    if key in ("drift", "diffusion"):
        return translator.formula(key, value)
    if key == "bias":
        # Brackets keep a constant B from being read as an amplitude.
        return [f"({formula})" for formula in np.ravel(translator.formula(key, value))]
    if key not in ("absorb", "reflect", "end"):
        raise InputError(f"{key} cannot be a function. Give a number or a formula.")
    if is_list(value):
        return [_translate(translator, key, item) for item in value]
    if translator.vector:
        return _condition(translator, key, value)
    return translator.formula(key, lambda x, t: value(t))


def _condition(translator: Translator, key: str, function: Callable[..., Any]) -> str:
    variables = np.array([Term(axis.name) for axis in translator.space], dtype=object)
    translator.formula(key, function)  # Checks the trace.
    condition = trace(with_time(function), [variables, Term("t")]).item()
    if condition.rank != COMPARISON or condition.text.startswith("if("):
        raise InputError(f"{key} must return one comparison, as `lambda x, t: x[0] <= 0` does. "
                         "For several surfaces give a list of such functions.")
    return str(condition.text)

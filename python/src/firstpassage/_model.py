"""A problem written in Python, with its functions bound and its parameters checked."""

import dataclasses
import functools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ._binding import Binder, Binding
from ._domain import Array, Axis, sample
from ._names import check_parameters, names_in, spelt
from ._source import Source, is_list
from ._symbolic import without_sympy
from ._translation import TOLERANCE, Translator
from .errors import InputError
from .problems import Inflation, PowerSpectrum, Process

Definition = Process | Inflation | PowerSpectrum
HEADINGS = {Process: "process", Inflation: "inflation", PowerSpectrum: "spectrum"}
BOUNDARIES = ("absorb", "reflect", "end")
# The rank of each field's value in several dimensions. The first three may depend on the time.
RANKS = {"drift": 1, "diffusion": 2, "bias": 1, "potential": 0, "kinetic": 0, "power": 0}
# A guess, for when no range is given. Tables reach far beyond it, and are extended if that is not enough.
UNKNOWN_DURATION = 10.0
POTENTIAL_TOLERANCE = 1e-12  # The engine differentiates a potential's table twice.
LOG_K = "log_of_k"  # A spectrum spans decades, so its function is probed and tabulated in ln k.


class Model:
    """`changes` are the parameters of the call, and `duration` the latest time of interest, if known."""

    def __init__(self, definition: Definition, options: Mapping[str, Any], duration: float | None,
                 changes: Mapping[str, Any] | None = None, redefined: bool = True) -> None:
        self._heading = next(name for kind, name in HEADINGS.items() if isinstance(definition, kind))
        keys = {each.name: getattr(definition, each.name) for each in dataclasses.fields(definition)}
        self._tables = {str(name): table for name, table in keys.pop("tables").items()}
        keys = {key: without_sympy(key, value) for key, value in keys.items()}
        declared, given = keys.pop("parameters"), without_sympy("parameters", changes or {})
        self.parameters: dict[str, Any] = {**declared, **given}
        self._duration = duration if duration and 0 < duration < math.inf else UNKNOWN_DURATION
        self._keys = keys
        self.vector = is_list(keys.get("start"))
        self.variables = self._name_variables()

        binder = Binder(self.variables, self.vector, list(self.parameters), self._at_start)
        self._keys = {key: self._bound(binder, key, value) for key, value in keys.items()}
        self._options = {**options, "bias": self._bound(binder, "bias", options.get("bias"))}

        values = _leaves([self._keys, self._options["bias"]])
        bindings = [each for each in values if isinstance(each, Binding)]
        formulas = {key: value for key, value in options.items() if key not in ("scan", "out")}
        used = names_in([self._keys, formulas, self.parameters])
        used.update(spelt(name) for binding in bindings for name in binding.parameters)
        unmatched = {name for binding in bindings for name in binding.unmatched}
        guessed = sorted({name for binding in bindings for name in binding.guessed})
        scanned = names_in((options.get("scan") or "").partition("=")[0]) & self.parameters.keys()
        check_parameters(declared, [*given, *(scanned - given.keys())], used, unmatched, guessed, redefined)

    def source(self) -> Source:
        return Source(self.parameters, self._tables)

    def values(self, binding: Binding) -> dict[str, Any]:
        """The numbers of the parameters that a function takes."""
        return {name: self._symbols.number(name, self.parameters[name]) for name in binding.parameters}

    def translated(self, translator: Translator) -> tuple[dict[str, Any], dict[str, Any]]:
        """The problem and the options, with formulas in place of functions."""
        keys = {key: _translated(translator, key, value) for key, value in self._keys.items()}
        options = {**self._options, "bias": _translated(translator, "bias", self._options["bias"])}
        cosmology = keys.pop("cosmology", None)
        sections = {self._heading: keys, **({"cosmology": cosmology} if cosmology else {})}
        return translator.source.problem(sections), options

    def axes(self) -> dict[str, Axis]:
        """Where paths can go, as far as the start and the boundaries tell, and the time as "t"."""
        time = Axis.of_time(self._duration)
        return {axis.name: axis for axis in (*self._space(time), time)}

    @functools.cached_property
    def _symbols(self) -> Source:
        return self.source()

    @functools.cached_property
    def _start(self) -> list[float]:
        if self._heading == "spectrum":
            return [float(np.mean(np.log(self._numbers("between", self._keys["between"]))))]
        start = self._keys["start"]
        if any(callable(each) for each in _leaves(start)):
            raise InputError("start cannot be a function. Give a number or a formula.", "start")
        return [self._centre(each) for each in (start if self.vector else [start])]

    def _centre(self, start: Any) -> float:
        """The start, or the middle of the law from which it is drawn."""
        if not isinstance(start, Mapping):
            return self._numbers("start", [start])[0]
        if "normal" in start:
            return self._numbers("start", start["normal"])[0]
        if (ends := start.get("uniform", start.get("between"))) is None:
            raise InputError("A law for the start needs 'uniform', 'normal', or 'density' with 'between'.")
        return float(np.mean(self._numbers("start", ends)))

    def _numbers(self, key: str, values: Any) -> list[float]:
        numbers = [float(self._symbols.number(key, value)) for value in values]
        if not all(map(math.isfinite, numbers)):
            raise InputError(f"{key} is not a finite number.", key)
        return numbers

    def _at_start(self, binding: Binding) -> Any:
        start = np.array(self._start) if self.vector else self._start[0]
        with np.errstate(all="ignore"):
            return binding.of(self.values(binding))(start, 0.0)

    def _name_variables(self) -> list[str]:
        if self._heading == "spectrum":
            return [LOG_K]
        keys = self._keys
        key, stem = ("variables", "x") if "variables" in keys else ("fields", "phi")
        if isinstance(keys[key], str):
            keys[key] = [keys[key]]
        if not self.vector:
            return [stem] if keys[key] is None else list(keys[key])[:1]
        count = len(keys["start"])
        if keys[key] is None:
            keys[key] = [f"{stem}{index}" for index in range(count)]
        if len(keys[key]) != count:
            raise InputError(f"start has {count} values for {len(keys[key])} {key}. Give one each.", "start")
        return list(keys[key])

    def _bound(self, binder: Binder, key: str, value: Any, depth: int = 0) -> Any:
        if isinstance(value, (list, tuple)):
            return [self._bound(binder, key, item, depth + 1) for item in value]
        if not any(map(callable, _leaves(value))):
            return value
        if key in BOUNDARIES:
            return binder.boundary(key, value)
        if key not in RANKS or not callable(value):
            raise InputError(f"{key} cannot be a function. Give a number or a formula.", key)
        if key == "power":
            binder = dataclasses.replace(binder, variables=["k"])
            binding = binder.field(key, value, rank=0, timed=False)
            return dataclasses.replace(binding, is_logarithmic=True)
        return binder.field(key, value, RANKS[key] - depth, timed=key in ("drift", "diffusion", "bias"))

    def _space(self, time: Axis) -> list[Axis]:
        keys, start, name = self._keys, self._start, self.variables[0]
        if self._heading == "spectrum":
            ends = np.log(self._numbers("between", keys["between"]))
            return [Axis(name, start[0], ends.min(), ends.max(), margin=0)]
        absorb = "absorb" if "absorb" in keys else "end"
        if self.vector or keys[absorb] is None or _has_condition([keys[absorb], keys["reflect"]]):
            return [Axis.around(variable, origin) for variable, origin in zip(self.variables, start)]

        times = time.grid(32, 0)
        tracks = [self._track(key, each, times) for key in (absorb, "reflect") for each in _leaves(keys[key])
                  if each is not None]
        first = [track[0] for track in tracks]
        places = np.concatenate([start, *tracks])
        low, high = float(np.nanmin(places)), float(np.nanmax(places))
        if low == high:
            return [Axis.around(name, start[0])]
        closed = min(first) <= start[0] <= max(first) and len(first) > 1
        return [Axis(name, start[0], low, high, open_below=not closed and min(first) >= start[0],
                     open_above=not closed and max(first) <= start[0])]

    def _track(self, key: str, boundary: Any, times: Array) -> Array:
        """The position of a boundary at each time; NaN where it has none."""
        if isinstance(boundary, Binding):
            track = sample(boundary.of(self.values(boundary)), times, times)
        elif isinstance(boundary, str):
            track = self._symbols.evaluate(key, boundary, {}, times)
        else:
            track = np.array(self._numbers(key, [boundary]))
        if not np.isfinite(track[0]):
            raise InputError(f"{key} is not a finite number at t = 0.", key)
        return np.where(np.isfinite(track), track, np.nan)


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, (list, tuple, Mapping)) or isinstance(value, np.ndarray) and value.ndim:
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(item)
    else:
        yield value


def _has_condition(boundaries: Any) -> bool:
    def is_condition(value: Any) -> bool:
        if isinstance(value, Binding):
            return value.is_condition
        return isinstance(value, str) and "if(" not in value and re.search("[<>]", value) is not None
    return any(map(is_condition, _leaves(boundaries)))


def _translated(translator: Translator, key: str, value: Any) -> Any:
    if key == "bias" and any(isinstance(each, Binding) for each in _leaves(value)):
        # Brackets keep a constant B from being read as an amplitude.
        return [f"({formula})" for formula in _leaves(_formulas(translator, key, value))]
    return _formulas(translator, key, value)


def _formulas(translator: Translator, key: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_formulas(translator, key, item) for item in value]
    if not isinstance(value, Binding):
        return value
    formula = translator.formula(key, value, POTENTIAL_TOLERANCE if key == "potential" else TOLERANCE)
    return formula.replace(f"exp({LOG_K})", "k").replace(LOG_K, "log(k)") if key == "power" else formula

"""Turns Python functions into formulas: traced where that gives the same numbers, otherwise tabulated."""

import functools
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _separation
from ._binding import Binding
from ._domain import Array, Axis, number, sample, scatter, typical_size
from ._source import Source
from ._tabulation import Piece, TooRough, tabulate
from ._terms import COMPARISON, Term
from ._tracing import trace
from .errors import InputError, warn

Function = Callable[..., Any]
TOLERANCE = 1e-9
TRACE_TOLERANCE = 1e-9
# A trace is compared with its function at so many points; at fewer if only its numbers are new.
TRACE_POINTS, RECHECK_POINTS = 300, 20
# How many spans a table reaches on an open side, and by what factor the tolerance is eased.
ATTEMPTS = ((1000, 1), (4, 1), (4, 100), (0, 100), (4, 10_000))

# The traces that have matched their function's code. One with parameters is the same for all their values.
_checked: set[tuple[Any, ...]] = set()
MOST_CHECKED = 1000


@dataclass(frozen=True)
class Coverage:
    """The stretch of one argument over which a function has been tabulated."""

    key: str
    variable: str
    low: float
    high: float

    def holds(self, place: float) -> bool:
        """False too at the very ends, from which a step may have looked outside."""
        slack = 1e-5 * abs(place)
        return self.low + slack < place < self.high - slack

    def is_cut(self, axis: Axis) -> bool:
        """Whether the function was undefined where paths usually go."""
        return self.low > axis.low or self.high < axis.high

    def __str__(self) -> str:
        return (f"The Python function for {self.key} could be tabulated only from "
                f"{self.variable} = {self.low:g} to {self.high:g}.")


class Translator:
    """Translates the functions of one problem, and adds any tables to its `source`.

    `find_axes` gives an axis for each of the `variables` and for "t", and `values` a binding's parameters.
    """

    def __init__(self, source: Source, find_axes: Callable[[], dict[str, Axis]], variables: Sequence[str],
                 vector: bool, values: Callable[[Binding], dict[str, Any]]) -> None:
        self.source = source
        self.variables = variables
        self.vector = vector
        self.coverage: list[Coverage] = []
        self.frozen: list[tuple[str, str]] = []  # The keys that hold a parameter's value, with its name.
        self._find_axes = find_axes
        self._values = values

    @functools.cached_property
    def axes(self) -> dict[str, Axis]:
        return self._find_axes()

    @property
    def space(self) -> list[Axis]:
        return [self.axes[name] for name in self.variables]

    @property
    def time(self) -> Axis:
        return self.axes["t"]

    def formula(self, key: str, binding: Binding, tolerance: float = TOLERANCE) -> Any:
        """The function as a formula, or as nested lists of them if it returns an array."""
        terms, reason = self._trace(binding.of({name: Term(name) for name in binding.parameters}))
        exact, shape = _records(binding.function, terms)
        if exact in _checked:
            return self._written(key, terms, binding)

        values = self._values(binding)
        function = binding.of(values)
        self._require_numbers(key, function)
        count = RECHECK_POINTS if shape in _checked else TRACE_POINTS
        if terms is not None and self._matches(key, terms, function, count):
            if len(_checked) >= MOST_CHECKED:
                _checked.clear()
            _checked.update(record for record in (exact, shape) if record)
            return self._written(key, terms, binding)

        # A function may need a parameter as a plain number, and still be traceable in the state.
        self.frozen += [(key, name) for name in values]
        if values:
            terms, reason = self._trace(function)
            if terms is not None and self._matches(key, terms, function, TRACE_POINTS):
                return self._written(key, terms, binding)
        if len(self.variables) > 1 or binding.is_condition:
            raise InputError(f"{key} cannot be turned into a formula ({reason or 'its trace differs'}), and "
                             "conditions and functions of several variables are not tabulated. Use operators "
                             "and NumPy functions, or give formulas with tables=.", key) from reason
        if self.vector:
            return self._tabulated(key, lambda x, t: np.ravel(function(np.array([x]), t))[0], tolerance)
        return self._tabulated(key, function, tolerance)

    def _trace(self, function: Function) -> tuple[Any, Exception | None]:
        """An array of Terms, or None with the reason."""
        state = np.array([Term(name) for name in self.variables], dtype=object)
        try:
            with np.errstate(all="ignore"):
                return trace(function, [state if self.vector else state[0], Term("t")]), None
        except Exception as error:  # Whatever a function does with a Term, it may still work on floats.
            return None, error

    def _require_numbers(self, key: str, function: Function) -> None:
        start = np.array([axis.origin for axis in self.space])
        try:
            with np.errstate(all="ignore"):
                first = function(start if self.vector else float(start[0]), self.time.origin)
        except (ArithmeticError, ValueError):
            return  # Perhaps singular at the start alone. Any other exception is the user's to see.
        if first is None or isinstance(first, str) or (not self.vector and np.size(first) != 1):
            wanted = "numbers" if self.vector else "a number"
            raise InputError(f"{key} must return {wanted}, not {first!r}.", key)

    def _written(self, key: str, terms: Any, binding: Binding) -> Any:
        if not binding.is_condition:
            formulas = np.array([term.operand() for term in terms.flat], dtype=object).reshape(terms.shape)
            return formulas.tolist() if self.vector else formulas.item()
        if terms.size != 1 or terms.item().rank != COMPARISON or terms.item().text.startswith("if("):
            raise InputError(f"{key} must return one comparison, as `lambda x, t: x[0] <= 0` does. "
                             "For several surfaces give a list of such functions.", key)
        return terms.item().text

    def _matches(self, key: str, terms: Any, function: Function, count: int) -> bool:
        """Whether the engine finds the function's own numbers in its trace."""
        points = {axis.name: scatter(axis.grid(64, 4), count, seed) for seed, axis in enumerate(self.space)}
        t = np.abs(scatter(self.time.grid(64, 0), count, len(points))) * np.linspace(0, 1, count)
        for index in np.ndindex(terms.shape):
            def component(at: float, *x: float) -> Any:
                value = function(np.array(x) if self.vector else x[0], at)
                return np.asarray(value)[index] if index else value

            try:
                truth = sample(component, t, *points.values())
                error = np.abs(self.source.evaluate(key, terms[index].operand(), points, t) - truth)
            except (TypeError, InputError):
                return False
            matches = error <= TRACE_TOLERANCE * (np.abs(truth) + typical_size(truth))
            if np.isnan(truth).all() or not matches[np.isfinite(truth)].all():
                return False
        return True

    def _tabulated(self, key: str, function: Function, tolerance: float) -> str:
        reason = None
        for reach, ease in ATTEMPTS:
            tables = dict(self.source.tables)
            try:
                formula, factors = self._of_one_argument(function, reach, tolerance * ease) \
                    or self._of_both(key, function, reach, 100 * tolerance * ease)
            except TooRough as error:
                self.source.tables, reason = tables, error
                continue
            self.coverage += [Coverage(key, axis.name, pieces[0].x[0], pieces[-1].x[-1])
                              for axis, pieces in factors]
            if (reached := tolerance * ease * (1 if len(factors) == 1 else 100)) > 2e-7:
                warn(f"{key} is rough or noisy, so its table is accurate only to {reached:.0e}. "
                     "A smoother function, or one written with NumPy, avoids this.", "rough-function")
            return formula
        raise InputError(f"{key} can be neither traced nor tabulated: {reason}. It must give the same smooth "
                         "or piecewise smooth values on every call. Write it with NumPy, or as a formula.")

    def _of_one_argument(self, function: Function, reach: float,
                         tolerance: float) -> tuple[str, list[tuple[Axis, list[Piece]]]] | None:
        """Tabulates a function that never looks at t, or never at x."""
        for axis, line in ((self.space[0], lambda x: number(function(x, _Unused()))),
                           (self.time, lambda t: number(function(_Unused(), t)))):
            try:
                pieces = tabulate(lambda points: sample(line, points), axis, reach, tolerance)
            except _refusals():
                continue
            except TooRough:
                # NumPy and SciPy may turn the refusal into a ValueError, which reads as "undefined here".
                if np.isnan(sample(line, axis.grid(8, 0))).all():
                    continue
                raise
            if self._agrees(function, line, axis, pieces):
                return self._piecewise(pieces, axis.name), [(axis, pieces)]
        return None

    def _agrees(self, function: Function, line: Function, axis: Axis, pieces: list[Piece]) -> bool:
        """Guards against a function that catches the refusal, or asks for its argument's type."""
        own = scatter(np.concatenate([piece.x for piece in pieces]), 100, 0)
        other = scatter((self.time if axis is not self.time else self.space[0]).grid(64, 0), 100, 1)
        both = sample(function, other, own) if axis is self.time else sample(function, own, other)
        return bool(np.array_equal(both, sample(line, own), equal_nan=True))

    def _of_both(self, key: str, function: Function, reach: float,
                 tolerance: float) -> tuple[str, list[tuple[Axis, list[Piece]]]]:
        space, time = self.space[0], self.time
        x, t = space.grid(64, reach), time.grid(128, reach)
        for attempt in range(4):
            grid = _separation.probe(function, x, t, space, time)
            terms = _separation.separate(function, grid, space, time, reach, tolerance)
            tables = dict(self.source.tables)
            formula = " + ".join(f"{self._piecewise(u, space.name)} * {self._piecewise(v, 't')}"
                                 for u, v in terms)
            of_x, of_t = [u for u, _ in terms], [v for _, v in terms]

            # Check where the tables found structure as well as on the whole grid.
            def tests(line: Array, factors: list[list[Piece]], seed: int) -> Array:
                knots = np.unique(np.concatenate([piece.x for pieces in factors for piece in pieces]))
                points = np.append(scatter(line, 4000, seed), scatter(knots, 4000, seed + 1))
                low, high = max(each[0].x[0] for each in factors), min(each[-1].x[-1] for each in factors)
                return np.clip(np.random.default_rng(seed).permutation(points), low, high)

            at_x, at_t = tests(grid.x, of_x, 4 * attempt), tests(grid.t, of_t, 4 * attempt + 2)
            truth = sample(function, at_x, at_t)
            error = np.abs(self.source.evaluate(key, formula, {space.name: at_x}, at_t) - truth)
            error /= np.maximum(grid.size(at_x, at_t), np.abs(truth))
            # A jump is located only so closely, and the knots crowd around it.
            error[_near_break(at_x, of_x, space) | _near_break(at_t, of_t, time)] = 0
            failed = np.flatnonzero(~(error <= tolerance))
            if not failed.size:
                return formula, [pair for u, v in terms for pair in ((space, u), (time, v))]
            self.source.tables = tables
            x, t = np.union1d(x, at_x[failed[:64]]), np.union1d(t, at_t[failed[:64]])
        raise TooRough(f"its tables miss it near {space.name} = {at_x[failed[0]]:g}, t = {at_t[failed[0]]:g}")

    def _piecewise(self, pieces: list[Piece], variable: str) -> str:
        formula = f"{self.source.add_table(pieces[0].knots, pieces[0].y)}({pieces[0].formula(variable)})"
        if len(pieces) == 1:
            return formula
        rest = self._piecewise(pieces[1:], variable)
        return f"if({variable} < {float(pieces[0].x[-1])!r}, {formula}, {rest})"


def _records(function: Function, terms: Any) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """What identifies a trace of this code, with its numbers and without. Empty if nothing does."""
    code = getattr(function, "__code__", None)
    if terms is None or code is None:
        return (), ()
    text = "; ".join(term.text for term in terms.flat)
    return (code, text), (code, re.sub(r"(?<![\w.])\d[\d.]*(e[-+]?\d+)?", "#", text))


def _near_break(points: Array, factors: list[list[Piece]], axis: Axis) -> Any:
    breaks = np.array([piece.x[0] for pieces in factors for piece in pieces[1:]])
    return (np.abs(points[:, None] - breaks) < 1e-9 * axis.span).any(axis=1)


def _refusals() -> tuple[type[Exception], ...]:
    """What a function, or a helper that Numba compiled, raises for an argument that is no number."""
    numba = sys.modules.get("numba.core.errors")
    return _Used, TypeError, AttributeError, *([numba.NumbaError] if numba else [])


class _Used(Exception):
    pass


class _Unused:
    """An argument that cannot be computed with. A function that returns a number anyway ignores it."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> Any:
        raise _Used

    __float__ = __bool__ = __eq__ = __hash__ = __array__ = _refuse

"""Turns Python functions into formulas: traced where that gives the same numbers, otherwise tabulated."""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _separation
from ._domain import Array, Axis, number, sample, scatter, typical_size
from ._tabulation import Piece, TooRough, tabulate
from ._terms import Term
from ._tracing import trace
from ._workspace import Workspace
from .errors import InputError, warn

Function = Callable[..., Any]
NUMBER = r"-?\d+\.?\d*(?:[eE][-+]?\d+)?"
TOLERANCE = 1e-9
TRACE_TOLERANCE = 1e-9
# How many spans a table reaches on an open side, and by what factor the tolerance is eased.
ATTEMPTS = ((1000, 1), (4, 1), (4, 100), (0, 100), (4, 10_000))


@dataclass(frozen=True)
class Coverage:
    """The stretch of one argument over which a function has been tabulated."""

    key: str
    variable: str
    low: float
    high: float


class Translator:
    """Translates the functions of one problem. `space` has an axis for each variable."""

    def __init__(self, workspace: Workspace, space: Sequence[Axis], time: Axis, vector: bool) -> None:
        self.workspace = workspace
        self.space = space
        self.time = time
        self.vector = vector
        self.coverage: list[Coverage] = []

    def formula(self, key: str, value: Any, tolerance: float = TOLERANCE) -> Any:
        """The value with every function in it, at any depth of lists, replaced by formulas."""
        if isinstance(value, (list, tuple)):
            return [self.formula(key, item, tolerance) for item in value]
        if not callable(value):
            return value
        function = with_time(value)
        start = np.array([axis.origin for axis in self.space])
        try:
            with np.errstate(all="ignore"):
                first = function(start if self.vector else float(start[0]), self.time.origin)
        except (ArithmeticError, ValueError):
            first = 0.0  # Perhaps singular at the start alone. Any other exception is the user's to see.
        if first is None or isinstance(first, str) or (not self.vector and np.size(first) != 1):
            raise InputError(f"{key} must return {'numbers' if self.vector else 'a number'}, not {first!r}.")

        try:
            return self._traced(key, function)
        except Exception as error:  # Whatever a function does with a Term, it may still work on floats.
            if len(self.space) > 1:
                raise InputError(f"{key} cannot be turned into a formula ({error}), and functions of several "
                                 "variables are not tabulated. Use operators and NumPy functions, or give "
                                 "formulas with tables=.") from error
        if self.vector:
            return self._tabulated(key, lambda x, t: np.ravel(function(np.array([x]), t))[0], tolerance)
        return self._tabulated(key, function, tolerance)

    def _traced(self, key: str, function: Function) -> Any:
        variables = np.array([Term(axis.name) for axis in self.space], dtype=object)
        with np.errstate(all="ignore"):
            terms = trace(function, [variables if self.vector else variables[0], Term("t")])
        formulas = np.vectorize(lambda term: term.operand(), otypes=[object])(terms)
        points = {axis.name: scatter(axis.grid(64, 4), 300, seed) for seed, axis in enumerate(self.space)}
        t = np.abs(scatter(self.time.grid(64, 0), 300, len(self.space))) * np.linspace(0, 1, 300)

        for index in np.ndindex(terms.shape):
            def component(at: float, *x: float) -> Any:
                return np.asarray(function(np.array(x) if self.vector else x[0], at))[index]

            truth = sample(component, t, *points.values())
            error = np.abs(self.workspace.evaluate(key, formulas[index], points, t) - truth)
            matches = error <= TRACE_TOLERANCE * (np.abs(truth) + typical_size(truth))
            if np.isnan(truth).all() or not matches[np.isfinite(truth)].all():
                raise ValueError("its trace gives other numbers")
        return formulas.tolist() if self.vector else formulas.item()

    def _tabulated(self, key: str, function: Function, tolerance: float) -> str:
        reason = None
        for reach, ease in ATTEMPTS:
            tables = dict(self.workspace.tables)
            try:
                formula, factors = self._of_one_argument(function, reach, tolerance * ease) \
                    or self._of_both(key, function, reach, 100 * tolerance * ease)
            except TooRough as error:
                self.workspace.tables, reason = tables, error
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
            except (_Used, TypeError, AttributeError):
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
            tables = dict(self.workspace.tables)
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
            error = np.abs(self.workspace.evaluate(key, formula, {space.name: at_x}, at_t) - truth)
            error /= np.maximum(grid.size(at_x, at_t), np.abs(truth))
            # A jump is located only so closely, and the knots crowd around it.
            error[_near_break(at_x, of_x, space) | _near_break(at_t, of_t, time)] = 0
            failed = np.flatnonzero(~(error <= tolerance))
            if not failed.size:
                return formula, [pair for u, v in terms for pair in ((space, u), (time, v))]
            self.workspace.tables = tables
            x, t = np.union1d(x, at_x[failed[:64]]), np.union1d(t, at_t[failed[:64]])
        raise TooRough(f"its tables miss it near {space.name} = {at_x[failed[0]]:g}, t = {at_t[failed[0]]:g}")

    def _piecewise(self, pieces: list[Piece], variable: str) -> str:
        formula = f"{self.workspace.add_table(pieces[0].knots, pieces[0].y)}({pieces[0].formula(variable)})"
        if len(pieces) == 1:
            return formula
        rest = self._piecewise(pieces[1:], variable)
        return f"if({variable} < {float(pieces[0].x[-1])!r}, {formula}, {rest})"

    def outside(self, message: str) -> list[tuple[Coverage, float]]:
        """The tables that do not reach the place named in one of the engine's messages, with that place."""
        found = []
        for table in self.coverage if re.search("not a number|not finite", message) else []:
            for text in re.findall(rf"\b{re.escape(table.variable)} = ({NUMBER})", message):
                # The message rounds, and the place may be just past the end.
                slack = 1e-5 * abs(float(text))
                if not table.low + slack < float(text) < table.high - slack:
                    found.append((table, float(text)))
        return found


def _near_break(points: Array, factors: list[list[Piece]], axis: Axis) -> Any:
    breaks = np.array([piece.x[0] for pieces in factors for piece in pieces[1:]])
    return (np.abs(points[:, None] - breaks) < 1e-9 * axis.span).any(axis=1)


def with_time(function: Function) -> Function:
    """The function as one of (x, t), if it takes x alone, as a potential or a SciPy spline does."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    second = [each for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD][1:2]
    timed = (any(each.default is each.empty or each.name in ("t", "N", "time") for each in second)
             or any(each.kind == each.VAR_POSITIONAL for each in parameters))
    if timed:
        return function
    return lambda x, t: function(x)


class _Used(Exception):
    pass


class _Unused:
    """An argument that cannot be computed with. A function that returns a number anyway ignores it."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> Any:
        raise _Used

    __float__ = __bool__ = __eq__ = __hash__ = __array__ = _refuse

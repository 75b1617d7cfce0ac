"""Turns SymPy expressions into formulas. SymPy is never imported here unless the user has done so."""

import functools
import inspect
import operator
import sys
from collections.abc import Callable, Mapping
from typing import Any

from . import _terms
from ._terms import COMPARISON, Term, Untraceable
from .errors import InputError

OPERATIONS: dict[str, Callable[..., Any]] = {
    "Add": lambda *parts: functools.reduce(operator.add, parts),
    "Mul": lambda *parts: functools.reduce(operator.mul, parts),
    "And": lambda *parts: functools.reduce(operator.and_, parts),
    "Or": lambda *parts: functools.reduce(operator.or_, parts),
    "Not": operator.invert, "Pow": operator.pow, "Abs": abs,
    "LessThan": operator.le, "StrictLessThan": operator.lt,
    "GreaterThan": operator.ge, "StrictGreaterThan": operator.gt,
    "Heaviside": lambda x, middle=0.5: _terms.UFUNCS["heaviside"](x, middle),
    "Min": functools.partial(_terms.call, "min"), "Max": functools.partial(_terms.call, "max"),
    **{name: functools.partial(_terms.call, name) for name in _terms.FUNCTIONS},
}


def without_sympy(key: str, value: Any) -> Any:
    """The value with each SymPy object in it as a number or a formula, or failing that as a function."""
    sympy = sys.modules.get("sympy")
    if sympy is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, Mapping):
        return {str(name): without_sympy(key, item) for name, item in value.items()}
    if isinstance(value, sympy.MatrixBase):
        value = value.tolist() if key == "diffusion" else list(value)
    if isinstance(value, (list, tuple)):
        return [without_sympy(key, item) for item in value]
    if not isinstance(value, sympy.Basic):
        return value
    if isinstance(value, sympy.Lambda):
        return sympy.lambdify(value.variables, value.expr.doit())
    expression = value.doit()
    if expression.is_Integer:
        return int(expression)
    try:
        if expression.is_number:
            return float(expression)
        found = _term(expression, sympy)
    except Untraceable:
        return _function(key, expression, sympy)
    except TypeError:
        raise InputError(f"{key} = {value} is not a real number.", key) from None
    return found.text if found.rank == COMPARISON and key in ("absorb", "reflect", "end") else found.operand()


def _term(node: Any, sympy: Any) -> Term:
    if node.is_Symbol:
        return Term(node.name)
    if node.is_number or node in (sympy.true, sympy.false):
        return _terms.term(float(node) if node.is_number else bool(node))
    name = type(node).__name__
    if name == "Piecewise":
        *cases, (last, otherwise) = node.args
        if otherwise != sympy.true:
            raise Untraceable("its last case has a condition")
        result = _term(last, sympy)
        for value, condition in reversed(cases):
            result = _terms.where(_term(condition, sympy), _term(value, sympy), result)
        return result
    if isinstance(node, sympy.core.function.AppliedUndef):
        return _terms.call(name, *(_term(each, sympy) for each in node.args))  # A table.
    if name not in OPERATIONS:
        raise Untraceable(f"formulas have no {name}")
    return _terms.term(OPERATIONS[name](*(_term(each, sympy) for each in node.args)))


def _function(key: str, expression: Any, sympy: Any) -> Callable[..., Any]:
    """A function that takes each symbol by its name, and none by position."""
    symbols = sorted(expression.free_symbols, key=str)
    numeric = sympy.lambdify(symbols, expression)

    def function(**values: Any) -> Any:
        return numeric(*(values[symbol.name] for symbol in symbols))

    try:
        arguments = [inspect.Parameter(symbol.name, inspect.Parameter.KEYWORD_ONLY) for symbol in symbols]
    except ValueError as error:
        raise InputError(f"{key} has a symbol that cannot be used: {error}.", key) from None
    setattr(function, "__signature__", inspect.Signature(arguments))
    return function

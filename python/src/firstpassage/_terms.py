"""A stand-in for a number that records the arithmetic done on it as one of the engine's formulas."""

from __future__ import annotations

import math
import numbers
import operator
import re
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

COMPARISON, SUM, PRODUCT, POWER, ATOM = range(5)
LONGEST_FORMULA = 20_000
# The engine's functions of one argument.
FUNCTIONS = ("sqrt exp log log10 sin cos tan sinh cosh tanh sech asin acos atan asinh acosh atanh "
             "erf erfc sign floor").split()

# Answers `if term:`. The tracer sets it, and calls the function again for each other answer.
decide: ContextVar[Callable[[Term], bool]] = ContextVar("decide")


class Untraceable(TypeError):
    """The function did something that a formula cannot express."""


def _binary(symbol: str, rank: int, swap: bool = False) -> Callable[[Term, Any], Any]:
    def apply(self: Term, other: Any) -> Any:
        if isinstance(other, np.ndarray) and other.ndim:
            return NotImplemented
        left, right = (term(other), self) if swap else (self, term(other))
        left_rank = rank if rank in (SUM, PRODUCT) else rank + 1
        return Term(f"{left.operand(left_rank)} {symbol} {right.operand(rank + 1)}", rank)
    return apply


class Term:
    """A formula, with the precedence of its outermost operator."""

    def __init__(self, text: str, rank: int = ATOM) -> None:
        if len(text) > LONGEST_FORMULA:
            raise Untraceable("the formula grows too long")
        self.text = text
        self.rank = rank

    def operand(self, rank: int = SUM) -> str:
        """The text as a number, bracketed if it binds more loosely than `rank`."""
        if self.rank == COMPARISON:
            return f"if({self.text}, 1, 0)"
        return self.text if self.rank >= rank else f"({self.text})"

    def condition(self) -> str:
        return self.text if self.rank == COMPARISON else f"abs({self.text}) > 0"

    __add__, __radd__ = _binary("+", SUM), _binary("+", SUM, swap=True)
    __sub__, __rsub__ = _binary("-", SUM), _binary("-", SUM, swap=True)
    __mul__, __rmul__ = _binary("*", PRODUCT), _binary("*", PRODUCT, swap=True)
    __truediv__, __rtruediv__ = _binary("/", PRODUCT), _binary("/", PRODUCT, swap=True)
    __pow__, __rpow__ = _binary("^", POWER), _binary("^", POWER, swap=True)
    __lt__, __le__ = _binary("<", COMPARISON), _binary("<=", COMPARISON)
    __gt__, __ge__ = _binary(">", COMPARISON), _binary(">=", COMPARISON)

    def __eq__(self, other: Any) -> Any:
        return call("abs", self - other) <= 0

    def __ne__(self, other: Any) -> Any:
        return call("abs", self - other) > 0

    def __neg__(self) -> Term:
        return Term(f"-{self.operand(POWER)}", PRODUCT)

    def __pos__(self) -> Term:
        return self

    def __abs__(self) -> Term:
        return call("abs", self)

    def __and__(self, other: Any) -> Any:
        return where(self, other, 0) > 0

    def __or__(self, other: Any) -> Any:
        return where(self, 1, other) > 0

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Any:
        return where(self, 0, 1) > 0

    def __bool__(self) -> bool:
        return decide.get()(self)

    def __getattr__(self, name: str) -> Any:
        # NumPy applies np.sqrt to an array of objects by calling each one's .sqrt().
        if name not in UFUNCS:
            raise AttributeError(name)
        return lambda *others: UFUNCS[name](self, *others)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        if method != "__call__" or keywords or ufunc.__name__ not in UFUNCS:
            raise Untraceable(f"formulas have no {ufunc.__name__}")
        each = np.frompyfunc(lambda *values: UFUNCS[ufunc.__name__](*map(term, values)), len(inputs), 1)
        return each(*(np.asarray(value, dtype=object) for value in inputs))

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        if function.__name__ not in ARRAY_FUNCTIONS:
            raise Untraceable(f"formulas have no {function.__name__}")
        return ARRAY_FUNCTIONS[function.__name__](*arguments, **keywords)


def term(value: Any) -> Term:
    """The value as a Term, if it is one already or is a finite number."""
    if isinstance(value, (np.ndarray, np.generic)) and value.size == 1:
        value = value.item()
    if isinstance(value, Term):
        return value
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise Untraceable(f"{value!r} is not a finite number")
    text = repr(float(value)).removesuffix(".0")
    return Term(text, PRODUCT if text.startswith("-") else ATOM)


def call(name: str, *arguments: Any) -> Term:
    return Term(f"{name}({', '.join(term(argument).operand() for argument in arguments)})")


def where(condition: Any, yes: Any, no: Any) -> Term:
    return Term(f"if({term(condition).condition()}, {term(yes).operand()}, {term(no).operand()})")


def _named(name: str) -> Callable[..., Term]:
    return lambda *arguments: call(name, *arguments)


def _clip(x: Any, a_min: Any = None, a_max: Any = None) -> Any:
    x = x if a_min is None else call("max", x, a_min)
    return x if a_max is None else call("min", x, a_max)


def _polynomial(coefficients: Any, x: Term) -> Term:
    total = term(coefficients[0])
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


UFUNCS: dict[str, Callable[..., Any]] = {
    **{re.sub("^a", "arc", name): _named(name) for name in FUNCTIONS},
    "absolute": abs, "fabs": abs,
    "minimum": _named("min"), "maximum": _named("max"), "fmin": _named("min"), "fmax": _named("max"),
    "add": operator.add, "subtract": operator.sub, "multiply": operator.mul, "divide": operator.truediv,
    "true_divide": operator.truediv, "power": operator.pow, "float_power": operator.pow,
    "negative": operator.neg, "positive": operator.pos, "conjugate": operator.pos,
    "less": operator.lt, "less_equal": operator.le, "greater": operator.gt, "greater_equal": operator.ge,
    "equal": operator.eq, "not_equal": operator.ne,
    "logical_and": operator.and_, "logical_or": operator.or_, "logical_not": operator.invert,
    "square": lambda x: x ** 2,
    "reciprocal": lambda x: 1 / x,
    "cbrt": lambda x: call("sign", x) * abs(x) ** (1 / 3),
    "exp2": lambda x: 2 ** x,
    "expm1": lambda x: call("tanh", x / 2) * (call("exp", x) + 1),
    "log2": lambda x: call("log", x) / math.log(2),
    "log1p": lambda x: call("log", 1 + x),
    "hypot": lambda x, y: call("sqrt", x ** 2 + y ** 2),
    "ceil": lambda x: -call("floor", -x),
    "heaviside": lambda x, middle: where(x > 0, 1, where(x < 0, 0, middle)),
    "expit": lambda x: 1 / (1 + call("exp", -x)),
}

ARRAY_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "where": where, "clip": _clip, "polyval": _polynomial, "real": operator.pos,
    "zeros_like": lambda x, dtype=None: 0.0,
    "ones_like": lambda x, dtype=None: 1.0,
    "full_like": lambda x, fill_value, dtype=None: fill_value,
}

"""Turns a Python function into formulas by calling it on Terms, down every branch it has."""

import functools
import math
import types
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _terms
from ._terms import Term, Untraceable

MOST_BRANCHES = 64


def trace(function: Callable[..., Any], arguments: Sequence[Any]) -> NDArray[Any]:
    """The function's value as an array of Terms, of the shape it returns. May raise anything it raises."""
    function = _without_math(function, {})
    calls = 0

    def explore(answers: dict[str, bool]) -> Any:
        nonlocal calls
        calls += 1
        open_questions: list[Term] = []

        def decide(question: Term) -> bool:
            if question.text not in answers and all(question.text != met.text for met in open_questions):
                open_questions.append(question)
            if calls > 2 * MOST_BRANCHES or len(answers) + len(open_questions) > MOST_BRANCHES:
                raise Untraceable("it has too many branches")
            return answers.get(question.text, False)

        token = _terms.decide.set(decide)
        try:
            value = np.array(function(*arguments), dtype=object)
        finally:
            _terms.decide.reset(token)
        # This call answered no to each open question. Work back through them, exploring each yes.
        while open_questions:
            question = open_questions.pop()
            earlier = {met.text: False for met in open_questions}
            other = explore({**answers, **earlier, question.text: True})
            value = _each(lambda yes, no: _choose(question, yes, no), other, value)
        return value

    return _each(_terms.term, explore({}))


def uncompiled(function: Any) -> Any:
    """The Python function behind one that Numba has compiled, which would refuse anything but numbers."""
    if not type(function).__module__.startswith("numba"):
        return function
    compiled = getattr(function, "_dispatcher", function)  # numba.vectorize
    return getattr(compiled, "py_func", None) or getattr(compiled, "_pyfunc", function)  # jit, or cfunc


def _choose(question: Term, yes: Any, no: Any) -> Term:
    yes, no = _terms.term(yes), _terms.term(no)
    same: Term = yes
    return same if yes.text == no.text else _terms.where(question, yes, no)


def _each(function: Callable[..., Term], *arrays: Any) -> NDArray[Any]:
    return np.array(np.frompyfunc(function, len(arrays), 1)(*arrays), dtype=object)


def _accepting_terms(original: Callable[..., float], traced: Callable[..., Any]) -> Callable[..., Any]:
    def either(*values: Any) -> Any:
        if any(isinstance(value, Term) for value in values):
            return traced(*map(_terms.term, values))
        return original(*values)
    return either


_NUMPY_NAMES = {"pow": "power", **{f"a{name}": f"arc{name}" for name in "sin cos tan sinh cosh tanh".split()}}
_MATH = types.SimpleNamespace(**{
    name: _accepting_terms(value, _terms.UFUNCS[_NUMPY_NAMES.get(name, name)])
    if _NUMPY_NAMES.get(name, name) in _terms.UFUNCS else value
    for name, value in vars(math).items()})


def _without_math(value: Any, copies: dict[int, Any]) -> Any:
    """A copy of a function, and of its helpers, whose `math` functions accept Terms. Nothing is patched."""
    value = uncompiled(value)
    if isinstance(value, np.vectorize):
        value = value.pyfunc
    if isinstance(value, functools.partial):
        return functools.partial(_without_math(value.func, copies), *value.args, **value.keywords)
    if value is math:
        return _MATH
    if isinstance(value, types.BuiltinFunctionType) and value.__module__ == "math":
        return getattr(_MATH, value.__name__)
    if isinstance(value, types.MethodType):
        return types.MethodType(_without_math(value.__func__, copies), value.__self__)
    if not isinstance(value, types.FunctionType) or str(value.__module__).startswith(("numpy", "scipy")):
        return value
    if id(value) not in copies:
        scope = dict(value.__globals__)
        cells = tuple(types.CellType() for _ in value.__closure__ or ())
        copy = types.FunctionType(value.__code__, scope, value.__name__, value.__defaults__, cells)
        copy.__kwdefaults__ = value.__kwdefaults__
        copies[id(value)] = copy
        for name in scope.keys() & value.__code__.co_names:
            scope[name] = _without_math(scope[name], copies)
        for cell, original in zip(cells, value.__closure__ or ()):
            cell.cell_contents = _without_math(original.cell_contents, copies)
    return copies[id(value)]

"""Python functions become formulas that the engine evaluates to the same numbers."""

import math
import random
import re
from math import cos

import numpy as np
import pytest
from scipy import interpolate, special

from firstpassage import FirstPassageWarning, InputError
from firstpassage._binding import Binder, by_position
from firstpassage._domain import Axis, sample
from firstpassage._source import Source
from firstpassage._translation import Translator

NODES = np.linspace(0, 6, 40)
SPLINE = interpolate.CubicSpline(NODES, np.sin(NODES) - 2)


def helper(x):
    return math.sqrt(x) + cos(x)


def branching(x, t):
    if x < 2:
        return -1.0
    if t > 3 and x < t:
        return x * t
    return max(x, 3) if x != 4 else 0


def opaque(function):
    """The same function, but of floats only, so that it cannot be traced."""
    return lambda x, t: function(float(x), t)


def translate(function, low=1.0, high=5.0):
    source = Source({}, {})
    axes = {"x": Axis("x", high, low, high, open_above=True), "t": Axis.of_time(10)}
    binding = Binder(["x"], False, [], trial=None).field("drift", function, rank=0)
    translator = Translator(source, lambda: axes, ["x"], vector=False, values=lambda binding: {})
    return source, translator.formula("drift", binding)


def worst_error(source, formula, function, low=1.0, high=5.0):
    x, t = np.random.default_rng(5).uniform([low, 0], [high, 10], (5000, 2)).T
    truth = sample(by_position(function), x, t)
    found = source.evaluate("drift", formula, {"x": x}, t)
    return np.abs(found - truth).max() / (np.abs(truth).max() or 1)


@pytest.mark.parametrize("function", [
    lambda x, t: 2.5,
    lambda x: -x,
    lambda x, t: -x ** 2 + (-x) ** 2 * 2 ** -t - (x - (t - 1)) / (x / (t + 1)) + (x ** 2) ** 0.3,
    lambda x, t: np.float64(2) * np.sqrt(x) * np.exp(-t) + np.arctan(x) - np.log10(x) + special.erf(x - 2),
    lambda x, t: np.where((x > 2) & ~(t > 5) | (x > 4), x, -t) + np.clip(x, 2, 3) + (x > 3) * 2,
    lambda x, t: np.sum(np.array([1.0, 2.0]) * np.sin(np.array([3.0, 4.0]) * x)) + np.polyval([1, -2, 3], x),
    lambda x, t: np.arcsinh(-x) + np.arccos(1 / x) + np.expm1(-x) + np.cbrt(-x) + np.hypot(x, t),
    lambda x, t: np.sign(x - 2) * np.heaviside(t - 1, 0.5) * np.ones_like(x) + np.maximum(x, t),
    lambda x, t: helper(x) * math.exp(-t) / math.sqrt(2 * math.pi),
    branching,
])
def test_traces_into_a_formula_without_tables(function):
    source, formula = translate(function)
    assert not source.tables
    assert worst_error(source, formula, function) < 1e-13


@pytest.mark.parametrize("function, pieces", [
    (opaque(lambda x, t: -2 / x), 1),
    (opaque(lambda x, t: math.sin(20 * x)), 1),
    (opaque(lambda x, t: 1 + math.exp(-((x - 2.3456) / 0.002) ** 2)), 1),
    (opaque(lambda x, t: 0.0), 1),
    (opaque(lambda x, t: math.sqrt(x - 1)), 1),
    (opaque(lambda x, t: abs(x - math.e)), 2),
    (opaque(lambda x, t: -1 if x < 3 else x), 2),
    (opaque(lambda x, t: max(1e-20 * x, 2e-20) if x < math.pi else 0), 3),
    (lambda x, t: special.j0(t), 1),
    (SPLINE, 1),
    (interpolate.interp1d(NODES, np.sin(NODES), kind="cubic"), 1),
    (lambda x, t: np.interp(x, NODES, np.sin(NODES)), 1),
    (lambda x, t: x if isinstance(x, float) else -x, 1),
])
def test_tabulates_one_argument_with_a_table_for_each_smooth_piece(function, pieces):
    source, formula = translate(function)
    assert len(source.tables) == pieces
    assert worst_error(source, formula, function) < 3e-9


@pytest.mark.parametrize("function", [
    opaque(lambda x, t: -x * math.exp(-t)),
    opaque(lambda x, t: math.sin(x - t) - 2),
    opaque(lambda x, t: 1 / (1 + x + t)),
    opaque(lambda x, t: -x if t < 2.5 else math.sqrt(x)),
    lambda x, t: float(SPLINE(x)) * float(SPLINE(t / 2)) + 1,
])
def test_tabulates_in_both_arguments(function):
    source, formula = translate(function)
    assert re.search(r"\bx\b", formula) and re.search(r"\bt\b", formula)
    assert worst_error(source, formula, function) < 2e-7


def test_tables_at_a_small_scale_far_from_the_origin():
    function = opaque(lambda x, t: 1e-9 * math.tanh((x - 100.0005) * 1e4))
    source, formula = translate(function, 100, 100.001)
    assert worst_error(source, formula, function, 100, 100.001) < 2e-7


def test_a_noisy_function_is_tabulated_with_a_warning():
    function = opaque(lambda x, t: float(np.float32(x)) + 3e-7 * math.sin(1e9 * x))
    with pytest.warns(FirstPassageWarning, match="accurate only to") as caught:
        source, formula = translate(function)
    assert worst_error(source, formula, function) < 2e-5
    assert caught[0].message.code == "rough-function"


@pytest.mark.parametrize("function, message", [
    (lambda x, t: x + random.random(), "same smooth"),
    (opaque(lambda x, t: abs(x - t)), "kink or a sharp front moves"),
    (lambda x, t: None, "must return a number"),
    (lambda x, t: [x, x], "must return a number"),
    (lambda x, t: math.nan, "no finite values"),
])
def test_refuses_what_it_cannot_represent(function, message):
    with pytest.raises(InputError, match=message):
        translate(function)


def test_a_mistake_in_the_function_is_raised_as_it_is():
    with pytest.raises(NameError):
        translate(lambda x, t: x * undefined)  # noqa: F821

"""Each argument of a function means what its user meant, or the call is refused."""

import functools
import math
import warnings

import numpy as np
import pytest
from scipy import interpolate, special
from truth import PROBLEMS, drifting, ornstein_uhlenbeck

import firstpassage as fp
import firstpassage.pyfpt as fpt

pytestmark = pytest.mark.filterwarnings("error::firstpassage.FirstPassageWarning")
TIMES = np.array([0.3, 1, 2])
UNIT = fp.Process(drift=-1, diffusion=1, start=1, absorb=0)
WELL = fp.Process(drift="-k*x", diffusion=1, start=1, absorb=0, parameters={"k": 1})
PLANE = fp.Process(drift=["-x", "x - 1"], diffusion=np.eye(2), start=[1, 2], absorb="x <= 0",
                   variables=["x", "y"])


def logs(problem=UNIT, **changes):
    return fp.solve(problem, at=TIMES, **changes).log10_pdf


def counts(**changes):
    return fp.run(PLANE, range=(0.2, 1.2), bins=3, bias=0, paths=2000, dt=0.05, seed=1, threads=1,
                  **changes).count.tolist()


def keyword_only(x, *, k):
    return -k * x


@pytest.mark.parametrize("drift", [
    lambda x, t: -x, lambda x: -x, lambda y: -y, lambda y, s: -y, lambda phi, N: -phi,
    lambda t, x: -x, lambda t, y: -y, lambda *both: -both[0], lambda x, t=0: -x, lambda x, rate=1: -rate * x,
    np.negative, np.vectorize(lambda t, x: -x), functools.partial(keyword_only, k=1),
])
def test_the_state_is_found_by_name_or_by_position(drift):
    np.testing.assert_allclose(logs(drift=drift), ornstein_uhlenbeck(TIMES), atol=1e-4)


@pytest.mark.parametrize("drift", [lambda t: -t, lambda t, x: -t, lambda time: -time, lambda y, s: -s])
def test_the_time_is_found_by_name_or_by_position(drift):
    np.testing.assert_array_equal(logs(drift=drift), logs(drift="-t"))
    assert np.abs(logs(drift="-t") - ornstein_uhlenbeck(TIMES)).max() > 0.05


@pytest.mark.parametrize("drift", [
    lambda x, k: -k * x, lambda k, x, t: -k * x, lambda k, y: -k * y, lambda x, k=5: -k * x, keyword_only,
    lambda x, **given: -given["k"] * x, lambda x, k: -float(k) * x, lambda x, k: -k * float(x),
])
def test_a_parameter_is_passed_by_name(drift):
    found = logs(WELL, drift=drift, parameters={"k": "4 / 2"})
    np.testing.assert_allclose(found, logs(drift="-2*x"), atol=1e-5)


def test_a_spline_does_not_take_a_parameter_for_its_own_argument():
    line = interpolate.CubicSpline([0, 4, 8, 12], [0, -4, -8, -12])  # Its second argument is called nu.
    found = logs(drift=line, diffusion="nu", parameters={"nu": 1})
    np.testing.assert_allclose(found, ornstein_uhlenbeck(TIMES), atol=1e-4)


def test_boundaries():
    moving = logs(drift=0, absorb="t")
    np.testing.assert_allclose(moving, drifting(TIMES), atol=1e-4)
    for absorb in (lambda t: t, lambda s: s, lambda x: x, lambda v, t: v * t, lambda x, t: x <= t):
        np.testing.assert_allclose(logs(drift="v - 1", absorb=absorb, parameters={"v": 1}), moving, atol=1e-4)
    np.testing.assert_allclose(logs(absorb=lambda x: x <= 0), drifting(TIMES), atol=1e-4)


@pytest.mark.parametrize("changes", [
    dict(drift=lambda x, y: [-x, x - 1]), dict(drift=lambda y, t, x: [-x, x - 1]),
    dict(drift=lambda x, t: [-x[0], x[0] - 1]), dict(drift=lambda t, q: [-q[0], q[0] - 1]),
    dict(drift=[lambda x: -x, lambda x, y: x - 1]), dict(absorb=lambda x: x <= 0),
    dict(absorb=lambda x, t: x[0] <= 0),
])
def test_several_variables_by_name_or_as_an_array(changes):
    assert counts(**changes) == counts() != counts(drift=["-y", "x - 1"])


@pytest.mark.parametrize("call, message", [
    (lambda: logs(WELL, parameters={"K": 2}), "no parameter K. Did you mean k?"),
    (lambda: logs(WELL, drift=lambda x, k: -k * x, parameters={"K": 2}), "Did you mean k?"),
    (lambda: logs(drift=lambda x, k: -k * x, parameters={"K": 2}), "Did you mean k?"),
    (lambda: logs(drift=lambda x, k=1: -k * x, parameters={"K": 2}), "Did you mean k?"),
    (lambda: logs(drift="-k*x", parameters={"K": 2}), "Did you mean k?"),
    (lambda: logs(drift="-k*x", parameters={"k": 1, "K": 2}), "Did you mean k?"),
    (lambda: logs(drift=lambda x, k: -k * x, parameters={"stiffness": 2}), "a function takes k"),
    (lambda: logs(parameters={"k": 2}), "no parameter k"),
    (lambda: logs(PROBLEMS / "flat-well.toml", parameters={"Mu2": 2}), "Did you mean mu2?"),
    (lambda: logs(drift=lambda x, t, k: -k * x), "takes k, which is none of x, t"),
    (lambda: logs(absorb=lambda x, t: x - t), "returns a number"),
    (lambda: fp.pbh(WELL, drift=lambda x, k: -float(k) * x, threshold=1, scan=("k", 1, 2, 2)), "scanned"),
])
def test_a_slip_is_refused(call, message):
    with pytest.raises(fp.InputError, match=message.replace("?", r"\?")):
        call()


def test_a_misspelt_keyword_gets_a_suggestion():
    with pytest.raises(TypeError, match="Did you mean precision"):
        fp.run(UNIT, precison=0.1)
    with pytest.raises(TypeError, match="parameters="):
        fp.solve(WELL, k=2)


@pytest.mark.parametrize("call, code", [
    (lambda: logs(drift=lambda x, k: -k * x), "argument-by-position"),
    (lambda: logs(drift=lambda x: -x, parameters={"k": 2}), "unused-parameter"),
    (lambda: logs(WELL, drift=lambda x: -x, parameters={"k": 2}), "unused-parameter"),
    (lambda: counts(diffusion=lambda x: (1 + 0.1 * x) * np.eye(2)), "ambiguous-argument"),
])
def test_a_guess_is_never_silent(call, code):
    with pytest.warns(fp.FirstPassageWarning) as caught:
        call()
    assert caught[0].message.code == code


def test_a_scan_reaches_into_a_function():
    found = fp.pbh(WELL, drift=lambda x, k: -k * x, threshold=1, scan=("k", [1, 2])).scan["log10_beta"]
    assert found.tolist() == [fp.pbh(WELL, threshold=1, parameters={"k": k}).log10_beta for k in (1, 2)]


def test_a_changed_parameter_does_not_translate_the_function_again():
    numbers = []

    def drift(x, k):
        numbers.append(isinstance(x, float))
        return -k * x

    logs(WELL, drift=drift)
    numbers.clear()
    np.testing.assert_array_equal(logs(WELL, drift=drift, parameters={"k": 2}), logs(drift="-2*x"))
    assert not any(numbers)


def test_a_changed_closure_is_seen():
    def drift(x):
        return -k * x

    for k in (1, 2):
        np.testing.assert_array_equal(logs(drift=drift), logs(drift=f"-{k}*x"))


def test_the_pyfpt_layer_keeps_its_order():
    def times(drift):
        simulate = fpt.numerics.importance_sampling_cython.importance_sampling_simulations
        return simulate(1, None, 0, 0, 5, 0.01, 0, 50, drift, 1, seed=1)[0]

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert times(lambda t, x: -t) == times(lambda x, t: -x) != times(lambda x, t: -t)


def test_sympy():
    sympy = pytest.importorskip("sympy")
    x, y, t, k = sympy.symbols("x y t k")
    exact = ornstein_uhlenbeck(TIMES)
    for drift in (-k * x, sympy.Derivative(-k * x ** 2 / 2, x), sympy.Lambda((t, x), -x),
                  sympy.Piecewise((-x, x > -1), (1, True)), -sympy.Max(x, -1), sympy.lambdify((t, x), -x)):
        found = logs(drift=drift, diffusion=sympy.sqrt(k), absorb=x <= 0, parameters={k: sympy.Rational(1)})
        np.testing.assert_allclose(found, exact, atol=1e-4)
    found = logs(drift=-1 - sympy.besselj(0, x), reflect=3)
    np.testing.assert_allclose(found, logs(drift=lambda x: -1 - special.j0(x), reflect=3), atol=1e-6)
    assert counts(drift=sympy.Matrix([-x, x - 1]), diffusion=sympy.eye(2), variables=[x, y]) == counts()
    with pytest.raises(fp.InputError, match="y"):
        logs(drift=-y)


def test_numba():
    numba = pytest.importorskip("numba")
    inner = numba.njit(lambda x: -math.sqrt(x * x))
    looked_up = numba.njit(lambda x: np.interp(x, np.array([-9.0, 99.0]), np.array([9.0, -99.0])))
    for drift in (numba.njit(lambda t, x: -x), numba.vectorize(lambda x: -x), lambda x: inner(x), looked_up,
                  numba.cfunc("float64(float64)")(lambda x: -x), lambda x, t: looked_up(x + 0 * t)):
        np.testing.assert_allclose(logs(drift=drift), ornstein_uhlenbeck(TIMES), atol=1e-4)

"""firstpassage.pyfpt.analytics against the values that PyFPT gives, where those are right."""

import importlib
import math
import pickle

import numpy as np
import pytest
from truth import PHI_END, PHI_IN, quadratic, reference

import firstpassage.pyfpt as fpt
from firstpassage.pyfpt import analytics


@pytest.mark.parametrize("name, values", [
    ("mean_efolds", [10.0000002, 10.0023219, 10.2321944]),
    ("variance_efolds", [6.51551652e-6, 0.0653067961, 8.03197525]),
    ("third_central_moment_efolds", [2.18371482e-11, 2.19742674e-3, 35.5504268]),
    ("fourth_central_moment_efolds", [1.27356012e-10, 0.0129401324, 338.737447]),
    ("skewness_efolds", [1.31302394e-3, 0.131666969, 1.56174915]),
    ("kurtosis_efolds", [3.42032697e-6, 0.0340446261, 2.2507155]),
    ("gaussian_deviation", [10.0383833, 10.9276172, 17.9246239]),
])
def test_moments(name, values):
    found = [getattr(analytics, name)(*quadratic(m), PHI_IN, PHI_END) for m in (0.001, 0.1, 1)]
    np.testing.assert_allclose(found, values, rtol=3e-8)


def test_keywords():
    model = quadratic(1)
    assert analytics.classicality_criterion(*model, phi_in=PHI_IN) == pytest.approx(0.132984054)
    assert analytics.skewness_efolds(*model, phi_i=PHI_IN, phi_end=PHI_END) == pytest.approx(1.56174915)
    assert analytics.kurtosis_efolds(*model, PHI_IN, PHI_END, Fisher=False) == pytest.approx(5.2507155)
    crossing = analytics.gaussian_deviation(*model, PHI_IN, PHI_END, nu=3, phi_interval=[15, 30])
    gaussian, edgeworth = (each(*model, PHI_IN, PHI_END)
                           for each in (analytics.gaussian_pdf, analytics.edgeworth_pdf))
    assert edgeworth(crossing) / gaussian(crossing) == pytest.approx(4)


def test_densities_keep_the_shape_of_their_argument():
    gaussian = analytics.gaussian_pdf(*quadratic(0.1), PHI_IN, PHI_END)
    edgeworth = pickle.loads(pickle.dumps(analytics.edgeworth_pdf(*quadratic(0.1), PHI_IN, PHI_END)))
    assert isinstance(gaussian(11), float) and gaussian(efolds=11) == pytest.approx(7.65281471e-4)
    np.testing.assert_allclose(edgeworth([[11, 11]]), [[1.85796176e-3] * 2], rtol=1e-7)


def test_optimal_amplitude():
    potential, slope, _ = quadratic(0.1)
    found = [analytics.optimal_bias_amplitude(n, PHI_IN, PHI_END, potential, slope) for n in (11, 12)]
    np.testing.assert_allclose(found, [1.23873385, 2.21610333], rtol=1e-8)
    # With f = 1 / phi the biased drift is (A - 2) / phi, so ten e-folds become 20 / (2 - A).
    assert analytics.optimal_bias_amplitude(20, PHI_IN, PHI_END, potential, slope,
                                            bias_function=lambda phi: 1 / phi) == pytest.approx(1)


def test_near_tail():
    times = [15, 20, 30, 40, 60]
    np.testing.assert_allclose(analytics.quadratic_inflation_near_tail_pdf(times, 1, PHI_IN),
                               [3.50351e-2, 3.36429e-3, 1.45147e-4, 1.85443e-5, 1.35388e-6], rtol=5e-6)
    np.testing.assert_allclose(
        analytics.quadratic_inflation_near_tail_pdf(times, 1, PHI_IN, numerical_integration=True),
        [3.79490e-2, 3.69772e-3, 1.64150e-4, 2.15602e-5, 1.65919e-6], rtol=5e-6)


@pytest.mark.parametrize("m, times", [(1, [40, 6, 10, 20, 10]), (0.1, [10, 12])])
def test_exact_density(m, times):
    found = analytics.quadratic_inflation_large_mass_pdf(times, m, PHI_IN)
    assert isinstance(found, list)
    np.testing.assert_allclose(np.log10(found), reference(f"quadratic-m{m}-nowall")(times), atol=2e-4)


def test_slow_roll_coefficients_honour_the_planck_mass():
    potential, slope, curvature = quadratic(0.1)
    assert analytics.slow_roll_drift(potential, slope, planck_mass=2)(4.0, 0) == pytest.approx(-2)
    assert analytics.slow_roll_diffusion(potential, slope, 2)(phi=4.0, N=0) == pytest.approx(
        0.4 / (4 * math.pi * math.sqrt(6)))
    reduced = [analytics.reduced_potential(potential), analytics.reduced_potential_diff(slope),
               analytics.reduced_potential_ddiff(curvature)]
    assert [24 * math.pi ** 2 * each(4.0) for each in reduced] == pytest.approx([0.08, 0.04, 0.01])


def test_errors_leave_the_engine_usable():
    potential, slope, curvature = quadratic(1)
    with pytest.raises(ZeroDivisionError):
        analytics.mean_efolds(potential, lambda phi: 1 / 0, curvature, PHI_IN, PHI_END)
    with pytest.raises(ValueError, match="positive potential"):
        analytics.mean_efolds(lambda phi: -1, slope, curvature, PHI_IN, PHI_END)
    assert analytics.mean_efolds(potential, slope, curvature, PHI_IN, PHI_END) == pytest.approx(10.2321944)


def test_every_function_is_also_in_a_submodule_of_its_name():
    assert (len(fpt.numerics.__all__), len(fpt.analytics.__all__)) == (13, 18)
    for package in (fpt.numerics, fpt.analytics):
        for name in package.__all__:
            module = importlib.import_module(f"{package.__name__}.{name}")
            assert getattr(module, name) is getattr(package, name)

"""is_simulation: the calls of PyFPT's three user guides, and the faults that it must not share."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from truth import PHI_END, PHI_IN, agrees, drifting, ornstein_uhlenbeck, point_scores, quadratic, reference

import firstpassage.pyfpt as fpt
from firstpassage import FirstPassageWarning
from firstpassage.pyfpt.numerics import is_simulation
from firstpassage.pyfpt.numerics.importance_sampling_cython import importance_sampling_simulations

pytestmark = pytest.mark.filterwarnings("ignore:.*(lognormal|heavy paths)")


def guide(m, bias, convert=lambda phi: phi, **keywords):
    """The guides' call. With convert=float its functions cannot be traced."""
    def drift(phi, N):
        return -2 / convert(phi)

    def diffusion(phi, N):
        return m * convert(phi) / (2 * np.pi * 6 ** 0.5)

    step = fpt.analytics.variance_efolds(*quadratic(m), PHI_IN, PHI_END) ** 0.5 / 100
    return fpt.numerics.is_simulation(drift, diffusion, PHI_IN, PHI_END, 200_000, bias, step, seed=1,
                                      **keywords)


def unit(bias=0, **keywords):
    """Unit drift and noise over a unit distance."""
    return is_simulation(**{**dict(drift=lambda x, t: -1, diffusion=lambda x, t: 1, x_in=1, x_end=0,
                                   num_runs=50_000, bias=bias, time_step=0.02, seed=2), **keywords})


def saved(name):
    table = pd.read_csv(name, index_col=0, float_precision="round_trip")
    return np.array(table["FPTs"]), np.array(table["ws"])


def test_first_guide():
    found = guide(0.1, 1.0)
    assert all(type(each) is list for each in (*found, *found[2])) and len(found[2]) == 2
    assert found[0][0] == pytest.approx(10.06, abs=0.1) and found[0][-1] == pytest.approx(11.59, abs=0.1)
    exact = reference("quadratic-m0.1-nowall")
    assert agrees(point_scores(exact, *found))
    assert not agrees(point_scores(lambda t: exact(t + 0.005), *found))


def test_second_guide_with_functions_that_cannot_be_traced():
    found = guide(0.1, np.float64(2), convert=float, save_data=True, bins=50)
    assert min(found[1]) < 1e-13 and agrees(point_scores(reference("quadratic-m0.1-nowall"), *found))
    times, weights = saved("IS_data_x_in_6.48_iterations_200000_bias_2.0.csv")
    assert len(times) == 200_000 and (np.diff(times) >= 0).all()
    np.testing.assert_allclose(fpt.numerics.re_processing(times, weights)[1], found[1], rtol=1e-9)


def test_third_guide():
    found = guide(1, 0.4, estimator="naive", save_data=True, bins=50)
    assert agrees(point_scores(reference("quadratic-m1-nowall"), *found))
    times, weights = saved("IS_data_x_in_6.48_iterations_200000_bias_0.4.csv")
    assert len(times) < 200_000 and times.max() < 100
    np.testing.assert_allclose(fpt.numerics.data_points_pdf(times, weights, "naive", bins=50)[1], found[1])

    walled = guide(1, 0.8, estimator="naive", x_r=PHI_IN)
    exact = reference("quadratic-m1-wall1.0")
    assert agrees(point_scores(exact, *walled))

    # The lognormal estimate is several times too high here, and its bars must say so.
    centres, heights, errors = map(np.array, guide(1, 0.8, x_r=PHI_IN))
    truth, tail = 10 ** exact(centres), centres > 30
    assert agrees(((heights - truth) / errors[0])[tail]) and (heights > 2 * truth)[tail].any()


def test_the_automatic_bias_and_its_saved_file():
    edges = np.linspace(0.5, 30, 20)
    found = unit("auto", num_runs=20_000, bins=edges, save_data=True)
    assert len(found[0]) == 19 and min(found[1]) < 1e-8 and agrees(point_scores(drifting, *found))
    again = fpt.numerics.re_processing(*saved("IS_data_x_in_1.0_iterations_20000_bias_auto.csv"), bins=edges,
                                       min_bin_size=None, estimator="naive")
    assert (np.abs(np.subtract(again[1], found[1])) < found[2][0]).all()


def test_an_integer_bias_and_a_seed():
    first = unit(0, num_runs=20_001)
    assert agrees(point_scores(drifting, *first))
    assert unit(0.0, num_runs=20_001, threads=1) == first != unit(0, num_runs=20_001, seed=3)


def test_runs_cut_off_at_t_f_count_in_the_normalisation():
    found = unit(0.5, t_f=1.05, bins=np.linspace(0.1, 2, 20), estimator="naive")
    assert found[0][-1] == pytest.approx(0.95) and agrees(point_scores(drifting, *found))


def test_a_late_start_an_upward_target_and_a_bias_function():
    centres, heights, errors = unit(lambda x, t: -0.5, drift=lambda x, t: 1 if t >= 5 else -9, x_in=1e6,
                                    x_end=1e6 + 1, t_in=5, save_data=True)
    assert agrees(point_scores(lambda t: drifting(t - 5), centres, heights, errors))
    assert Path("IS_data_x_in_1000000.0_iterations_50000_bias_-0.5_custom_bias.csv").exists()


def test_a_step_that_is_too_long_matters_only_if_it_is_asked_for_and_is_then_reported():
    with pytest.warns(FirstPassageWarning, match="scheme='auto'"):
        coarse = unit(drift=lambda x, t: -x, time_step=0.5, scheme="euler")
    assert not agrees(point_scores(ornstein_uhlenbeck, *coarse))
    assert agrees(point_scores(ornstein_uhlenbeck, *unit(drift=lambda x, t: -x, time_step=0.5)))
    assert agrees(point_scores(ornstein_uhlenbeck, *unit(drift=lambda x, t: -x, scheme="fixed")))


@pytest.mark.parametrize("count_refs", [False, True])
def test_raw_runs(count_refs):
    times, weights, *counts = importance_sampling_simulations(
        1., 1., 0., 2., 100., 0.005, 0.3, 4000, lambda x, t: 0, lambda x, t: 1, count_refs=count_refs, seed=1)
    # From a wall at unit distance the mean time is 1. Mirrored Euler steps add about half a step to it.
    product = np.multiply(weights, np.subtract(times, 2))
    assert product.mean() == pytest.approx(1, abs=4 * product.std() / math.sqrt(4000))
    assert np.mean(times) - 2 > 1.15 and len(counts) == count_refs and all(sum(each) > 0 for each in counts)


@pytest.mark.parametrize("keywords", [
    dict(time_step="short"), dict(time_step=0), dict(x_r=True), dict(x_r="1"), dict(x_r=0.5), dict(x_r=0),
    dict(num_runs=0.5), dict(bias="strong"), dict(x_end=1), dict(t_f=-1), dict(t_f=1e-3), dict(seed=-1),
    dict(drift=None), dict(bins=0), dict(scheme="other"),
])
def test_bad_input(keywords):
    with pytest.raises(ValueError):
        unit(**keywords)


def test_a_failing_function_raises_instead_of_hanging():
    with pytest.raises(AttributeError):
        unit(drift=lambda x, t: x.missing)

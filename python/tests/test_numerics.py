"""The functions of firstpassage.pyfpt.numerics that work on stored samples."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from truth import agrees, point_scores

from firstpassage import FirstPassageWarning
from firstpassage.pyfpt import numerics

RANDOM = np.random.default_rng(3)
TIMES = RANDOM.normal(0, 1, 40_000)
LOGNORMAL = RANDOM.lognormal(-2, 0.5, len(TIMES))
EXPONENTIAL = RANDOM.exponential(1, len(TIMES))


def normal(t):
    return stats.norm.logpdf(t) / np.log(10)


def test_naive_heights_match_numpy_even_at_negative_times():
    centres, heights, errors, used, edges = numerics.data_points_pdf(TIMES, LOGNORMAL, "naive")
    counts, expected_edges = np.histogram(TIMES, 50)
    sums = np.histogram(TIMES, 50, weights=LOGNORMAL)[0]
    np.testing.assert_array_equal(edges, expected_edges)
    np.testing.assert_allclose(heights, (sums / len(TIMES) / np.diff(edges))[counts >= 400], rtol=1e-9)
    assert used == counts[counts >= 400].sum() and centres[0] < 0 and errors.shape == (2, len(centres))
    np.testing.assert_allclose(numerics.jackknife_errors(TIMES, LOGNORMAL, 50, 20)[counts >= 400], errors[0])


def test_tiny_heights_survive_explicit_edges_and_bins_close_on_the_left():
    times, weights = np.repeat([0, 1, 2, 3], 100), np.repeat([1, 1e-40, 1e-80, 1e-80], 100)
    heights = numerics.data_points_pdf(times, weights, "naive", bins=[0, 1, 2, 3], min_bin_size=None)[1]
    np.testing.assert_allclose(heights, [0.25, 0.25e-40, 0.5e-80], rtol=1e-9)


def test_lognormal_formulas():
    logs, n = np.log(LOGNORMAL[:500]), 500
    mean, spread = np.exp(logs.mean() + logs.var(ddof=1) / 2), logs.var(ddof=1)
    delta = 2 * np.sqrt(spread / n + spread ** 2 / (2 * (n - 1)))
    assert numerics.log_normal_mean(LOGNORMAL[:n]) == pytest.approx(mean)
    assert numerics.log_normal_height(list(LOGNORMAL[:n])) == pytest.approx(n * mean)
    np.testing.assert_allclose(numerics.log_normal_error(LOGNORMAL[:n], z_alpha=2),
                               [n * mean * -np.expm1(-delta), n * mean * np.expm1(delta)])
    height = numerics.data_points_pdf(TIMES[:n], LOGNORMAL[:n], "lognormal", [-5, 5], min_bin_size=None)[1]
    assert height == pytest.approx([mean / 10])


@pytest.mark.parametrize("estimator", ["lognormal", "naive"])
def test_errors_are_true_for_samples_sorted_by_time(estimator):
    found = numerics.re_processing(np.sort(TIMES), LOGNORMAL / np.exp(-2 + 0.125), estimator=estimator)
    z = point_scores(normal, *found)
    assert agrees(z) and z.std() > 0.6


def test_missing_weights_are_one_and_late_runs_count_in_the_normalisation():
    found = numerics.re_processing(list(TIMES), t_f=0.5)
    assert all(type(each) is list for each in (*found, *found[2])) and max(found[0]) < 0.5
    assert agrees(point_scores(normal, *found))
    assert not agrees(point_scores(normal, *numerics.re_processing(TIMES[TIMES < 0.5])))


def test_the_default_estimator_gives_way_where_weights_are_not_lognormal():
    with pytest.warns(FirstPassageWarning, match="naive estimator is used") as caught:
        assert agrees(point_scores(normal, *numerics.re_processing(TIMES, EXPONENTIAL)))
    assert caught[0].message.code == "naive-used"
    with pytest.warns(FirstPassageWarning, match="estimator='naive'"):
        forced = numerics.data_points_pdf(TIMES, EXPONENTIAL, "lognormal")[:3]
    assert not agrees(point_scores(normal, *forced))


def test_lognormality_check():
    assert numerics.lognormality_check([1, 2], LOGNORMAL.reshape(-1, 2)) is False
    with pytest.warns(FirstPassageWarning, match="bin at 2"):
        assert numerics.lognormality_check([1, 2], np.column_stack([LOGNORMAL, EXPONENTIAL])) is True


def test_correlation_check(capsys):
    assert numerics.multi_processing_error(TIMES, np.exp(-TIMES) * LOGNORMAL) is False
    assert numerics.multi_processing_error(TIMES, LOGNORMAL) is True
    assert "correlation" in capsys.readouterr().out


def test_columns_keep_every_row_when_the_last_bin_is_fullest():
    data, weights = numerics.data_in_histogram_bins([0.5, 1, 1.5, 2, 7], [1, 2, 3, 4, 5], [0, 1, 2])
    assert data.tolist() == [[0.5, 1], [0, 1.5], [0, 2]] and weights.tolist() == [[1, 2], [0, 3], [0, 4]]


def test_truncation():
    data = np.arange(100.0)[::-1]
    assert numerics.histogram_data_truncation(data, 3).tolist() == [2, 1, 0]
    assert len(numerics.histogram_data_truncation(data, 200, num_sub_samples=20)) == 100
    times, weights = numerics.histogram_data_truncation(data, 74, 2 * data, num_sub_samples=10)
    assert times.tolist() == list(range(70)) and (weights == 2 * times).all()


def test_normalisation():
    assert numerics.histogram_normalisation([0, 1, 3], 10).tolist() == [10, 20]
    assert numerics.histogram_normalisation(3, 10).tolist() == [10, 10, 10]
    with pytest.raises(ValueError, match="integer"):
        numerics.histogram_normalisation([0, 1], 10.0)


def test_saved_file():
    numerics.save_data_to_file([0.1, 1 / 3], [1e-30, 2], 42 ** 0.5, 200000, 1, extra_label="_a")
    numerics.save_data_to_file([1], [1], 0.99949, 5, 1e-5)
    assert Path("IS_data_x_in_6.48_iterations_200000_bias_1.0_a.csv").read_text() == (
        ",FPTs,ws\n0,0.1,1e-30\n1,0.3333333333333333,2.0\n")
    assert Path("IS_data_x_in_0.999_iterations_5_bias_1e-05.csv").exists()


@pytest.mark.parametrize("call", [
    lambda: numerics.data_points_pdf(TIMES, LOGNORMAL, "other"),
    lambda: numerics.re_processing(TIMES, LOGNORMAL[1:]),
    lambda: numerics.re_processing(TIMES, np.log(LOGNORMAL)),
    lambda: numerics.re_processing([]),
    lambda: numerics.re_processing(TIMES, bins=[2, 1]),
    lambda: numerics.re_processing(TIMES, t_f=-10),
    lambda: numerics.log_normal_mean([1.0]),
])
def test_bad_input(call):
    with pytest.raises(ValueError):
        call()

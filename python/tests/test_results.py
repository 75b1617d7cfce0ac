"""What results offer: errors, zeros, moments, draws, files, plots and help."""

import inspect
import json
import pickle
import re
import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats
from truth import PROBLEMS, drifting

import firstpassage as fp
from firstpassage._options import keywords

UNIT = fp.Process(drift=-1, diffusion=1, start=1, absorb=0)
LAW = stats.invgauss(1)
LOGNORMAL = fp.PowerSpectrum(power="A * exp(-log(k / 1e13)^2 / 2) / sqrt(2 * pi)", between=(1e11, 1e15),
                             parameters={"A": 0.02})


@pytest.fixture(scope="module")
def density():
    with pytest.warns(fp.FirstPassageWarning):
        return fp.run(UNIT, range=(0, 25), bins=1000, bias=0, paths=40_000, dt=0.01, seed=2, threads=1)


@pytest.fixture(autouse=True)
def new_figure():
    yield
    plt.close("all")


def test_an_exact_zero_is_zero():
    solution = fp.solve(UNIT, at=[-1, 0, 1])
    assert solution.pdf[:2].tolist() == [0, 0] and solution.log10_pdf[0] == -np.inf
    assert solution.reliable.all() and solution.survival[:2].tolist() == [1, 1]
    assert abs(solution.log10_pdf[2] - drifting(1)) <= max(solution.log10_error[2], 1e-12) * 10 < 1e-3


def test_a_sampled_density_has_moments_and_draws(density):
    assert density.moments["mean"] == pytest.approx(1, abs=4 * density.mean_error)
    assert density.mean_error < 0.01
    draws = density.sample(3000, seed=1)
    assert stats.kstest(draws, LAW.cdf).pvalue > 1e-3 > stats.kstest(1.15 * draws, LAW.cdf).pvalue
    assert draws.tolist() == density.sample(3000, seed=1).tolist() != density.sample(3000, seed=2).tolist()


def test_the_distribution_its_quantiles_and_its_bins():
    solution = fp.solve(UNIT, range=(0, 4), bins=4, quantiles=[0.9, 0.1], accuracy=1e-5)
    np.testing.assert_allclose(solution.cdf, LAW.cdf(solution.t), rtol=1e-4)
    np.testing.assert_allclose(solution.quantiles, LAW.ppf([0.9, 0.1]), rtol=1e-4)
    np.testing.assert_allclose(10 ** solution.bins["log10_pdf"], np.diff(LAW.cdf(solution.t)), rtol=1e-4)


def test_draws_follow_the_whole_density_of_the_counted_exit_even_after_saving():
    # Without drift, the mean time to the far end is (width² - distance to the near end²) / 3.
    model = fp.Process(drift="V(x)", diffusion=1, start=0.5, absorb=(-1, 1), tables={"V": ([-2, 2], [0, 0])})
    solution = fp.solve(model, at=0.3, exit="lower")
    draws = solution.sample(4000, seed=1)
    assert draws.mean() == pytest.approx((4 - 0.5 ** 2) / 3, abs=4 * stats.sem(draws))
    assert draws.mean() > 0.75 + 10 * stats.sem(draws)  # The mean over both exits.
    assert solution.exit_probabilities == pytest.approx([0.25, 0.75]) and solution.sample(0).size == 0
    solution.save("saved.json")
    assert fp.load("saved.json").sample(4000, seed=1).tolist() == draws.tolist()
    unit = fp.solve(UNIT, at=1).sample(3000, seed=1)
    assert stats.kstest(unit, LAW.cdf).pvalue > 1e-3 > stats.kstest(1.15 * unit, LAW.cdf).pvalue


def test_a_solution_has_the_rows_that_the_command_prints(tmp_path):
    solution = fp.solve(UNIT, at=[0, 0.5, 2])
    [zero, early, _] = solution.json["points"]
    assert zero["log10_pdf"] is None and zero["reliable"] is True
    assert early["t"] == 0.5 and early["log10_pdf"] == pytest.approx(np.log10(LAW.pdf(0.5)), abs=1e-4)
    solution.save(tmp_path / "solution.json")
    np.testing.assert_array_equal(fp.load(tmp_path / "solution.json").log10_pdf, solution.log10_pdf)


def test_a_sampled_rate_repeats_from_its_seed():
    well = fp.Process(variables=["x", "y", "z"], drift=["-x", "-y", "-z"], diffusion=np.eye(3).tolist(),
                      start=[0, 0, 0], absorb="x >= 2")
    first, second = (fp.rate(well, precision=0.2, seed=5, threads=threads) for threads in (1, 2))
    assert first.json == second.json and first.json["seed"] == 5


def test_rate():
    # Between a wall and an absorber a unit apart, from the wall.
    found = fp.rate(drift=0, diffusion=1, start=1, absorb=0, reflect=1)
    assert (found.mean, found.rate) == pytest.approx((1, np.pi ** 2 / 8), rel=1e-4) and found.reliable
    found.save("rate.json")
    assert repr(fp.load("rate.json")) == repr(found) and found.rel_error < 0.05


@pytest.mark.filterwarnings("error::firstpassage.FirstPassageWarning")
@pytest.mark.parametrize("sampler", ["independent", "population"])
def test_an_untuned_run_has_moments(sampler):
    found = fp.run(UNIT, precision=0.05, sampler=sampler, seed=1, threads=1)
    assert found.moments["mean"] == pytest.approx(1, abs=3 * found.mean_error) and found.mean_error < 0.1
    assert found.moments["variance"] == pytest.approx(1, rel=0.15)


def test_draws_and_moments_from_a_part_of_the_density_say_so():
    tail = fp.run(UNIT, range=(2, 3), bins=2, precision=0.1, seed=1, threads=1)
    with pytest.warns(fp.FirstPassageWarning) as caught:
        assert 2 < tail.sample(10).min() and tail.moments["mean"] > 2
    assert [each.message.code for each in caught] == ["partial-range"] * 2


@pytest.mark.filterwarnings("ignore:Modes that exit before")
@pytest.mark.parametrize("make", [
    lambda: fp.solve(UNIT, drift="V(x)", tables={"V": ([0, 50, 99], [-1, -1, -1])}, at=[0, 1], poles=None),
    lambda: fp.run(UNIT, range=(0.2, 2), bins=3, bias=0, paths=2000, dt=0.05, seed=2 ** 62 + 1, threads=1),
    lambda: fp.pbh(UNIT, threshold=1, scan=("threshold", 1, 2, 2)),
    lambda: fp.spectrum(PROBLEMS / "bump.toml", at=[7]),
    lambda: fp.masses(LOGNORMAL, method="gaussian", at=[1e-13, 1e-12]),
    lambda: fp.masses(LOGNORMAL, method="gaussian", scan=("A", [0.02, 0.03])),
    lambda: fp.waves(LOGNORMAL, at=[1e12, 1e13]),
])
def test_every_result_is_saved_loaded_pickled_and_drawn(make):
    result = make()
    assert np.all(result.reliable) and hasattr(result, "rel_error") and json.dumps(result.json)
    result.save("new/result.json")
    for copy in (fp.load("new/result.json"), pickle.loads(pickle.dumps(result))):
        assert type(copy) is type(result) and repr(copy) == repr(result)
        assert copy.to_pandas().equals(result.to_pandas())
    assert result.plot().get_yscale() == "log"


def test_python_and_the_command_read_each_others_results(density):
    density.save("saved.json")
    subprocess.run([fp.engine_path(), "solve", "saved.json", "--at", "1", "--out", "exact", "--no-plot"],
                   check=True, capture_output=True)
    assert fp.load("exact").log10_pdf == pytest.approx(drifting(1))


@pytest.mark.parametrize("text, message", [
    ("", "damaged"), ("[1]", "damaged"), ('{"format": 1, "censored": 0}', "damaged"),
    ('{"format": 99, "censored": 0}', "newer"), (None, "cannot be read"),
])
def test_what_is_no_result_is_refused(text, message):
    if text is not None:
        Path("bad.json").write_text(text)
    with pytest.raises(fp.InputError, match=message):
        fp.load("bad.json")


def test_the_users_own_curve_lands_on_the_plot():
    solution = fp.solve(UNIT, at=[1e-4, 1, 10, 100])
    ax = solution.plot()
    assert ax.get_yscale() == "log"
    np.testing.assert_allclose(ax.lines[0].get_ydata()[1:], LAW.pdf(solution.t[1:]), rtol=1e-4)


def test_a_tail_too_deep_for_a_log_axis_is_drawn_as_its_logarithm():
    deep, shallow = fp.solve(UNIT, at=[1, 2000]), fp.solve(UNIT, at=[1, 2])
    ax = shallow.plot(deep.plot())
    assert ax.get_yscale() == "linear" and "log" in ax.get_ylabel()
    assert [line.get_ydata()[1] for line in ax.lines] == pytest.approx(drifting(np.array([2000, 2])))
    with pytest.warns(fp.FirstPassageWarning) as caught:
        deep.plot(shallow.plot(plt.figure().gca()))
    assert caught[0].message.code == "plot-underflow"


def test_a_spectrum_as_a_function_is_its_formula():
    def power(k, A):
        return A * np.exp(-np.log(k / 1e13) ** 2 / 2) / np.sqrt(2 * np.pi)

    expected = fp.waves(LOGNORMAL, at=1e13).omega_h2
    assert fp.waves(LOGNORMAL, power=power, at=1e13).omega_h2 == pytest.approx(expected, rel=1e-9, abs=0)
    tabulated = fp.waves(LOGNORMAL, power=lambda k, A: power(float(k), A), parameters={"A": 0.04}, at=1e13)
    assert tabulated.omega_h2 == pytest.approx(4 * expected, rel=1e-3, abs=0)


def test_the_version_is_the_engines():
    assert subprocess.check_output([fp.engine_path(), "--version"], text=True).strip() == fp.__version__


@pytest.mark.parametrize("name", fp.commands.__all__)
def test_help_explains_each_argument_and_each_is_an_option_of_the_engine(name):
    command = getattr(fp, name)
    arguments = set(inspect.signature(command).parameters) - {"definition", "further"}
    terms = re.findall(r"^([\w, ]+)(?: :.*)?\n    \S", inspect.getdoc(command), re.MULTILINE)
    assert arguments <= set(", ".join(terms).split(", "))
    own = {"problem", "parameters", "progress", "samples", "times", "weights", "log_weights", "transfer",
           "moments"}
    assert arguments - own <= keywords(name)

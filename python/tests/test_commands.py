"""The native API, from Python through the engine and back."""

import math
import os
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import interpolate
from truth import PHI_IN, PROBLEMS, ROOT, agrees, density_scores, drifting, ornstein_uhlenbeck, reference

import firstpassage as fp

UNIT = fp.Process(drift=-1, diffusion=1, start=1, absorb=0)
DIRECT = dict(range=(0.2, 3), bins=20, bias=0, paths=40_000, seed=1)


def test_files_formulas_and_functions_give_the_same_run():
    expected = fp.run(PROBLEMS / "ornstein-uhlenbeck.toml", **DIRECT)
    assert agrees(density_scores(ornstein_uhlenbeck, expected))
    assert not agrees(density_scores(drifting, expected))
    for drift in ("-k * x", lambda x, k: -k * x):
        found = fp.run(UNIT, drift=drift, parameters={"k": 1}, **DIRECT)
        np.testing.assert_array_equal(found.log10_pdf, expected.log10_pdf)
    assert (expected.seed, expected.paths, os.listdir()) == (1, 40_000, [])


def test_a_spline_as_the_drift_and_a_function_as_the_bias():
    spline = interpolate.CubicSpline(np.linspace(0, 9, 10), -np.linspace(0, 9, 10))
    density = fp.run(UNIT, drift=spline, **{**DIRECT, "bias": lambda x, t: 0.3})
    assert agrees(density_scores(ornstein_uhlenbeck, density))


def test_functions_of_time():
    # A boundary that moves with the extra drift leaves the unit problem.
    density = fp.run(drift=lambda x, t: math.cos(float(t)) - 1, diffusion=1, start=1,
                     absorb=lambda t: math.sin(float(t)), **DIRECT)
    assert agrees(density_scores(drifting, density))


def test_several_dimensions():
    density = fp.run(drift=lambda x, t: [-x[0], x[0] - 1], diffusion=lambda x, t: np.eye(2), start=[1, 2],
                     absorb=lambda x, t: x[0] <= 0, **DIRECT)
    assert agrees(density_scores(ornstein_uhlenbeck, density))


def test_a_table_is_extended_when_paths_leave_it():
    reached = []

    def drift(x, t):
        reached.append(float(x))
        return -1.0

    # The start is so near the absorber that the first table ends near x = 1.
    density = fp.run(UNIT, drift=drift, start=1e-3, range=(0.5, 3), bins=5, paths=5000, seed=1)
    assert max(reached) > 4
    assert agrees(density_scores(lambda t: np.log10(1e-3 / np.sqrt(2 * np.pi * t ** 3))
                                 - (t - 1e-3) ** 2 / (2 * t) / np.log(10), density))


def test_a_table_is_extended_for_the_solver_too():
    found, exact = (fp.solve(UNIT, drift=drift, start=1e-3, at=[1, 50])
                    for drift in (lambda x: -float(x), "-x"))
    np.testing.assert_allclose(found.log10_pdf, exact.log10_pdf, atol=1e-5, equal_nan=False)


def test_a_path_that_leaves_a_functions_domain_is_an_error():
    with pytest.raises(fp.InputError, match="drift could be tabulated only from x = .* to 2"):
        fp.run(UNIT, drift=interpolate.interp1d([-1, 2], [-1, -1]), **DIRECT)


def test_analyze():
    density = fp.run(UNIT, **DIRECT, out="kept", save_samples=True)
    np.testing.assert_allclose(fp.analyze("kept").log10_pdf, density.log10_pdf)
    again = fp.analyze(times=np.repeat([0.5, 1.5], 50), log_weights=np.repeat([0, -2000], 50), bins=[0, 1, 2])
    np.testing.assert_allclose(again.log10_pdf, np.log10(0.5) - np.array([0, 2000 / math.log(10)]))
    with pytest.raises(fp.InputError, match="kept"):
        fp.run(UNIT, **DIRECT, out="kept")


def test_times_come_in_any_container():
    for at in ([[1, 2]], range(1, 3), np.array([[1], [2]]), ("2 / 2", np.float32(2))):
        assert fp.solve(UNIT, at=at).t.tolist() == [1, 2]


def test_laws_and_tables_in_braces():
    # A drift of -1 gives a mean time equal to the mean start.
    held = {"x": [-1, 500], "y": [-1, -1], "interpolation": "hold"}
    found = fp.solve(UNIT, drift=lambda x: -1, start={"uniform": [1, 2]}, at=1)
    assert found.moments["mean"] == pytest.approx(1.5, rel=1e-4)
    assert fp.solve(UNIT, drift="V(x)", tables={"V": held}, at=1).log10_pdf == pytest.approx(drifting(1))


@pytest.mark.filterwarnings("ignore:Modes that exit before")
def test_spectrum():
    spectrum = fp.spectrum(PROBLEMS / "bump.toml", at=[7, 31.4])
    assert spectrum.n_exit.tolist() == [7, 31.4] and spectrum.power[1] == pytest.approx(0.005089, rel=0.01)
    tied = fp.spectrum(potential="1e-11 * phi^2", kinetic=lambda phi: 1, start=18, cosmology={"efolds": 56},
                       at=30)
    assert tied.pivot["tilt"] == pytest.approx(1 - 2 / 56, abs=1e-3) and tied.k_mpc[0] > 0
    assert len(spectrum.plot(plt.figure().gca()).lines) == 1


def test_diagnostics_become_warnings_and_show_in_every_display():
    with pytest.warns(fp.FirstPassageWarning) as caught:
        density = fp.run(UNIT, **{**DIRECT, "range": (0.2, 60)})
    assert "empty-bins" in [each.message.code for each in caught] and caught[0].filename == __file__
    assert np.isnan(density.pdf[-1]) and not density.reliable[-1] and len(density.to_pandas()) == 20
    density.warnings.append(fp.FirstPassageWarning("<script>"))
    assert "no path ended" in repr(density) and "&lt;script&gt;" in density._repr_html_()
    drawn = density.plot(plt.figure().gca()).lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, density.pdf[density.reliable])


@pytest.mark.parametrize("call, message", [
    (lambda: fp.run(UNIT, reflect=0.5), "^reflect = 0.5"),
    (lambda: fp.run(UNIT, drift='-x"\nstart = 2'), "drift"),
    (lambda: fp.run(UNIT, paths=-1), "paths"),
    (lambda: fp.run("--help"), "--help"),
    (lambda: fp.run(drift=1), "no diffusion, start, absorb"),
    (lambda: fp.run(UNIT, start=lambda: 1), "start cannot be a function"),
    (lambda: fp.run(drift=lambda x, t: [math.gamma(x[0]), 0], diffusion=np.eye(2), start=[1, 1],
                    absorb="x0 <= 0"), "several variables"),
])
def test_bad_input(call, message):
    with pytest.raises(fp.InputError, match=message):
        call()


def test_the_engine_is_found_on_the_path(monkeypatch):
    engine = Path(fp.engine_path())
    monkeypatch.delenv("FPT", raising=False)
    monkeypatch.setenv("PATH", str(engine.parent))
    assert Path(fp.engine_path()) == engine
    monkeypatch.setenv("PATH", "")
    with pytest.raises(fp.EngineError, match="no fpt on the PATH"):
        fp.run(UNIT)


def test_solve():
    solution = fp.solve(potential=lambda phi: math.pow(float(phi), 2) / 2, start=PHI_IN, reflect=PHI_IN,
                        at=[10, 30], poles=1)
    np.testing.assert_allclose(solution.log10_pdf, reference("quadratic-m1-wall1.0")([10, 30]), atol=1e-4)
    assert solution.moments["mean"] == pytest.approx(9.385997)
    assert solution.rates == pytest.approx([0.6528232])
    assert "9.385997" in repr(solution) and len(solution.plot(plt.figure().gca()).lines) == 1


def test_pbh():
    # The mean time is 1, and the survival function of the unit problem is known.
    def beta(t):
        width = math.sqrt(2 * t)
        return (math.erfc((t - 1) / width) - math.e ** 2 * math.erfc((t + 1) / width)) / 2

    assert fp.pbh(UNIT, threshold=20).beta == pytest.approx(beta(21), rel=1e-3)
    scan = fp.pbh(UNIT, threshold=1, scan=("threshold", 1, 3, 3))
    np.testing.assert_allclose(10 ** scan.scan["log10_beta"], [beta(2), beta(3), beta(4)], rtol=1e-3)
    assert len(scan.to_pandas()) == 3 and scan.plot(plt.figure().gca()).get_xlabel() == "threshold"


@pytest.mark.parametrize("page", ["python.md", "pyfpt.md"])
def test_the_examples_in_the_docs_run(page, capsys):
    scope = {}
    for block in re.findall("```python\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL):
        exec(block, scope)
    assert re.search(r"\d", capsys.readouterr().out)

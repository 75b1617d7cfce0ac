"""The fitting recipe and the notebooks, as a reader would run them."""

import json
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from truth import ROOT

pytestmark = pytest.mark.filterwarnings("error::firstpassage.FirstPassageWarning")


def decision_density(t, side, v, a):
    """By the method of images, for the exit at side * a."""
    distances = a * (1 + 4 * np.arange(-20, 21))[:, None]
    images = (distances * np.exp(-distances ** 2 / (2 * t))).sum(axis=0) / np.sqrt(2 * np.pi * t ** 3)
    return images * np.exp(side * v * a - v ** 2 * t / 2)


def test_the_fitting_recipe_recovers_its_parameters():
    scope = {}
    for block in re.findall("```python\n(.*?)```", (ROOT / "docs/fitting.md").read_text("utf-8"), re.DOTALL):
        exec(block, scope)
    fit, errors, truth = scope["fit"], scope["errors"], np.array(list(scope["truth"].values()))
    assert fit.success and (np.abs(fit.x - truth) < 4 * errors).all() and (errors < 0.06 * truth).all()
    v, a, delay = fit.x
    exact = -sum(np.log(decision_density(scope["observed"][name] - delay, side, v, a)).sum()
                 for name, side in (("lower", -1), ("upper", 1)))
    assert fit.fun == pytest.approx(exact, abs=0.05)


def run_notebook(name):
    notebook = json.loads((ROOT / "examples" / "notebooks" / f"{name}.ipynb").read_text("utf-8"))
    scope = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), scope)
            for number in plt.get_fignums():
                plt.figure(number).canvas.draw()
            plt.close("all")
    return scope


def test_the_general_notebook():
    found = run_notebook("first-passage")
    assert np.sqrt(np.mean(found["z"] ** 2)) < 1 + 4 / np.sqrt(2 * len(found["z"]))
    assert found["rates"][-1] == pytest.approx(found["kramers"][-1], rel=0.1)


def test_the_inflation_notebook():
    found = run_notebook("inflation")
    assert found["exact"].moments["mean"] == pytest.approx(9.385997, rel=1e-5)
    assert found["spectrum"].power.max() == pytest.approx(0.005, rel=0.2)
    assert found["tuned"].f_pbh == pytest.approx(1, rel=0.2)

"""The truths of bench/stress.py against each other and against the values in the examples' headers."""

import math
import sys

import numpy as np
import pytest

from truth import ROOT

pytest.importorskip("scipy")
pytest.importorskip("tomllib")
sys.path.insert(0, str(ROOT / "bench"))

from stress_suite import fixed, laws  # noqa: E402
from stress_suite.fokker_planck import Well  # noqa: E402

TIMES = np.array([0.2, 1, 3, 5])


@pytest.mark.parametrize("well, law", [
    (Well(-1, 1, -6, 0, -1, 5), laws.relaxing(1)),
    (Well(0, 1, -1, 1, 0, 5, both_absorb=True), laws.strip()),
    (Well(0, 1, 0, 1, 0, 5, inverse=1), laws.ball()),
])
def test_the_grid_matches_closed_forms(well, law, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert np.log(well.law().density(TIMES)) == pytest.approx(np.log(law.density(TIMES)), abs=2e-3)
    assert np.log(well.law().survival(TIMES)) == pytest.approx(np.log(law.survival(TIMES)), abs=2e-3)


@pytest.mark.parametrize("law", [
    laws.drifting(2).racing(laws.relaxing(0.7).slowed(2)),
    laws.sphere_from_outside(2).racing(laws.strip()),
])
def test_densities_are_the_slopes_of_their_survivals(law):
    first, last = law.survival(np.array([0.5, 9]))
    assert 8.5 * laws.average(law.density, 0.5, 9) == pytest.approx(first - last, rel=1e-9)


def test_the_user_cases_have_the_values_of_their_headers():
    assert fixed.window_closes(0.5) == pytest.approx(0.29206, abs=1e-5)
    assert (fixed.window_closes(0.25) - fixed.window_closes(0.2)) / 0.05 == pytest.approx(1.0651, abs=1e-4)
    assert [fixed.window_opens(t) for t in (0.25, 1)] == pytest.approx([0.14603, 0.56554], abs=1e-5)
    assert laws.average(fixed.bridge, 0, 1) == pytest.approx(math.exp(-1), rel=1e-4)
    mean = (40 - 0.325) * laws.average(lambda t: t * fixed.delayed_onset(t), 0.325, 40)
    assert mean == pytest.approx(1.06159, abs=1e-4)

"""The cases that are the same for every seed: those of examples/, and those of dimensions.py."""

import csv
import math
import random
import tomllib
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
from scipy.integrate import quad

import dimension_cases
from harness import ROOT
from stress_suite import laws
from stress_suite.case import BinTruth, Case, Figure, of_cumulative, of_density, of_scalar_density
from stress_suite.laws import Array
from stress_suite.models import Inflation, Process

HARD, USER = ROOT / "examples" / "hard-cases", ROOT / "examples" / "user-cases"

# This truth rests on a separation of scales, which its table's errors do not include.
LEAST_ERROR = {"hybrid-inflation": 0.02}

# Direct paths reach these cases' bins, so only the time step can make them wrong.
DIRECT = {
    "random-acceleration": "--range 0.45:98890.93980516 --bins 16 --log-bins",
    "small-hole": "--range 0.2:30.2 --bins 5",
    "neuron": "--range 1:26 --bins 5",
}


def tabulated(name: str) -> BinTruth:
    with open(HARD / f"{name}.csv", newline="") as file:
        rows = [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(file)]

    def truth(low: float, high: float) -> tuple[float, float]:
        [row] = [row for row in rows if math.isclose(row["t_low"], low, rel_tol=1e-5)]
        if not math.isclose(row["t_high"], high, rel_tol=1e-5):
            raise ValueError(f"{name}.csv has no bin from {low} to {high}.")
        return 10 ** row["log10_pdf"], max(row["rel_error"], LEAST_ERROR.get(name, 0))
    return truth


def hard_cases(seed: int) -> Iterator[Case]:
    """Each as it stands, rotated, and with two idle variables mixed in by a rotation."""
    for path in sorted(HARD.glob("*.toml")):
        name, text, draw = path.stem, path.read_text(), random.Random(f"{path.stem}/{seed}")
        document, truth = tomllib.loads(text), tabulated(path.stem)
        yield Case(f"hard/{name}", text, "", seed, truth)

        model: Inflation | Process
        model = Inflation.read(document) if "inflation" in document else Process.read(document)
        (low, high), is_log = document["run"]["range"], "log-bins" in document["run"]
        options = f"--range {low}:{high} --bins {document['run']['bins']}" + " --log-bins" * is_log
        yield Case(f"rotated/{name}", model.rotated(draw).text(), options, seed, truth)

        # A variable that relaxed would set the step, and make a range of many decades dear for any sampler.
        rate = 0 if is_log else 10 / high
        larger = model.with_idle(draw, rate).with_idle(draw, rate).rotated(draw)
        yield Case(f"added/{name}", larger.text(), options, seed, truth)
        if name in DIRECT:
            yield Case(f"direct/{name}", text, f"{DIRECT[name]} --bias 0 --paths 2e4", seed, truth)


# In the window cases the log price is a Brownian motion, and the barrier switches on or off at one time.
VOLATILITY, LOG_BARRIER, SWITCH = 0.2, math.log(0.9), 0.25


def window_closes(t: float) -> float:
    return 2 * NormalDist(0, VOLATILITY * math.sqrt(min(t, SWITCH))).cdf(LOG_BARRIER) if t > 0 else 0


def window_opens(t: float) -> float:
    """The paths below the barrier when it comes into force, and those of the rest that have met it since."""
    if t < SWITCH:
        return 0
    price, spread = NormalDist(0, VOLATILITY * math.sqrt(SWITCH)), VOLATILITY * math.sqrt(2 * (t - SWITCH))
    later = quad(lambda gap: price.pdf(LOG_BARRIER + gap) * math.erfc(gap / spread), 0, 1)[0] if spread else 0
    return float(price.cdf(LOG_BARRIER) + later)


def bridge(t: Array) -> Array:
    """The density of reaching 1, times that of going on to 0.5, over that of ending at 0.5 at all."""
    left = np.maximum(1 - t, 1e-300)
    return np.asarray(laws.drifting(0).density(t) * np.exp(0.125 - 0.125 / left) / np.sqrt(left))


def delayed_onset(t: Array) -> Array:
    """A drift multiplies the strip's density by cosh(1)·exp(−t/2), by Girsanov's theorem."""
    since = t - 0.3
    return np.asarray(laws.strip().density(since) * math.cosh(1) * np.exp(-since / 2))


def user_cases(seed: int) -> Iterator[Case]:
    """Those with no options test the default range too. The figures are those of the files' headers."""
    rows: list[tuple[str, str, BinTruth | Figure]] = [
        ("window-closes", "--range 0:0.5 --bins 1", of_cumulative(window_closes)),
        ("window-closes-to-1", "--range 0.05:0.5 --bins 9", of_cumulative(window_closes)),
        ("window-opens", "--range 0.2:1 --bins 8", of_cumulative(window_opens)),
        ("heston-feller", "--range 0:1 --bins 10", Figure("probability", 0.1402, 0.0005)),
        ("heston-mild", "--range 0:1 --bins 10", Figure("probability", 0.2342, 0.0008)),
        ("bridge", "", of_density(bridge)),
        ("delayed-onset", "--range 0.35:8 --bins 20", of_density(delayed_onset)),
        ("conflict-drift", "", Figure("mean", 132.00, 0.01)),
        ("exponential-neuron", "", Figure("mean", 91.92, 0.01)),
        ("kramers-underdamped", "", Figure("mean", 1171, 16)),
    ]
    for name, options, truth in rows:
        yield Case(f"user/{name}", (USER / f"{name}.toml").read_text(), options, seed, truth)


def tail_cases(seed: int) -> Iterator[Case]:
    for name, case in dimension_cases.cases().items():
        options = f"--range {case.range} --bins 25"
        yield Case(f"tails/{name}", case.text, options, seed, of_scalar_density(case.density))


def fixed_cases(seed: int) -> list[Case]:
    return [*hard_cases(seed), *user_cases(seed), *tail_cases(seed)]

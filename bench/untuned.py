"""Runs with nothing tuned: the cost of a precision in every bin, and the agreement with the exact density.

Usage: untuned.py [ROW ...]    Rows count from 1. The exit code is 1 if a row is not met.
"""

import json
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import harness
import numpy as np
import numpy.typing as npt

Array = npt.NDArray[np.float64]


@dataclass(frozen=True)
class Row:
    """A run, and the most it may cost in yardstick steps."""

    problem: str
    times: str
    precision: float
    budget: float


ROWS = [
    Row("quadratic-m1-wall1.0", "6:50", 0.01, 1e9),
    Row("quadratic-m0.1-nowall", "9.5:14.5", 0.01, 1e9),
    Row("quadratic-m0.001-wall1.0", "9.995:10.036", 0.01, 1e9),
    Row("quadratic-m0.001-wall1.0", "10:10.1", 0.03, 3e10),
    Row("quadratic-m0.1-nowall", "10:20", 0.03, 3e10),
    Row("quadratic-m1-nowall", "6:100", 0.03, 3e10),
    Row("drifting", "1:2001", 0.03, 3e10),
    Row("ornstein-uhlenbeck", "0.1:60", 0.01, 3e9),
]


def exact(problem: str) -> Callable[[Array], Array]:
    """The natural log of the density: a closed form, or interpolated in the six nearest rows of a table."""
    if problem == "drifting":
        return lambda t: np.asarray(-0.5 * np.log(2 * math.pi * t**3) - (1 - t) ** 2 / (2 * t), np.float64)
    if problem == "ornstein-uhlenbeck":
        return lambda t: np.asarray(
            0.5 * (t - np.exp(-t) / np.sinh(t) - np.log(2 * math.pi * np.sinh(t) ** 3)), np.float64)
    path = harness.ROOT / "tests" / "Shared" / "reference" / f"{problem}.csv"
    times, logs = np.loadtxt(path, delimiter=",", skiprows=1, unpack=True)

    def interpolate(t: Array) -> Array:
        first = np.clip(np.searchsorted(times, t) - 3, 0, len(times) - 6)
        total = np.zeros_like(t)
        for i in range(6):
            knots = [times[first + j] for j in range(6) if j != i]
            others = [(t - knot) / (times[first + i] - knot) for knot in knots]
            total += logs[first + i] * np.prod(others, axis=0)
        return total * math.log(10)

    return interpolate


def bin_average(log_density: Callable[[Array], Array], low: float, high: float) -> float:
    """The log of the density's average over a bin."""
    gauss: Callable[[int], tuple[Array, Array]] = np.polynomial.legendre.leggauss
    nodes, weights = gauss(64)
    logs = log_density(low + 0.5 * (nodes + 1) * (high - low))
    return float(logs.max() + np.log(0.5 * weights @ np.exp(logs - logs.max())))


def measure(row: Row) -> tuple[list[str], bool]:
    """The row's cells, and whether it is met."""
    options = ["--range", row.times, "--precision", row.precision, "--seed", 1, "--json"]
    path = harness.PROBLEMS / f"{row.problem}.toml"
    run, cost = harness.in_turns([harness.publish(), "run", path, *options])
    if run.code not in (0, 3):
        raise RuntimeError(run.stderr)
    result = json.loads(run.stdout)
    bins = [item for item in result["bins"] if item["log10_pdf"] is not None]
    truth = exact(row.problem)
    gaps = [item["log10_pdf"] * math.log(10) - bin_average(truth, item["t_low"], item["t_high"])
            for item in bins]
    scores = [math.expm1(gap) / item["rel_error"] for gap, item in zip(gaps, bins)]
    rms = math.sqrt(sum(score**2 for score in scores) / len(scores))
    worst = max(item["rel_error"] for item in bins)
    met = (run.code == 0 and all(item["reliable"] for item in result["bins"]) and worst <= row.precision
           and 0.6 <= rms <= 1.4 and cost <= row.budget)
    lowest = min(item["log10_pdf"] for item in bins)
    return [row.problem, row.times, f"1e{lowest:.0f}", f"{worst:.2%}", f"{rms:.2f}",
            f"{result['paths']:.2g}", f"{run.cpu:.2f}", f"{cost:.1e}", f"{row.budget:.0e}",
            "yes" if met else "NO"], met


def main() -> int:
    """Prints the table."""
    verdicts = []

    def lines() -> Iterator[list[str]]:
        for row in [ROWS[int(number) - 1] for number in sys.argv[1:]] or ROWS:
            cells, met = measure(row)
            verdicts.append(met)
            yield cells

    header = ["Problem", "Range", "Reaches", "Worst error", "rms z", "Paths", "CPU s", "Cost", "At most"]
    harness.print_table([*header, "Met"], lines())
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())

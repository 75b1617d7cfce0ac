"""The automatic bias in several dimensions against exact densities, and the cost of a step.

Usage: dimensions.py [tails [NAME ...] | steps | coverage [SEEDS]]
With no argument it runs tails and steps. The exit code is 1 if a target is missed.
"""

import json
import math
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import harness
from dimension_cases import Case, cases, process

PRECISION, MOST_RMS, MOST_COST, MOST_STEP_RATIO = 0.03, 1.4, 6e9, 2.5
MOST_ADDITIVE_RATIO, STEP_REPEATS = 5, 3
ADDITIVE = [("-x", 0.3, 2, "x <= 0.5", "1:3", 8e5), ("x - x^3", 0.5, -1, "x >= 1", "1:4", 3e5),
            ("-2 / x", 0.04, 6.5, "x <= 4", "6:8", 1.5e5)]
COVERAGE = {"two-fields-m0.1": "9.5:14", "one-noise": "0.1:80", "corner": "0.1:10",
            "corner-early": "0.01:0.1", "oblique-3": "0.1:15"}


def run(text: str, *options: object) -> tuple[harness.Timing, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.toml"
        path.write_text(text)
        timing = harness.timed([harness.publish(), "run", path, "--threads", 1, "--json", *options])
    if timing.code not in (0, 3):
        raise RuntimeError(timing.stderr)
    return timing, json.loads(timing.stdout)


def scores(case: Case, result: dict[str, Any]) -> list[float]:
    """Each reliable bin's miss in standard errors."""
    found, points = [], [(i + 0.5) / 1000 for i in range(1000)]
    for row in result["bins"]:
        low, width = row["t_low"], row["t_high"] - row["t_low"]
        if row["reliable"]:
            exact = sum(case.density(low + width * point) for point in points) / len(points)
            found.append((row["log10_pdf"] - math.log10(exact)) * math.log(10) / row["rel_error"])
    return found


def rms(values: Sequence[float]) -> float:
    return math.sqrt(sum(value * value for value in values) / len(values)) if values else math.inf


def tails(names: Sequence[str]) -> bool:
    misses, known = [], cases()

    def row(name: str) -> list[object]:
        case = known[name]
        timing, result = run(case.text, "--range", case.range, "--precision", PRECISION, "--seed", 1)
        cost, z = timing.cpu * harness.yardstick(), rms(scores(case, result))
        filled = [each for each in result["bins"] if each["log10_pdf"] is not None]
        if timing.code != 0 or z > MOST_RMS or cost > MOST_COST:
            misses.append(name)
        return [name, case.range, f"1e{min(each['log10_pdf'] for each in filled):.0f}",
                f"{max(each['rel_error'] for each in filled):.1%}", f"{z:.2f}", f"{result['paths']:.1e}",
                f"{timing.cpu:.1f}", f"{cost:.1e}", " ".join(each["code"] for each in result["warnings"])]

    harness.print_table(["Problem", "Range", "Reaches", "Largest error", "rms z", "Paths", "CPU s",
                         "Yardstick steps", "Warnings"], map(row, names or known))
    return not misses


def step_cost(text: str, times: str, scheme: str, paths: float) -> float:
    """CPU seconds for a biased step, from the difference between a long run and a short one.

    The machine's speed wanders, so each is timed a few times and the best is taken.
    """
    options = ["--scheme", scheme, "--dt", 0.002, "--bias", 1, "--range", times, "--seed", 1, "--paths"]

    def best(count: float) -> tuple[float, int]:
        runs = [run(text, *options, int(count)) for _ in range(STEP_REPEATS)]
        return min(timing.cpu for timing, _ in runs), runs[0][1]["steps"] + runs[0][1]["plan"]["pilot_steps"]

    (short, few), (long, many) = best(paths / 20), best(paths)
    return (long - short) / (many - few)


def step_costs(text: str, times: str, paths: float) -> tuple[float, float]:
    """Of Euler's step and the default one."""
    return step_cost(text, times, "euler", paths), step_cost(text, times, "auto", paths / 8)


def inflating(size: int) -> str:
    names = [f"x{i}" for i in range(size)]
    noise = [[f"0.0065 * {name}" if name == other else 0 for other in names] for name in names]
    return process(names, drift=[f"-2 / {name}" for name in names], start=[math.sqrt(42)] * size,
                   diffusion=noise, absorb=" + ".join(names) + f" <= {4 * size}")


def steps() -> bool:
    costs = {size: step_costs(inflating(size), "6:8", 1.5e5 / size) for size in (1, 2, 3, 4, 6, 8)}
    harness.print_table(["Variables and noises", "Euler, ns a step", "Of one dimension", "Second order, ns"],
                        ([size, f"{euler * 1e9:.2f}", f"{euler / costs[1][0]:.1f}", f"{auto * 1e9:.1f}"]
                         for size, (euler, auto) in costs.items()))
    additive = {drift: step_costs(process(["x"], drift=[drift], start=[start], diffusion=[[noise]],
                                          absorb=absorb), times, paths)
                for drift, noise, start, absorb, times, paths in ADDITIVE}
    print()
    harness.print_table(["Drift, with additive noise", "Euler, ns a step", "Second order, ns", "Ratio"],
                        ([drift, f"{euler * 1e9:.2f}", f"{auto * 1e9:.1f}", f"{auto / euler:.1f}"]
                         for drift, (euler, auto) in additive.items()))
    return (costs[2][0] <= MOST_STEP_RATIO * costs[1][0]
            and all(auto <= MOST_ADDITIVE_RATIO * euler for euler, auto in additive.values()))


def coverage(seeds: int) -> bool:
    """Each seed makes its own plan. The limits are 68 ± 3% and 95 ± 1.5%, on all problems together."""
    known, pooled = cases(), list[float]()

    def shares(found: Sequence[float]) -> list[float]:
        return [sum(abs(z) < bars for z in found) / len(found) for bars in (1, 2)]

    def row(name: str) -> list[object]:
        case, options = known[name], ["--range", COVERAGE[name], "--precision", 0.08, "--bins", 25, "--seed"]
        found = [z for seed in range(seeds) for z in scores(case, run(case.text, *options, seed)[1])]
        pooled.extend(found)
        mean = sum(found) / len(found)
        return [name, len(found), *(f"{share:.1%}" for share in shares(found)), f"{mean:+.2f}"]

    harness.print_table(["Problem", "Bins", "Within 1σ", "Within 2σ", "Mean z"], map(row, COVERAGE))
    one, two = shares(pooled)
    print(f"\nTogether: {one:.1%} and {two:.1%}.")
    return abs(one - 0.68) <= 0.03 and abs(two - 0.95) <= 0.015


def main(arguments: Sequence[str]) -> int:
    match arguments:
        case ["tails", *names] if set(names) <= set(cases()):
            return int(not tails(names))
        case ["steps"]:
            return int(not steps())
        case ["coverage", *seeds] if all(count.isdigit() for count in seeds):
            return int(not coverage(int(seeds[0]) if seeds else 100))
        case []:
            met = tails([])
            print()
            return int(not (steps() and met))
    print(f"{__doc__}The names are {', '.join(cases())}.", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

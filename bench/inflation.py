"""The cost in yardstick steps, and the accuracy, of the spectrum, the ultra-slow-roll tails and beta."""

import json
import math
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from harness import PROBLEMS, print_table, publish, timed, yardstick

Result = dict[str, Any]

# log10 of the bump's density at delta N = 0.3, 0.4, ..., 0.9, from an independent simulation good to 0.05.
BUMP_TAILS = {1: [-1.16, -2.44, -3.95, -5.68, -7.69, -9.77, -12.06],
              0.01: [-1.10, -2.28, -3.71, -5.24, -6.89, -8.81, -10.69]}
KINK_WIDTH = 0.1219


def worst_error(result: Result) -> str:
    return f"errors up to {max(row['rel_error'] for row in result['bins']):.1%}"


def bump_miss(sigma: float) -> Callable[[Result], str]:
    def miss(result: Result) -> str:
        found = {round((row["t_low"] + row["t_high"]) / 2, 6): row["log10_pdf"] for row in result["bins"]}
        worst = max(abs(found[(3 + i) / 10] - value) for i, value in enumerate(BUMP_TAILS[sigma]))
        return f"within {worst:.2f} in log10, {worst_error(result)}"
    return miss


def kink_miss(result: Result) -> str:
    def gaussian(low: float, high: float) -> float:
        scale = KINK_WIDTH * math.sqrt(2)
        return math.log10((math.erfc(low / scale) - math.erfc(high / scale)) / 2 / (high - low))
    worst = max(abs(row["log10_pdf"] - gaussian(row["t_low"], row["t_high"])) for row in result["bins"])
    return f"within {worst:.2f} in log10, {worst_error(result)}"


def beta(result: Result) -> str:
    return f"log10 beta = {result['log10_beta']:.3f}, error {result['rel_error']:.2g}"


def rows(folder: Path) -> Iterator[list[str]]:
    bump = PROBLEMS / "bump.toml"
    coarse = folder / "bump.toml"
    coarse.write_text(bump.read_text().replace("sigma = 0.01", "sigma = 1"))
    tail = ["--range", "-0.3125:0.9125", "--bins", "49", "--precision", "0.03", "--seed", "1"]
    jobs: list[tuple[str, list[object], str, Callable[[Result], str]]] = [
        ("bump: 600 modes", ["spectrum", bump], "3e9",
         lambda result: f"peak {max(point['power'] for point in result['points']):.3e}"),
        ("bump: tail, sigma = 0.01", ["run", bump, *tail], "6e10", bump_miss(0.01)),
        ("bump: tail, sigma = 1", ["run", coarse, *tail], "6e10", bump_miss(1)),
        ("kink: tail to 1e-24", ["run", PROBLEMS / "kink.toml", "--range", "-0.3:1.3", *tail[4:]], "",
         kink_miss),
        ("bump: beta", ["pbh", bump, "--threshold", "1", "--seed", "1"], "", beta),
        ("flat-well: beta", ["pbh", PROBLEMS / "flat-well.toml", "--threshold", "1"], "", beta),
    ]
    for number, (name, args, limit, judge) in enumerate(jobs):
        timing = timed([publish(), *args, "--json", "--out", folder / str(number)])
        verdict = judge(json.loads(timing.stdout)) if timing.code == 0 else f"exit code {timing.code}"
        yield [name, f"{timing.cpu:.2f}", f"{timing.cpu * yardstick():.1e}", limit, verdict]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Job, with its files and plot", "CPU s", "Yardstick steps", "Limit", "Result"],
                    rows(Path(folder)))


if __name__ == "__main__":
    main()

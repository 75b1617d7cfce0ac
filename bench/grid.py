"""The solver in two variables: its error and cost on the hard cases, and its honesty on generated problems.

    python3 bench/grid.py [hard] [generated]
"""

import csv
import json
import math
import subprocess
import sys
from collections.abc import Sequence

from harness import ROOT, print_table, publish, timed, yardstick

HARD_CASES = ROOT / "examples" / "hard-cases"
NAMES = ["maier-stein", "forced-well", "kramers", "neuron", "heston", "unequal-masses"]
MOST_ERROR, MOST_STEPS, MOST_RATIO = 0.004, 1e10, 3
GENERATED = 100


def hard_case(name: str) -> tuple[float, int, float]:
    """The largest error of a bin in log10, the number of reliable bins, and the cost in yardstick steps."""
    run = timed([publish(), "solve", HARD_CASES / f"{name}.toml", "--json"])
    bins = json.loads(run.stdout)["bins"]
    with open(HARD_CASES / f"{name}.csv") as file:
        truth = [float(row["log10_pdf"]) for row in csv.DictReader(file)]
    errors = [math.inf if found["log10_pdf"] is None else abs(found["log10_pdf"] - exact)
              for found, exact in zip(bins, truth, strict=True)]
    return max(errors), sum(found["reliable"] for found in bins), run.cpu * yardstick()


def hard() -> bool:
    results = {name: hard_case(name) for name in NAMES}
    print_table(["Problem", "Largest error in log10", "Reliable bins", "Yardstick steps"],
                ([name, f"{error:.1e}", reliable, f"{steps:.1e}"]
                 for name, (error, reliable, steps) in results.items()))
    return all(error <= MOST_ERROR and steps <= MOST_STEPS for error, _, steps in results.values())


def generated() -> bool:
    """The tests hold the generator. Each of its cases prints a line, whether it passes or not."""
    project = ROOT / "tests" / "FirstPassage.Tests"
    build = ["dotnet", "build", str(project), "-c", "Release", "-v", "quiet"]
    subprocess.run(build, check=True, stdout=sys.stderr)
    tests = project / "bin" / "Release" / "net10.0" / "FirstPassage.Tests"
    run = timed([tests, "-parallel", "none", "-noColor", "-showLiveOutput", "-class", "*GeneratedPlaneTests"],
                {"FPT_PLANE_SEEDS": f"0:{GENERATED}"})
    lines = (line.split("case|")[1].split("|") for line in run.stdout.splitlines() if "case|" in line)
    rows = sorted({int(row[0]): row for row in lines}.items())
    header = ["Seed", "Problem", "Points", "Reliable", "True / stated error", "CPU s"]
    print_table(header, (row for _, row in rows))
    return len(rows) == GENERATED and all(float(row[4]) <= MOST_RATIO for _, row in rows)


def main(asked: Sequence[str]) -> int:
    parts = {"hard": hard, "generated": generated}
    return 0 if all([parts[name]() for name in asked or parts]) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

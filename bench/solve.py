"""Accuracy and cost of fpt solve on the reference tables and closed forms. Exits with 1 on a shortfall."""

import csv
import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from harness import PROBLEMS, ROOT, print_table, publish, timed, yardstick

MOST_ERROR = 1e-4
MOST_STEPS = 5e9

Rows = list[tuple[float, float]]

# Problems that depend on time, and that a change of clock or of frame turns into the drifting one.
DRIVEN: dict[str, tuple[str, str, str, Callable[[float], float], Callable[[float], float]]] = {
    "shaken boundary": ("-1 + 3 * cos(3 * t)", "1", "sin(3 * t)", lambda t: t, lambda t: 1.0),
    "periodic clock": ("-(1 + 0.9 * sin(t))", "sqrt(1 + 0.9 * sin(t))", "0",
                       lambda t: t + 0.9 * (1 - math.cos(t)), lambda t: 1 + 0.9 * math.sin(t)),
}


def inverse_gaussian(t: float) -> float:
    return -0.5 * math.log(2 * math.pi * t**3) - (1 - t) ** 2 / (2 * t)


def ornstein_uhlenbeck(t: float) -> float:
    log_sinh = t + math.log(-math.expm1(-2 * t) / 2)
    return -0.5 * math.log(2 * math.pi) - 1.5 * log_sinh + t / 2 - math.exp(-t - log_sinh) / 2


def strip(t: float) -> float:
    """ln density of the time that unit noise takes to get a distance of 1 from its start, either way."""
    series = sum((-1) ** n * (2 * n + 1) * math.exp(-math.pi**2 * n * (n + 1) * t / 2) for n in range(100))
    return math.log(math.pi / 2 * series) - math.pi**2 * t / 8


def tabulate(log_density: Callable[[float], float], low: float, high: float) -> Rows:
    times = [low * (high / low) ** (k / 119) for k in range(120)]
    return [(t, log_density(t) / math.log(10)) for t in times]


def cases(folder: Path) -> Iterator[tuple[Path, Rows]]:
    for table in sorted((ROOT / "tests" / "Shared" / "reference").glob("quadratic-*.csv")):
        with table.open() as lines:
            rows = [(float(row["t"]), float(row["log10_pdf"])) for row in csv.DictReader(lines)]
        yield PROBLEMS / f"{table.stem}.toml", rows
    yield PROBLEMS / "drifting.toml", tabulate(inverse_gaussian, 0.001, 2000)
    yield PROBLEMS / "moving-boundary.toml", tabulate(inverse_gaussian, 0.001, 2000)
    yield PROBLEMS / "ornstein-uhlenbeck.toml", tabulate(ornstein_uhlenbeck, 0.001, 700)
    either = math.log(math.cosh(1))
    yield PROBLEMS / "two-exits.toml", tabulate(lambda t: strip(t) + either - t / 2, 0.05, 400)
    yield PROBLEMS / "flat-well.toml", tabulate(lambda t: strip(40 * t) + math.log(40), 0.001, 15)
    for name, (drift, diffusion, absorb, clock, rate) in DRIVEN.items():
        file = folder / f"{name}.toml"
        file.write_text(f'[process]\ndrift = "{drift}"\ndiffusion = "{diffusion}"\n'
                        f'start = 1\nabsorb = "{absorb}"\n')
        yield file, tabulate(lambda t: inverse_gaussian(clock(t)) + math.log(rate(t)), 0.01, 200)


def main() -> int:
    fpt, speed = publish(), yardstick()
    results: list[list[object]] = []
    with tempfile.TemporaryDirectory() as folder:
        for file, rows in cases(Path(folder)):
            run = timed([fpt, "solve", file, "--at", ",".join(repr(t) for t, _ in rows), "--json"])
            if run.code != 0:
                sys.exit(f"{file.stem}: exit code {run.code}\n{run.stderr}")
            points = json.loads(run.stdout)["points"]
            error = max(abs(point["log10_pdf"] - row[1]) for point, row in zip(points, rows, strict=True))
            met = error <= MOST_ERROR and run.cpu * speed <= MOST_STEPS
            results.append([file.stem, len(rows), f"1e{min(exact for _, exact in rows):.0f}", f"{error:.1e}",
                            f"{run.cpu:.2f}", f"{run.cpu * speed:.1e}", "yes" if met else "NO"])
    header = ["Problem", "Times", "Down to", "Largest error in log10", "CPU s", "Yardstick steps", "Met"]
    print_table(header, results)
    return 0 if all(row[-1] == "yes" for row in results) else 1


if __name__ == "__main__":
    sys.exit(main())

"""The paper's biased Euler step through the whole fpt process, beside the hand-written C in euler.c.

Usage: kernel.py
The exit code is 1 if the speed, the gain from a second thread or the memory misses its target.
PyFPT is timed too where it can be imported.
"""

import importlib
import json
import math
import statistics
import sys
import time

import harness

PATHS, ROUNDS = 1_000_000, 5
LEAST_SPEED, LEAST_GAIN, MOST_MB = 1.0, 1.8, 200


def run(paths: float, threads: int, env: dict[str, str] | None = None,
        step: float = 0.002) -> tuple[harness.Timing, int]:
    """The yardstick's problem, read from its file; and the steps of the estimate, pilots left out."""
    timing = harness.timed([harness.publish(), "run", harness.PROBLEMS / "quadratic-m0.1-wall1.0.toml",
                            "--scheme", "euler", "--dt", step, "--bias", 1.5, "--range", "10:13",
                            "--paths", paths, "--threads", threads, "--seed", 1, "--json"], env)
    if timing.code != 0:
        raise RuntimeError(timing.stderr)
    return timing, json.loads(timing.stdout)["steps"]


def pyfpt_speed() -> float | None:
    """Steps per CPU second of PyFPT's inner loop on the same problem, or None if it is not installed."""
    try:
        inner = importlib.import_module("pyfpt.numerics.importance_sampling_cython")
    except ImportError:
        return None
    slope, start = 0.1 / (2 * math.pi * math.sqrt(6)), math.sqrt(42)
    began = time.process_time()
    times, _ = inner.importance_sampling_simulations(
        start, start, math.sqrt(2), 0.0, 100.0, 0.002, 1.5, 500, lambda x, t: -2 / x, lambda x, t: slope * x)
    return float(sum(times)) / 0.002 / (time.process_time() - began)


def main() -> int:
    """Prints the table."""
    # A shared machine's speed wanders within seconds, so the programs take turns at equal work.
    rounds = [(harness.yardstick_run(PATHS), run(PATHS, 1), run(PATHS, 2)) for _ in range(ROUNDS)]
    yardstick = statistics.median(plain for plain, _, _ in rounds)
    ratios = sorted(steps / one.cpu / plain for plain, (one, steps), _ in rounds)
    speed = statistics.median(ratios) * yardstick
    gain = statistics.median(one.wall / two.wall for _, (one, _), (two, _) in rounds)
    memory = [run(paths, 2, step=0.5)[0].peak_mb for paths in (1e5, 1e8)]

    speeds = [("euler.c", yardstick), ("fpt, widest vectors", speed)]
    for bits in (256, 128):
        timing, steps = run(PATHS / 2, 1, {"DOTNET_PreferredVectorBitWidth": str(bits)})
        speeds.append((f"fpt, {bits} bits", steps / timing.cpu))
    if (slow := pyfpt_speed()) is not None:
        speeds.append(("PyFPT", slow))
    harness.print_table(["Program", "Steps per CPU second", "Of the yardstick"],
                        ([name, f"{value:.2e}", f"{value / yardstick:.3g}"] for name, value in speeds))
    print(f"\nSingle rounds gave from {ratios[0]:.2f} to {ratios[-1]:.2f} of the yardstick.")
    print(f"Two threads are {gain:.2f} times as fast as one.")
    print(f"Peak memory is {memory[0]:.0f} MB for 1e5 paths and {memory[1]:.0f} MB for 1e8.")
    return 0 if speed >= LEAST_SPEED * yardstick and gain >= LEAST_GAIN and max(memory) < MOST_MB else 1


if __name__ == "__main__":
    sys.exit(main())

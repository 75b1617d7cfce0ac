"""Times 200 calls of fp.solve with a changing parameter, as a whole script, in yardstick steps.

    python3 bench/python_scan.py [REPEATS]

The limits are on wall time, start-up included, so run it on an idle machine.
"""

import sys

import harness

SCRIPT = """
import numpy as np
import firstpassage as fp

times = np.linspace(0.01, 4, 400)
for v in np.linspace(0.2, 2, 200):
    solution = fp.solve({model}, diffusion=1, start=0, at=times, accuracy=1e-3)
print(solution.reliable.mean())
"""
LEAKY, COLLAPSING = 1.5e9, 3e9
CASES = [
    ("v − 2x between ±1, formula", 'drift="v - 2*x", absorb=(-1, 1), parameters={"v": v}', LEAKY),
    ("the same, function", 'drift=lambda x, v: v - 2*x, absorb=(-1, 1), parameters={"v": v}', LEAKY),
    ("the same, v in a closure", "drift=lambda x: v - 2*x, absorb=(-1, 1)", LEAKY),
    ("v between ±exp(−t), formula", 'drift="v", absorb=("-exp(-t)", "exp(-t)"), parameters={"v": v}',
     COLLAPSING),
    ("the same, functions", "drift=v, absorb=(lambda t: -np.exp(-t), lambda t: np.exp(-t))", COLLAPSING),
]


def main() -> int:
    environment = {"FPT": str(harness.publish()), "PYTHONPATH": str(harness.ROOT / "python" / "src")}
    repeats = int(sys.argv[1]) if sys.argv[1:] else 3
    speed = harness.yardstick()
    rows, missed = [], False
    for name, model, limit in CASES:
        script = SCRIPT.format(model=model)
        runs = [harness.timed([sys.executable, "-c", script], environment) for _ in range(repeats)]
        if failed := [run for run in runs if run.code]:
            sys.exit(failed[0].stderr)
        median = sorted(runs, key=lambda run: run.wall)[repeats // 2]
        missed |= median.wall * speed > limit
        rows.append([name, f"{median.wall:.2f}", f"{median.cpu:.2f}", f"{median.wall * speed:.1e}",
                     f"{median.cpu * speed:.1e}", f"{float(median.stdout):.0%}"])
    harness.print_table(["Drift", "Wall s", "CPU s", "Wall, in steps", "CPU, in steps", "Reliable"], rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())

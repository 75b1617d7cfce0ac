"""Times PyFPT's first user guide through firstpassage.pyfpt, as a whole script, against 1e10 yardstick steps.

Its functions are written in three ways: with operators, which are traced; with a SciPy spline or float(),
which are tabulated.
"""

import sys

import harness

LIMIT_STEPS = 1e10
SCRIPT = """
import numpy as np
import firstpassage.pyfpt as fpt

m, phi_in, phi_end = 0.1, 42 ** 0.5, 2 ** 0.5
model = lambda phi: (m * phi) ** 2 / 2, lambda phi: m ** 2 * phi, lambda phi: m ** 2, phi_in, phi_end
{definition}
drift = lambda phi, N: -2 / field(phi)
diffusion = lambda phi, N: m * field(phi) / (2 * np.pi * 6 ** 0.5)
step = fpt.analytics.variance_efolds(*model) ** 0.5 / 100
centres, heights, errors = fpt.numerics.is_simulation(drift, diffusion, phi_in, phi_end, 200000, 1.0, step)
gaussian = fpt.analytics.gaussian_pdf(*model)(np.array(centres))
edgeworth = fpt.analytics.edgeworth_pdf(*model)(np.array(centres))
print(min(heights))
"""
CASES = [
    ("traced", "field = lambda phi: phi"),
    ("tabulated: float()", "field = float"),
    ("tabulated: SciPy spline",
     "from scipy.interpolate import CubicSpline; field = CubicSpline(range(9), range(9))"),
]


def main() -> int:
    environment = {"FPT": str(harness.publish()), "PYTHONPATH": str(harness.ROOT / "python" / "src")}
    limit = LIMIT_STEPS / harness.yardstick()
    rows, slowest = [], 0.0
    for name, definition in CASES:
        script = SCRIPT.format(definition=definition)
        runs = [harness.timed([sys.executable, "-c", script], environment) for _ in range(3)]
        if failed := [run for run in runs if run.code]:
            sys.exit(failed[0].stderr)
        median = sorted(runs, key=lambda run: run.wall)[1]
        slowest = max(slowest, median.wall)
        rows.append([name, f"{median.wall:.2f}", f"{median.cpu:.2f}", f"{limit:.2f}",
                     f"{float(median.stdout.split()[-1]):.0e}"])
    harness.print_table(["Functions", "Wall s", "CPU s", "Limit, wall s", "Lowest density"], rows)
    return int(slowest > limit)


if __name__ == "__main__":
    sys.exit(main())

"""The warm cost of solving decision models at accuracy 1e-3, beside PyDDM where that is importable.

Exits with 1 if a solve is over its budget or off by more than the accuracy. Linux only.
"""

import importlib
import math
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import ROOT, print_table, publish, yardstick

ACCURACY = 1e-3
TIMES = [0.005 * k for k in range(1, 401)]

# The first calls start the engine and compile its hot loops.
WARM_UP, REPEATS = 300, 100


@dataclass(frozen=True)
class Model:
    """Drift 1 - leak * x and unit noise, from 0 to ±exp(-collapse * t), with a budget in steps."""

    name: str
    leak: float
    collapse: float
    budget: float


MODELS = [Model("drift 1 - 2x between ±1", 2, 0, 4e6), Model("drift 1 between ±exp(-t)", 0, 1, 1e7)]


def engine_cpu() -> float:
    """CPU seconds of this process's children, which are still running: the engine."""
    tasks = Path(f"/proc/{os.getpid()}/task").iterdir()
    children = [pid for task in tasks for pid in (task / "children").read_text().split()]
    threads = [thread for pid in children for thread in Path(f"/proc/{pid}/task").iterdir()]
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9


def warm_cost(call: Callable[[], object], clock: Callable[[], float]) -> float:
    """The median CPU seconds of one call."""
    costs = []
    for _ in range(WARM_UP + REPEATS):
        began = clock()
        call()
        costs.append(clock() - began)
    return sorted(costs[WARM_UP:])[REPEATS // 2]


def by_pyddm(model: Model, exact: list[float]) -> tuple[float, float] | None:
    """PyDDM's CPU seconds at its default grid, and its largest error in log10 above a density of 1e-3."""
    try:
        pyddm = importlib.import_module("pyddm")
    except ImportError:
        return None
    theirs = pyddm.gddm(drift=lambda x: 1 - model.leak * x, bound=lambda t: math.exp(-model.collapse * t),
                        noise=1, mixture_coef=0, T_dur=TIMES[-1], dt=TIMES[0], dx=0.005)
    solution = theirs.solve()
    found = (solution.pdf("correct") + solution.pdf("error"))[1:]
    error = max(abs(math.log10(max(value, 1e-300)) - log) for value, log in zip(found, exact) if log > -3)
    return warm_cost(theirs.solve, time.process_time), error


def measure(fp: Any, model: Model, speed: float) -> list[object]:
    bound = f"exp(-{model.collapse} * t)"
    problem = fp.Process(drift=f"1 - {model.leak} * x", diffusion=1, start=0, absorb=[f"-{bound}", bound])
    exact = list(fp.solve(problem, at=TIMES, accuracy=ACCURACY / 100).log10_pdf)
    found = fp.solve(problem, at=TIMES, accuracy=ACCURACY).log10_pdf
    error = max(abs(value - log) for value, log in zip(found, exact, strict=True))
    cpu = warm_cost(lambda: fp.solve(problem, at=TIMES, accuracy=ACCURACY), engine_cpu)
    theirs = by_pyddm(model, exact)
    beside = f"{theirs[0] * speed:.1e} steps, error {theirs[1]:.1e}" if theirs else "not installed"
    met = error <= ACCURACY and cpu * speed <= model.budget
    costs = [f"{1e3 * cpu:.1f}", f"{cpu * speed:.1e}"]
    return [model.name, f"{error:.1e}", *costs, beside, "yes" if met else "NO"]


def main() -> int:
    os.environ["FPT"] = str(publish())
    sys.path.insert(0, str(ROOT / "python" / "src"))
    fp, speed = importlib.import_module("firstpassage"), yardstick()
    rows = [measure(fp, model, speed) for model in MODELS]
    print_table(["Model", "Largest error in log10", "CPU ms", "Yardstick steps", "PyDDM", "Met"], rows)
    return 0 if all(row[-1] == "yes" for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())

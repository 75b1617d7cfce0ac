"""Cases drawn from a seed: solved problems, combined and then disguised by changes of variable."""

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stress_suite import solved
from stress_suite.case import Case, of_law
from stress_suite.models import Process
from stress_suite.solved import Solved

BINS = 20

# These shares of the runs use no bias, or are interrupted. Direct paths cannot climb out of the wells.
DIRECT_SHARE, INTERRUPTED_SHARE = 0.25, 0.15
WELL_FAMILIES = ("routes", "driven")

# Enough for a direct run to reach 5% in bins that hold 0.4% of the paths.
DIRECT_DEPTH = 1.2

LINES = (solved.drifting, solved.relaxing, solved.walled, solved.strip)


def product(draw: random.Random) -> Solved:
    first = draw.choice(LINES)(draw).beside(draw.choice(LINES)(draw))
    return first.beside(draw.choice(LINES)(draw)) if draw.random() < 0.4 else first


def single(draw: random.Random) -> Solved:
    return draw.choice([*LINES, solved.ball])(draw)


def routes(draw: random.Random) -> Solved:
    """Several ways out of a well, all about as likely. Missing one gives a low density with even weights."""
    if draw.random() < 0.3:
        return solved.vortex(draw)
    well = solved.bowl(draw)
    return well.beside(well) if draw.random() < 0.5 else well


def driven(draw: random.Random) -> Solved:
    return draw.choice([solved.double_well, solved.rocked_bowl])(draw)


def decades(draw: random.Random) -> Solved:
    problem = draw.choice([solved.free, solved.free, solved.sphere])(draw)
    return problem.beside(solved.free(draw)) if draw.random() < 0.3 else problem


FAMILIES: dict[str, Callable[[random.Random], Solved]] = {
    "product": product, "single": single, "routes": routes, "driven": driven, "decades": decades,
}


def disguised(process: Process, draw: random.Random, is_wide: bool) -> Process:
    """Over many decades a sine or a relaxing variable would set the step, so those get neither."""
    for _ in range(draw.choice([1, 1, 2] if len(process.variables) == 1 else [0, 0, 1])):
        process = process.with_idle(draw, rate=0 if is_wide else draw.uniform(0.3, 1.5))
    if not is_wide:
        process = draw.choice([process, process.sheared(draw), process.exponentiated(draw)])
    return process.rotated(draw) if draw.random() < 0.6 else process


def span(problem: Solved, rise: float, fall: float, is_wide: bool) -> tuple[float, float]:
    """From so many decades under the peak before it, to so many under it after."""
    times = np.geomspace(problem.earliest, problem.latest, 400)
    height = problem.law.density(times) * (times if is_wide else 1)
    low = times[height >= height.max() * 10 ** -rise][0]
    high = times[height >= height.max() * 10 ** -fall][-1]
    return float(low), float(high)


def generated_case(seed: int, index: int) -> Case:
    draw = random.Random(f"{seed}/{index}")
    family = list(FAMILIES)[index % len(FAMILIES)]
    problem, is_wide, is_well = FAMILIES[family](draw), family == "decades", family in WELL_FAMILIES
    is_direct = not is_well and draw.random() < DIRECT_SHARE
    if is_well:
        low, high = problem.earliest, problem.latest
    elif is_direct:
        low, high = span(problem, DIRECT_DEPTH, DIRECT_DEPTH, is_wide)
    else:
        low, high = span(problem, draw.uniform(1, 6), draw.uniform(4, 14), is_wide)

    options = f"--range {low:.3g}:{high:.3g} --bins {BINS}"
    options += " --log-bins" * is_wide + " --bias 0" * is_direct
    name = f"{family}/{index}" + "-direct" * is_direct
    text = disguised(problem.process, draw, is_wide).text()
    case = Case(name, text, options, 1_000_000 * seed + index, of_law(problem.law))
    if draw.random() < INTERRUPTED_SHARE:
        return replace(case, name=f"{name}-interrupted", interrupt_after=draw.uniform(0.02, 0.5))
    return case

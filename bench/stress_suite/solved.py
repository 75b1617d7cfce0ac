"""Problems with known laws, with their parameters drawn at random."""

import math
import random
from dataclasses import dataclass

from stress_suite import laws
from stress_suite.fokker_planck import Well
from stress_suite.laws import Law
from stress_suite.models import Formula, Process


@dataclass(frozen=True)
class Solved:
    """A process, its law, and the times between which that law is accurate and worth sampling."""

    process: Process
    law: Law
    earliest: float
    latest: float

    def beside(self, other: "Solved") -> "Solved":
        return Solved(self.process.beside(other.process), self.law.racing(other.law),
                      max(self.earliest, other.earliest), min(self.latest, other.latest))


def between(draw: random.Random, low: float, high: float) -> float:
    return round(draw.uniform(low, high), 3)


def line(drift: Formula, noise: float, start: float, *absorb: Formula) -> Process:
    return Process(["x0"], [drift], [[noise]], [start], list(absorb))


def isotropic(drift: list[Formula], noise: float, start: list[Formula], relation: str) -> Process:
    """Equal noise on each variable, and an absorber at which the squared radius obeys the relation."""
    names = [f"x{i}" for i in range(len(start))]
    diffusion: list[list[Formula]] = [[noise * (row == column) for column in names] for row in names]
    return Process(names, drift, diffusion, start, [" + ".join(f"{name}^2" for name in names) + relation])


def drifting(draw: random.Random) -> Solved:
    speed, noise = between(draw, 0.5, 2), between(draw, 0.5, 1.2)
    law = laws.drifting(speed / noise ** 2).slowed(noise ** -2)
    return Solved(line(-speed, noise, 1, "x0 <= 0"), law, 0.01, 80)


def relaxing(draw: random.Random) -> Solved:
    rate, noise = between(draw, 0.6, 2), between(draw, 0.6, 1.3)
    law = laws.relaxing(math.sqrt(rate) / noise).slowed(1 / rate)
    return Solved(line(f"-{rate} * x0", noise, 1, "x0 <= 0"), law, 0.01, 40)


def walled(draw: random.Random) -> Solved:
    noise = between(draw, 0.7, 1.3)
    process = Process(["x0"], [0], [[noise]], [1], ["x0 <= 0"], ["x0 >= 1"])
    return Solved(process, laws.strip().slowed(noise ** -2), laws.EARLIEST_FOR_MODES / noise ** 2, 40)


def strip(draw: random.Random) -> Solved:
    """Two mirror-image routes, to one absorber or to two."""
    noise, absorb = between(draw, 0.7, 1.3), draw.choice([["x0^2 >= 1"], ["x0 >= 1", "x0 <= -1"]])
    law = laws.strip().slowed(noise ** -2)
    return Solved(line(0, noise, 0, *absorb), law, laws.EARLIEST_FOR_MODES / noise ** 2, 40)


def ball(draw: random.Random) -> Solved:
    noise = between(draw, 0.6, 1.2)
    process = isotropic([0, 0, 0], noise, [0, 0, 0], " >= 1")
    return Solved(process, laws.ball().slowed(noise ** -2), laws.EARLIEST_FOR_MODES / noise ** 2, 20)


def free(draw: random.Random) -> Solved:
    """A tail that falls as t^(−3/2)."""
    noise = between(draw, 0.5, 2)
    return Solved(line(0, noise, 1, "x0 <= 0"), laws.drifting(0).slowed(noise ** -2), 0.01, 1e7)


def sphere(draw: random.Random) -> Solved:
    """The same tail, from paths that come back to a curved absorber from far away."""
    distance = between(draw, 1.5, 2.5)
    process = isotropic([0, 0, 0], 1, [distance, 0, 0], " <= 1")
    return Solved(process, laws.sphere_from_outside(distance), 0.01, 1e4)


# The grid resolves the density once a path has had about this long to climb out of a well of unit rate.
EARLIEST_FOR_WELLS = 1.5


def noise_for(draw: random.Random, depth: float) -> float:
    """The noise at which a well of this depth is a barrier of 6 to 14 kT."""
    return round(math.sqrt(2 * depth / draw.uniform(6, 14)), 3)


def double_well(draw: random.Random) -> Solved:
    """Escape to the top of the barrier, under a force that comes and goes."""
    noise, end = noise_for(draw, 0.25), between(draw, 8, 14)
    force, frequency = between(draw, 0.05, 0.25), between(draw, 0.7, 2)

    # No path that matters gets as far back as −2, which is 9 barriers high.
    well = Well(1, noise, -2, 0, -1, end, cubic=-1, force=force, frequency=frequency)
    process = line(f"x0 - x0^3 + {force} * sin({frequency} * t)", noise, -1, "x0 >= 0")
    return Solved(process, well.law(), EARLIEST_FOR_WELLS, end)


def bowl(draw: random.Random, force: float = 0) -> Solved:
    """A harmonic well with an exit on either side. A force makes the two take turns."""
    noise, end, frequency = noise_for(draw, 0.5), between(draw, 8, 14), between(draw, 0.7, 2)
    start = draw.choice([0, between(draw, -0.3, 0.3)])
    well = Well(-1, noise, -1, 1, start, end, force=force, frequency=frequency, both_absorb=True)
    drift = f"-x0 + {force} * sin({frequency} * t)" if force else "-x0"
    return Solved(line(drift, noise, start, "x0^2 >= 1"), well.law(), EARLIEST_FOR_WELLS, end)


def rocked_bowl(draw: random.Random) -> Solved:
    return bowl(draw, force=between(draw, 0.1, 0.3))


def vortex(draw: random.Random) -> Solved:
    """A round well with a swirl, left in any direction. The radius does not feel the swirl."""
    noise, end, swirl = noise_for(draw, 0.5), between(draw, 8, 14), between(draw, 0, 2)
    well = Well(-1, noise, 0, 1, 0.2, end, inverse=noise ** 2 / 2)
    process = isotropic([f"-x0 - {swirl} * x1", f"-x1 + {swirl} * x0"], noise, [0.2, 0], " >= 1")
    return Solved(process, well.law(), EARLIEST_FOR_WELLS, end)

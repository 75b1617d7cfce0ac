"""Problems in several dimensions with exact densities, most rewritten so that no one variable decides."""

import bisect
import json
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from harness import PROBLEMS, ROOT

Curve = Callable[[float], float]
Matrix = list[list[float]]


@dataclass(frozen=True)
class Case:
    """A problem file, the range to cover, and its exact density."""

    text: str
    range: str
    density: Curve


def drifting(t: float) -> float:
    return math.exp(-(1 - t) ** 2 / (2 * t)) / math.sqrt(2 * math.pi * t ** 3)


def drifting_survival(t: float) -> float:
    return (math.erfc((t - 1) / math.sqrt(2 * t)) - math.exp(2) * math.erfc((t + 1) / math.sqrt(2 * t))) / 2


def relaxing(t: float) -> float:
    return math.exp(t / 2 - math.exp(-t) / (2 * math.sinh(t))) / math.sqrt(2 * math.pi * math.sinh(t) ** 3)


def relaxing_survival(t: float) -> float:
    return math.erf(math.expm1(2 * t) ** -0.5)


def corner(pairs: int) -> Curve:
    """The first passage of so many independent pairs, each of a relaxing and a drifting variable."""
    def density(t: float) -> float:
        first, second = relaxing_survival(t), drifting_survival(t)
        return pairs * (first * second) ** (pairs - 1) * (relaxing(t) * second + drifting(t) * first)
    return density


def ball(t: float) -> float:
    roots = [n * math.pi for n in range(1, 60)]
    return math.fsum(-math.cos(k) * k * k * math.exp(-k * k * t / 2) for k in roots)


def well(t: float) -> float:
    roots = [(n + 0.5) * math.pi for n in range(60)]
    return math.fsum(math.sin(k) * k * math.exp(-k * k * t / 2) for k in roots)


def tabulated(name: str) -> Curve:
    lines = (ROOT / "tests" / "Shared" / "reference" / f"{name}.csv").read_text().splitlines()
    rows = [tuple(map(float, line.split(","))) for line in lines if line[:1].isdigit()]

    def density(t: float) -> float:
        first = min(max(bisect.bisect(rows, (t, 0)) - 2, 0), len(rows) - 4)
        near = rows[first:first + 4]
        return math.pow(10, sum(y * math.prod((t - u) / (x - u) for u, _ in near if u != x) for x, y in near))
    return density


def process(names: Sequence[str], **keys: object) -> str:
    pairs = [("variables", list(names)), *keys.items()]
    return "[process]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in pairs)


def random_rotation(size: int, draw: random.Random) -> Matrix:
    """An orthogonal matrix, from normal rows by the method of Gram and Schmidt."""
    rows: Matrix = []
    for _ in range(size):
        row = [draw.gauss(0, 1) for _ in range(size)]
        for other in rows:
            overlap = sum(a * b for a, b in zip(row, other))
            row = [a - overlap * b for a, b in zip(row, other)]
        rows.append([a / math.hypot(*row) for a in row])
    return rows


def turned(drift: Sequence[str], noise: Matrix, start: Sequence[float], absorb: Sequence[str]) -> str:
    """A process in {0}, {1}, ..., rewritten in variables that mix them all."""
    turn = random_rotation(len(start), random.Random(len(start)))
    names = [f"x{i}" for i in range(len(start))]
    old = ["(" + " + ".join(f"{a!r} * {x}" for a, x in zip(row, names)) + ")" for row in turn]
    back = list(zip(*turn))
    return process(
        names,
        drift=[" + ".join(f"{a!r} * ({rate.format(*old)})" for a, rate in zip(row, drift)) for row in back],
        diffusion=[[sum(a * b for a, b in zip(row, column)) for column in zip(*noise)] for row in back],
        start=[sum(a * b for a, b in zip(row, start)) for row in back],
        absorb=[condition.format(*old) for condition in absorb])


def identity(size: int) -> Matrix:
    return [[float(i == j) for j in range(size)] for i in range(size)]


def oblique(size: int) -> Case:
    """A chain driven by its relaxing first link, with correlated noise."""
    drift = ["-{0}"] + [f"0.7 * {{{i - 1}}} - {0.5 + 0.2 * i} * {{{i}}}" for i in range(1, size)]
    noise = [[0.5 ** (i - j) if j <= i else 0 for j in range(size)] for i in range(size)]
    return Case(turned(drift, noise, [1] * size, ["{0} <= 0"]), "0.1:46", relaxing)


def corners(pairs: int, span: str) -> Case:
    drift = [rate for i in range(pairs) for rate in (f"-{{{2 * i}}}", "-1")]
    absorb = [f"{{{i}}} <= 0" for i in range(2 * pairs)]
    return Case(turned(drift, identity(2 * pairs), [1] * 2 * pairs, absorb), span, corner(pairs))


def example(name: str) -> str:
    return (PROBLEMS / f"{name}.toml").read_text()


def cases() -> dict[str, Case]:
    return {
        "two-fields-m0.1": Case(example("two-fields-m0.1"), "9.5:14", tabulated("two-fields-m0.1")),
        "corner": Case(example("corner"), "0.1:29", corner(1)),
        "one-noise": Case(example("one-noise"), "0.1:80", drifting),
        "oblique-3": oblique(3),
        "oblique-8": oblique(8),
        "corner-4": corners(2, "0.1:14"),
        "corner-8": corners(4, "0.05:7"),
        "corner-early": Case(example("corner"), "0.01:0.1", corner(1)),
        "ball": Case(process("xyz", drift=[0] * 3, diffusion=identity(3), start=[0] * 3,
                             absorb="x^2 + y^2 + z^2 >= 1"), "0.03:10", ball),
        "wall": Case(process("xy", drift=["y - x", "x - y"], diffusion=[[0.6, 0], [0, 0.8]], start=[0.5, 0.5],
                             absorb="x + y <= 0", reflect="x + y >= 1"), "0.05:38", well),
        "wavy": Case(process("xy", drift=["-x", "x * cos(x) + sin(x) / 2 - 0.5"],
                             diffusion=[[1, 0], ["-cos(x)", 1]], start=[0, 1], absorb="y + sin(x) <= t / 2"),
                     "0.1:80", drifting),
    }

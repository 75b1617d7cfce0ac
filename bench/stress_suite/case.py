"""One run of the suite: what to give fpt, and what it should find."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from stress_suite.laws import Curve, Law, average

# From a bin's edges, the density's average over it and the relative error of that.
BinTruth = Callable[[float, float], tuple[float, float]]


@dataclass(frozen=True)
class Figure:
    """A single true value: the mean time, or the probability of the range."""

    kind: Literal["mean", "probability"]
    value: float
    error: float


@dataclass(frozen=True)
class Case:
    """A problem file and the options to run it with.

    If interrupt_after is given, the run gets a signal so many CPU seconds after it first reports progress.
    """

    name: str
    text: str
    options: str
    seed: int
    truth: BinTruth | Figure
    interrupt_after: float | None = None

    @property
    def family(self) -> str:
        return self.name.split("/")[0]

    @property
    def has_fixed_paths(self) -> bool:
        return "--paths" in self.options


def of_density(density: Curve) -> BinTruth:
    return lambda low, high: (average(density, low, high), 0)


def of_law(law: Law) -> BinTruth:
    def truth(low: float, high: float) -> tuple[float, float]:
        mean = average(law.density, low, high)
        return mean, average(lambda t: law.error(t) * law.density(t), low, high) / mean
    return truth


def of_cumulative(cumulative: Callable[[float], float]) -> BinTruth:
    return lambda low, high: ((cumulative(high) - cumulative(low)) / (high - low), 0)


def of_scalar_density(density: Callable[[float], float]) -> BinTruth:
    return of_density(np.vectorize(density))

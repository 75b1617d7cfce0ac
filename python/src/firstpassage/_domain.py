"""Where a Python function is needed, and its values there."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Axis:
    """One argument of a function. Paths begin at `origin` and mostly stay between `low` and `high`.

    On an open side nothing stops them going further.
    """

    name: str
    origin: float
    low: float
    high: float
    open_below: bool = False
    open_above: bool = False
    margin: float = 0.25

    @staticmethod
    def of_time(latest: float) -> "Axis":
        """No step looks before the start, where a function of time often has a pole."""
        return Axis("t", 0, 0, latest, open_above=True, margin=0)

    @staticmethod
    def around(name: str, origin: float) -> "Axis":
        """Where no boundary gives a scale, the start itself does."""
        return Axis(name, origin, origin - (abs(origin) or 1), origin + (abs(origin) or 1), True, True)

    @property
    def span(self) -> float:
        return self.high - self.low

    def grid(self, count: int, reach: float) -> Array:
        """`count` even steps from low to high, then growing ones to `reach` spans out on an open side.

        A closed side gets a margin, because a step may look a little past a boundary.
        """
        def outside(is_open: bool) -> Array:
            distance = reach if is_open else min(reach, self.margin)
            steps = np.arange(1, math.ceil(count / 2 * math.log1p(2 * distance)) + 1)
            return np.asarray(self.span * np.expm1(2 * steps / count) / 2)

        below, above = self.low - outside(self.open_below)[::-1], self.high + outside(self.open_above)
        return np.concatenate([below, np.linspace(self.low, self.high, count + 1), above])

    def holds(self, points: Array) -> NDArray[np.bool_]:
        return (points >= self.low) & (points <= self.high)

    def reaches(self, point: float) -> bool:
        return self.low <= point <= self.high

    def is_open_at(self, point: float) -> bool:
        return self.open_below if point < self.origin else self.open_above

    def short_of_poles(self, points: Array, values: Array) -> NDArray[np.bool_]:
        """False where a function is undefined, or soars in a margin: a pole there is one no path reaches.

        `values` has a row for each point.
        """
        sizes = np.abs(values).reshape(len(points), -1)
        beyond = ~self.holds(points) & ~np.where(points < self.low, self.open_below, self.open_above)
        finite = np.isfinite(sizes).all(axis=1)
        tame = (sizes <= 4 * sizes[finite & self.holds(points)].max(axis=0, initial=0)).all(axis=1)
        return np.asarray(finite & (tame | ~beyond))

    def widened(self, point: float) -> "Axis":
        """The axis grown to well past a point that a path has reached."""
        far = self.origin + 4 * (point - self.origin)
        return replace(self, low=min(self.low, far), high=max(self.high, far))


def scatter(grid: Array, count: int, seed: int) -> Array:
    """Random points spread like the grid's, which no feature of a function can be in step with."""
    places = np.random.default_rng(seed).uniform(0, len(grid) - 1, count)
    return np.asarray(np.interp(places, np.arange(len(grid)), grid))


def number(value: Any) -> float:
    """What a user's function returned, as a float; NaN for a complex number such as (-1) ** 0.5."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.item()
    if isinstance(value, complex):
        return value.real if value.imag == 0 else math.nan
    return float(value)


def sample(function: Callable[..., Any], *arguments: Array) -> Array:
    """The function at each point, called with plain floats. NaN where it has no finite value."""
    def at(*point: float) -> float:
        try:
            return number(function(*point))
        except (ArithmeticError, ValueError, LookupError, AssertionError):
            return math.nan

    with np.errstate(all="ignore"):
        values = np.array([at(*point) for point in zip(*(argument.tolist() for argument in arguments))])
    return np.where(np.isfinite(values), values, np.nan)


def stretch_around(good: NDArray[np.bool_], index: int) -> slice:
    """The run of good entries nearest to an index; empty if none is good."""
    places = np.flatnonzero(good)
    if not places.size:
        return slice(0, 0)
    index = places[np.abs(places - index).argmin()]
    bad = np.flatnonzero(~good)
    return slice(bad[bad < index].max(initial=-1) + 1, bad[bad > index].min(initial=len(good)))


def typical_size(values: Array) -> float:
    """The size against which errors are judged where a function passes through zero."""
    sizes = np.abs(values[np.isfinite(values)])
    return float(max(np.median(sizes), 1e-6 * sizes.max(), 1e-300)) if sizes.size else 1.0

"""Laws of passage times in closed form, and their averages over bins."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import erf, erfc, roots_legendre

Array = NDArray[np.float64]

# A curve returns an Array too, but the types of numpy and scipy lose track of that.
Curve = Callable[[Array], Any]


@dataclass(frozen=True)
class Law:
    """The density and the survival of a passage time, and the relative error of the two."""

    density: Curve
    survival: Curve
    error: Curve = np.zeros_like

    def slowed(self, unit: float) -> "Law":
        """The law of unit·T."""
        return Law(lambda t: self.density(t / unit) / unit, lambda t: self.survival(t / unit),
                   lambda t: self.error(t / unit))

    def racing(self, other: "Law") -> "Law":
        """The law of the earlier of two independent times."""
        return Law(lambda t: self.density(t) * other.survival(t) + other.density(t) * self.survival(t),
                   lambda t: self.survival(t) * other.survival(t), lambda t: self.error(t) + other.error(t))


def average(curve: Curve, low: float, high: float) -> float:
    """By Gauss's rule on 16 pieces, which is exact to 1e-9 for a curve that falls by 50 decades."""
    nodes, weights = roots_legendre(12)
    cuts = np.geomspace(low, high, 17) if low > 0 else np.linspace(low, high, 17)
    halves = np.diff(cuts)[:, None] / 2
    times = cuts[:-1, None] + halves * (1 + nodes)
    return float(np.sum(curve(times) * weights * halves) / (high - low))


def drifting(speed: float) -> Law:
    """Unit noise and a steady drift towards an absorber at unit distance: the inverse Gaussian."""
    def survival(t: Array) -> Array:
        direct, image = (erfc((speed * t + side) / np.sqrt(2 * t)) for side in (-1, 1))
        return np.asarray((direct - math.exp(2 * speed) * image) / 2)
    return Law(lambda t: np.exp(-(1 - speed * t) ** 2 / (2 * t)) / np.sqrt(2 * np.pi * t ** 3), survival)


def relaxing(start: float) -> Law:
    """dx = −x dt + dW down to 0, which is Brownian motion on the clock (exp(2t) − 1)/2."""
    free = drifting(0).slowed(start ** 2)
    return Law(lambda t: free.density(np.expm1(2 * t) / 2) * np.exp(2 * t),
               lambda t: erf(start / np.sqrt(np.expm1(2 * t))))


def modes(rates: Sequence[float], amplitudes: Sequence[float]) -> Law:
    """The law whose survival is Σ amplitude·exp(−rate·t)."""
    def total(factors: Sequence[float]) -> Curve:
        return lambda t: np.exp(-t[..., None] * np.array(rates)) @ np.array(factors)
    return Law(total([a * rate for a, rate in zip(amplitudes, rates)]), total(amplitudes))


# The two series below are good to 1e-6 from t = 0.025. Earlier than that their terms cancel.
EARLIEST_FOR_MODES, MODES = 0.025, 60


def strip() -> Law:
    """Unit noise from the middle of (−1, 1), or from a wall to an absorber at unit distance."""
    roots = [(n + 0.5) * math.pi for n in range(MODES)]
    return modes([k * k / 2 for k in roots], [2 * math.sin(k) / k for k in roots])


def ball() -> Law:
    """Unit noise from the centre of the unit ball in three dimensions."""
    roots = [n * math.pi for n in range(1, MODES)]
    return modes([k * k / 2 for k in roots], [-2 * math.cos(k) for k in roots])


def sphere_from_outside(distance: float) -> Law:
    """Unit noise in three dimensions to the unit sphere, from so far from its centre. Some paths miss it."""
    line = drifting(0).slowed((distance - 1) ** 2)
    return Law(lambda t: line.density(t) / distance, lambda t: 1 - (1 - line.survival(t)) / distance)

"""Exact answers, and the comparison of sampled bins with them."""

import math
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROBLEMS = ROOT / "examples" / "problems"
PHI_IN, PHI_END = math.sqrt(42), math.sqrt(2)


def quadratic(m):
    """V, V' and V'' of quadratic inflation."""
    return (lambda phi: 0.5 * (m * phi) ** 2), (lambda phi: m ** 2 * phi), (lambda phi: m ** 2)


def drifting(t):
    """log10 of the density for unit drift and noise over a unit distance."""
    return (-0.5 * np.log(2 * np.pi * t ** 3) - (1 - t) ** 2 / (2 * t)) / np.log(10)


def ornstein_uhlenbeck(t):
    return (-0.5 * np.log(2 * np.pi * np.sinh(t) ** 3) + t / 2 - np.exp(-t) / (2 * np.sinh(t))) / np.log(10)


def reference(name):
    """log10 of the density in one of the reference tables, as a function of time."""
    from scipy.interpolate import CubicSpline
    path = ROOT / "tests" / "Shared" / "reference" / f"{name}.csv"
    return CubicSpline(*np.loadtxt(path, delimiter=",", skiprows=1, unpack=True), extrapolate=False)


def scores(exact, low, high, log10_pdf, rel_error):
    """How many standard errors each bin lies from the exact density's average over it."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    logs = exact(np.asarray(low)[:, None] + np.outer(np.subtract(high, low), (nodes + 1) / 2))
    return np.log(1 / (10 ** (logs - np.asarray(log10_pdf)[:, None]) @ weights / 2)) / rel_error


def density_scores(exact, density):
    return scores(exact, density.t_low, density.t_high, density.log10_pdf, density.rel_error)


def point_scores(exact, centres, heights, errors):
    """The same for PyFPT's three lists, whose bins are equal."""
    half = np.diff(centres).min() / 2
    centres = np.array(centres)
    return scores(exact, centres - half, centres + half, np.log10(heights), np.mean(errors, axis=0) / heights)


def agrees(z):
    """Whether the rms score is at most four of its standard deviations above 1: a false alarm in 10,000."""
    return len(z) >= 5 and np.sqrt(np.mean(z ** 2)) < 1 + 4 / np.sqrt(2 * len(z))

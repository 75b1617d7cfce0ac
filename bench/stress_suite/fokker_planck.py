"""Escape from a driven well in one variable, by a grid solution that shares nothing with fpt."""

import functools
import hashlib
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.linalg import solve_banded
from scipy.special import exprel

from stress_suite.laws import Array, Law

# Enough for errors far under a run's. Each truth's own error is measured by doubling both.
CELLS, STEPS = 500, 2000


@dataclass(frozen=True)
class Well:
    """dx = (linear·x + cubic·x³ + inverse/x + force·sin(frequency·t)) dt + noise dW, up to the time end.

    The upper edge absorbs. The lower one reflects, unless both_absorb is set.
    """

    linear: float
    noise: float
    lower: float
    upper: float
    start: float
    end: float
    cubic: float = 0
    inverse: float = 0
    force: float = 0
    frequency: float = 0
    both_absorb: bool = False

    def law(self) -> Law:
        def curve(row: int, t: Array) -> Array:
            table = tabulated(self)
            return np.asarray(np.exp(np.interp(t, table[0], table[row])))
        return Law(lambda t: curve(1, t), lambda t: curve(2, t), lambda t: curve(3, t))


def solve(well: Well, cells: int, steps: int) -> Array:
    """The outflow and the mass left after each step: finite volumes in x, and BDF2 in t."""
    width, dt, spread = (well.upper - well.lower) / cells, well.end / steps, well.noise ** 2 / 2
    faces = well.lower + width * np.arange(cells + 1)
    steady = well.linear * faces + well.cubic * faces ** 3 + well.inverse / np.where(faces == 0, 1, faces)

    # An edge lies half a cell from the nearest centre.
    gaps = np.array([width / 2, *[width] * (cells - 1), width / 2])
    mass = np.maximum(0, 1 - np.abs(faces[:-1] + width / 2 - well.start) / width)
    before = mass = mass / mass.sum()
    history = np.empty((2, steps))
    for step in range(steps):
        # Scharfetter and Gummel's rates across each face, which are exact for a constant drift.
        peclet = (steady + well.force * np.sin(well.frequency * dt * (step + 1))) * gaps / spread
        up, down = (spread / (gaps * width * exprel(sign * peclet)) for sign in (-1, 1))
        down[0] *= well.both_absorb

        # The first step has no past, so it is Euler's.
        lead, known = (1, mass) if step == 0 else (1.5, 2 * mass - before / 2)
        bands = np.array([-dt * down[:-1], lead + dt * (up[1:] + down[:-1]), -dt * up[1:]])
        before, mass = mass, solve_banded((1, 1), bands, known)
        history[:, step] = up[-1] * mass[-1] + down[0] * mass[0], mass.sum()
    return history


@functools.cache
def tabulated(well: Well) -> Array:
    """Rows of t, and of the logarithms of the density, the survival and their relative error."""
    digest = hashlib.sha256(repr(well).encode() + Path(__file__).read_bytes()).hexdigest()
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "firstpassage" / "stress"
    path = folder / f"{digest[:24]}.npy"
    if path.exists():
        return np.asarray(np.load(path))

    def logarithm(values: Array) -> Array:
        return np.asarray(np.log(np.maximum(values, 1e-300)))

    coarse = logarithm(solve(well, CELLS, STEPS))
    fine = logarithm(solve(well, 2 * CELLS, 2 * STEPS)[:, 1::2])

    # Both errors are of second order, so Richardson's correction is a third of the change.
    correction = (fine - coarse) / 3
    times = np.linspace(0, well.end, STEPS + 1)[1:]
    table = np.vstack([times, fine + correction, logarithm(np.abs(correction).sum(axis=0))])
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
        np.save(file, table)
    os.replace(file.name, path)
    return table

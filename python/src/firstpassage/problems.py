"""Problems written in Python. Their fields are the keys of a problem file, and may also be functions."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Union

from numpy.typing import ArrayLike

Formula = Union[float, str]
Quantity = Union[Formula, Callable[..., Any], Sequence[Any]]
Table = Union[str, "os.PathLike[str]", tuple[ArrayLike, ArrayLike], Mapping[str, Any]]
Start = Union[Formula, Mapping[str, Any]]


@dataclass(frozen=True)
class Process:
    """dx = drift dt + diffusion dW, from `start` until it reaches `absorb`.

    drift, diffusion
        Numbers, formulas such as "-k*x", SymPy expressions or functions. `diffusion` multiplies dW, so the
        variance grows at the rate of its square. With several variables they are a vector and a matrix.
    start
        A number, or a law such as {"uniform": [0, 0.5]} or {"normal": [mean, sd]}. A list for several
        variables.
    absorb, reflect
        In one dimension a position, which may be a function of t; `absorb` may be a pair (lower, upper).
        In any dimension a condition such as "x <= 0" or `lambda x, t: x[0] <= 0`, or a list of conditions.
    calculus
        "ito", the default, or "stratonovich".
    variables
        The names that formulas use. The default is x, or x0, x1, ... for several.
    parameters
        Named constants, as numbers or formulas.
    tables
        Named functions that formulas may call: each a file, a pair of arrays (x, y), or a dict such as
        {"x": x, "y": y, "interpolation": "hold"}.

    A function gets an argument by its name if that is x, t, a variable or a parameter, as in
    `lambda x, k: -k * x`. Other arguments are filled by position, with the state and then the time.
    With several variables, x is the array of them all.
    """

    drift: Quantity
    diffusion: Quantity
    start: Start | Sequence[Start]
    absorb: Quantity
    reflect: Quantity | None = None
    calculus: str | None = None
    variables: Sequence[str] | None = None
    parameters: Mapping[str, Formula] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)


@dataclass(frozen=True)
class Inflation:
    """Stochastic inflation in reduced Planck units, with time in e-folds.

    `potential` is a formula in phi or a function of it. Without `end`, inflation ends where epsilon_1 = 1.
    With several `fields`, a function gets them as an array, and `end` is a condition.
    `dynamics="phase-space"` goes beyond slow roll, with coarse-graining `sigma` and the band `modes`.
    `velocity` is then dphi/dN at the start. `kinetic` is K(phi) in the kinetic term K (d phi)^2 / 2.
    `cosmology` ties e-folds to scales today, with the keys of [cosmology], as in {"efolds": 56}.
    """

    potential: Formula | Callable[..., Any]
    start: Formula | Sequence[Formula]
    end: Quantity | None = None
    reflect: Quantity | None = None
    fields: Sequence[str] | None = None
    dynamics: str | None = None
    sigma: Formula | None = None
    modes: Sequence[Formula] | None = None
    noise: str | None = None
    parameters: Mapping[str, Formula] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    kinetic: Formula | Callable[..., Any] | None = None
    velocity: Formula | None = None
    cosmology: Mapping[str, Formula] | None = None


@dataclass(frozen=True)
class PowerSpectrum:
    """A model of inflation that is given by its curvature spectrum alone, for `masses` and `waves`.

    `power` is a formula in k or a function of it, with k in 1/Mpc. It is 0 outside the pair `between`.
    `epsilon2` makes the perturbations those of constant roll; the default, 0, makes them Gaussian.
    """

    power: Formula | Callable[..., Any]
    between: Sequence[Formula]
    epsilon2: Formula | None = None
    parameters: Mapping[str, Formula] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)

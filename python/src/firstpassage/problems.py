"""Problems written in Python. Their fields are the keys of a problem file, and may also be functions."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Union

from numpy.typing import ArrayLike

Formula = Union[float, str]
Quantity = Union[Formula, Callable[..., Any], Sequence[Any]]
Table = Union[str, "os.PathLike[str]", tuple[ArrayLike, ArrayLike]]


@dataclass(frozen=True)
class Process:
    """dx = drift dt + diffusion dW, from `start` until it reaches `absorb`.

    In one dimension `drift` and `diffusion` are numbers, formulas or functions of (x, t) or of x.
    `absorb` is a position or a pair (lower, upper); it and `reflect` may be functions of t.

    In several dimensions `start` is a list. A function then gets x as an array, and returns the drift vector
    or the diffusion matrix. `absorb` and `reflect` are conditions such as "x <= 0" or
    `lambda x, t: x[0] <= 0`. Formulas need the names in `variables`, which by default are x0, x1, ...

    `parameters` and `tables` name the constants and tabulated functions that formulas use.
    """

    drift: Quantity
    diffusion: Quantity
    start: Formula | Sequence[Formula]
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

"""PyFPT's 18 analytics functions, for single-field slow-roll inflation in reduced Planck units.

Below, v = V / (24 pi^2) is the reduced potential. The moments are expansions in v, which hold while
`classicality_criterion` is far below 1.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _resident
from .._domain import Array, number
from ..commands import solve
from . import _checks

__all__ = ["reduced_potential", "reduced_potential_diff", "reduced_potential_ddiff", "slow_roll_drift",
           "slow_roll_diffusion", "classicality_criterion", "mean_efolds", "variance_efolds",
           "third_central_moment_efolds", "fourth_central_moment_efolds", "skewness_efolds",
           "kurtosis_efolds", "gaussian_pdf", "edgeworth_pdf", "gaussian_deviation", "optimal_bias_amplitude",
           "quadratic_inflation_large_mass_pdf", "quadratic_inflation_near_tail_pdf"]

OfPhi = Callable[[Any], Any]


def reduced_potential(potential: OfPhi) -> OfPhi:
    """The function v(phi)."""
    return lambda phi: potential(phi) / (24 * math.pi ** 2)


def reduced_potential_diff(potential_diff: OfPhi) -> OfPhi:
    """The function v'(phi)."""
    return reduced_potential(potential_diff)


def reduced_potential_ddiff(potential_ddiff: OfPhi) -> OfPhi:
    """The function v''(phi)."""
    return reduced_potential(potential_ddiff)


def slow_roll_drift(potential: OfPhi, potential_dif: OfPhi, planck_mass: float = 1) -> Callable[..., Any]:
    """The drift -M^2 V' / V, as a function of (phi, N)."""
    return lambda phi, N: -planck_mass ** 2 * potential_dif(phi) / potential(phi)


def slow_roll_diffusion(potential: OfPhi, potential_dif: OfPhi, planck_mass: float = 1) -> Callable[..., Any]:
    """The noise amplitude H / (2 pi) = sqrt(V / 3) / (2 pi M), as a function of (phi, N)."""
    return lambda phi, N: np.sqrt(potential(phi) / 3) / (2 * math.pi * planck_mass)


def classicality_criterion(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi,
                           phi_in: float) -> float:
    """|2v - v^2 v'' / v'^2| at phi_in."""
    handlers = _handlers(potential=potential, slope=potential_dif, curvature=potential_ddif)
    return float(_resident.request("classicality", handlers, start=_checks.real("phi_in", phi_in)))


def mean_efolds(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi, phi_in: float,
                phi_end: float) -> float:
    """The mean number of e-folds."""
    return _moments(potential, potential_dif, potential_ddif, phi_in, phi_end)["mean"]


def variance_efolds(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi, phi_in: float,
                    phi_end: float) -> float:
    """The variance of the number of e-folds."""
    return _moments(potential, potential_dif, potential_ddif, phi_in, phi_end)["variance"]


def third_central_moment_efolds(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi, phi_in: float,
                                phi_end: float) -> float:
    """The third central moment of the number of e-folds."""
    return _moments(potential, potential_dif, potential_ddif, phi_in, phi_end)["third"]


def fourth_central_moment_efolds(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi, phi_in: float,
                                 phi_end: float) -> float:
    """The fourth central moment of the number of e-folds."""
    return _moments(potential, potential_dif, potential_ddif, phi_in, phi_end)["fourth"]


def skewness_efolds(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi, phi_i: float,
                    phi_end: float) -> float:
    """The skewness of the number of e-folds."""
    return _moments(potential, potential_dif, potential_ddif, phi_i, phi_end)["skewness"]


def kurtosis_efolds(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi, phi_in: float,
                    phi_end: float, Fisher: bool = True) -> float:
    """The kurtosis of the number of e-folds, less 3 if `Fisher`."""
    excess = _moments(potential, potential_dif, potential_ddif, phi_in, phi_end)["excess_kurtosis"]
    return excess if Fisher else excess + 3


def gaussian_pdf(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi, phi_in: float,
                 phi_end: float) -> Callable[..., Any]:
    """The normal density with that mean and variance, as a function of `efolds`, a number or an array."""
    moments = _moments(potential, potential_dif, potential_ddif, phi_in, phi_end)
    return functools.partial(_curve, "edgeworth", {**moments, "skewness": 0, "excess_kurtosis": 0})


def edgeworth_pdf(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi, phi_in: float,
                  phi_end: float) -> Callable[..., Any]:
    """`gaussian_pdf` with the Edgeworth correction for skewness and kurtosis."""
    moments = _moments(potential, potential_dif, potential_ddif, phi_in, phi_end)
    return functools.partial(_curve, "edgeworth", moments)


def gaussian_deviation(potential: OfPhi, potential_dif: OfPhi, potential_ddif: OfPhi, phi_in: float,
                       phi_end: float, nu: float = 1., phi_interval: Sequence[float] | None = None) -> float:
    """The e-folds at which the Edgeworth correction reaches nu, above the mean or within `phi_interval`.

    Despite its name, that is a range of e-folds.
    """
    within = None if phi_interval is None else _checks.edges(np.sort(phi_interval))
    return float(_resident.request("departure", nu=_checks.real("nu", nu), within=within,
                                   **_moments(potential, potential_dif, potential_ddif, phi_in, phi_end)))


def optimal_bias_amplitude(N_target: float, phi_in: float, phi_end: float, potential: OfPhi,
                           potential_diff: OfPhi, bias_function: OfPhi | None = None,
                           planck_mass: float = 1) -> float:
    """The amplitude for which the biased path, without noise, takes N_target e-folds.

    The bias is that amplitude times `bias_function(phi)`, which by default is the diffusion.
    """
    drift = slow_roll_drift(potential, potential_diff, planck_mass)
    diffusion = slow_roll_diffusion(potential, potential_diff, planck_mass)
    handlers = _handlers(drift=lambda phi: drift(phi, 0),
                         shape=bias_function or (lambda phi: diffusion(phi, 0)))
    return float(_resident.request("amplitude", handlers, target=_checks.real("N_target", N_target),
                                   **_ends(phi_in, phi_end)))


def quadratic_inflation_large_mass_pdf(efolds: ArrayLike, m: float, phi_in: float,
                                       phi_end: float = 2 ** 0.5) -> list[float]:
    """The exact density for V = m^2 phi^2 / 2 with no wall, as a list. It holds for any mass."""
    times, places = np.unique(np.ravel(np.asarray(efolds, dtype=float)), return_inverse=True)
    density = np.where(np.isnan(times), np.nan, 0)
    if (possible := (times > 0) & (times < np.inf)).any():
        density[possible] = solve(potential="m^2 * phi^2 / 2", parameters={"m": _checks.real("m", m)},
                                  at=times[possible], **_ends(phi_in, phi_end)).pdf
    return list(density[places].tolist())


def quadratic_inflation_near_tail_pdf(efolds: ArrayLike, m: float, phi_in: float, phi_end: float = 2 ** 0.5,
                                      numerical_integration: bool = False) -> Any:
    """The near-tail approximation to that density, in the shape of `efolds`; NaN where it breaks down."""
    return _curve("near-tail", dict(mass=_checks.real("m", m), integral=bool(numerical_integration),
                                    **_ends(phi_in, phi_end)), efolds)


def _ends(phi_in: float, phi_end: float) -> dict[str, Any]:
    return dict(start=_checks.real("phi_in", phi_in), end=_checks.real("phi_end", phi_end))


def _handlers(**functions: OfPhi) -> dict[str, Callable[[Array], Array]]:
    def handler(function: OfPhi) -> Callable[[Array], Array]:
        return lambda places: np.array([number(function(phi)) for phi in places.tolist()])
    return {name: handler(function) for name, function in functions.items()}


def _moments(potential: OfPhi, slope: OfPhi, curvature: OfPhi, phi_in: float,
             phi_end: float) -> dict[str, float]:
    found = _resident.request("moments", _handlers(potential=potential, slope=slope, curvature=curvature),
                              **_ends(phi_in, phi_end))
    return {name: float(value) for name, value in found.items()}


def _curve(operation: str, fields: dict[str, Any], efolds: ArrayLike) -> Any:
    times = np.asarray(efolds, dtype=float)
    return _resident.request(operation, times=times.ravel(), **fields).reshape(times.shape)[()]

"""The commands for models of inflation."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from .._calls import Problem, call
from .._help import INFLATION, explains
from ..problems import Formula
from ..results import Abundance, MassFunction, Spectrum, Waves

Range = Sequence[Formula]
Scan = tuple[str, float, float, int] | tuple[str, ArrayLike]


@explains(INFLATION)
def spectrum(problem: Problem | None = None, *, at: ArrayLike | None = None, range: Range | None = None,
             points: int | None = None, parameters: Mapping[str, Formula] | None = None,
             **definition: Any) -> Spectrum:
    """Solves the mode equation for the curvature power spectrum.

    Parameters
    ----------
    {problem}
    at : array
        The e-fold times at which the modes leave the Hubble radius.
    range : (low, high)
        Instead: evenly spaced times. The default is all but the first and last 3 e-folds.
    points : count
        The number of modes over the range.
    """
    options = dict(at=at, range=range, points=points)
    return Spectrum(*call("spectrum", problem, definition, parameters, options))


@explains(INFLATION)
def pbh(problem: Problem | None = None, *, threshold: Formula, reference: str | None = None,
        method: str | None = None, scan: Scan | None = None,
        paths: float | None = None, precision: float | None = None, seed: int | None = None,
        threads: int | None = None, max_steps: float | None = None, progress: bool = True,
        parameters: Mapping[str, Formula] | None = None, **definition: Any) -> Abundance:
    """Finds the primordial black hole mass fraction, beta = P(N - <N> > threshold).

    Parameters
    ----------
    {problem}
    threshold : number
        How far N must exceed its centre.
    reference : "mean" or "median"
        That centre. The default is the mean.
    method : "auto", "solve" or "sample"
        The default is the solver in one dimension, unless an option says how to sample.
    scan : (name, low, high, count) or (name, values)
        Repeats along a parameter, or along "threshold".
    precision : number
        The relative error of beta to reach by sampling. The default is 0.02.
    paths : number
        Instead: so many paths for the centre, and as many for the tail.
    seed, threads, max_steps, progress
        As for `run`.
    """
    options = dict(threshold=threshold, reference=reference, method=method, paths=paths, precision=precision,
                   scan=scan, seed=seed, threads=threads, max_steps=max_steps)
    return Abundance(*call("pbh", problem, definition, parameters, options, progress))


@explains(INFLATION)
def masses(problem: Problem | None = None, *, method: str | None = None, at: ArrayLike | None = None,
           threshold: Formula | None = None, transfer: bool = True, precision: float | None = None,
           paths: float | None = None, scan: Scan | None = None,
           seed: int | None = None, threads: int | None = None, progress: bool = True,
           parameters: Mapping[str, Formula] | None = None, **definition: Any) -> MassFunction:
    """Finds the mass function of primordial black holes, and their share of the dark matter.

    The problem may also be a PowerSpectrum, or its fields `power` and `between` as keywords.

    Parameters
    ----------
    {problem}
    method : "gaussian", "local" or "paths"
        The statistics of the perturbations: Gaussian, a local function of a Gaussian field (the default),
        or those of sampled paths.
    at : array
        The masses, in solar masses. By default they span the peak.
    threshold : number or "profile"
        The compaction above which a region collapses, or that of the mean profile.
    transfer : bool
        False leaves out the damping by pressure of waves shorter than the region.
    precision : number
        The relative error of f_PBH that the paths must reach.
    paths : number
        Instead: so many paths.
    scan : (name, low, high, count) or (name, values)
        Repeats along a parameter, or along "threshold".
    seed, threads, progress
        As for `run`.
    """
    options = dict(method=method, at=at, threshold=threshold, precision=precision, paths=paths, seed=seed,
                   threads=threads, no_transfer=not transfer, scan=scan)
    return MassFunction(*call("masses", problem, definition, parameters, options, progress))


@explains(INFLATION)
def waves(problem: Problem | None = None, *, at: ArrayLike | None = None, range: Range | None = None,
          points: int | None = None, progress: bool = True, parameters: Mapping[str, Formula] | None = None,
          **definition: Any) -> Waves:
    """Finds the gravitational waves that the curvature perturbations induce, as they are today.

    The problem may also be a PowerSpectrum, or its fields `power` and `between` as keywords.

    Parameters
    ----------
    {problem}
    at : array
        The wavenumbers, in 1/Mpc.
    range : (low, high)
        Instead: wavenumbers evenly spaced in their logarithm. By default they surround the peak.
    points : count
        The number of wavenumbers over the range.
    progress
        As for `run`.
    """
    options = dict(at=at, range=range, points=points)
    return Waves(*call("waves", problem, definition, parameters, options, progress))

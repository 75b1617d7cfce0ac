"""First-passage densities, sampled and solved."""

import functools
import math
from typing import Any

import numpy as np

from .. import _display
from .._calls import execute
from .._domain import Array
from ..errors import InputError, warn
from ._base import Result, as_rows, column, flags, logarithms, number, power

MOMENTS = ("mean", "variance", "skewness", "excess_kurtosis")
AXES = "first-passage time", "probability density"
# Draws from bins that hold less of the probability than this would not pass for draws from the density.
LEAST_COVERED = 0.99
# Moments weight the far tail, so their bins must leave less of it out.
MOST_BEYOND = 1e-4


class Density(Result):
    """A sampled density. Each array has an entry for every bin, t_low < T <= t_high; NaN if it is empty.

    `log10_pdf` is the density's average over the bin, and `rel_error` one standard error, which can be
    trusted where `reliable` is true. `log10_survival` is P(T > t_high).
    """

    _columns = ("t_low", "t_high", "count", "log10_pdf", "rel_error", "reliable")

    def __init__(self, json: dict[str, Any], problem: dict[str, Any] | None = None) -> None:
        super().__init__(json, problem)
        bins = json["bins"]
        self.t_low, self.t_high = column(bins, "t_low"), column(bins, "t_high")
        self.t: Array = (self.t_low + self.t_high) / 2
        self.edges: Array = np.append(self.t_low, self.t_high[-1])
        self.count = column(bins, "count").astype(np.int64)
        self.log10_pdf, self.rel_error = column(bins, "log10_pdf"), column(bins, "rel_error")
        self.reliable = flags(bins)
        self.log10_survival = column(bins, "log10_survival")
        self.survival_rel_error = column(bins, "survival_rel_error")
        self.log10_cdf, self.cdf_rel_error = column(bins, "log10_cdf"), column(bins, "cdf_rel_error")
        self.quantiles = column(json.get("quantiles") or [], "t")
        self.exit_probabilities = power(column(json.get("exits") or [], "log10_probability"))
        self.seed: int | None = json.get("seed")
        self.paths: int = json["paths"]
        self.steps: int | None = json.get("steps")
        self.censored: int = json.get("censored", 0)
        self.reached_precision: bool = json.get("reached_precision", True)

    @property
    def pdf(self) -> Array:
        """The density itself. It underflows to 0 below 1e-308, where `log10_pdf` does not."""
        return power(self.log10_pdf)

    @property
    def survival(self) -> Array:
        """P(T > t_high)."""
        return power(self.log10_survival)

    @property
    def cdf(self) -> Array:
        """P(T <= t_high)."""
        return power(self.log10_cdf)

    @property
    def moments(self) -> dict[str, float]:
        """The "mean", "variance", "skewness" and "excess_kurtosis".

        They come from the paths if those cover the whole density, and otherwise from the bins.
        """
        return {name: number(self._moments, name) for name in MOMENTS}

    @property
    def mean_error(self) -> float:
        """One standard error of the mean. From bins it is a bound, and allows for their width."""
        return number(self._moments, "mean_error")

    def sample(self, n: int, seed: int | np.random.Generator | None = None) -> Array:
        """Draws `n` passage times from the bins, evenly within each. So they all lie in the range."""
        shares, covered = self._shares()
        if covered < LEAST_COVERED:
            warn(f"The range holds at most {covered:.2g} of the probability, and the draws all lie in it. "
                 "For draws from the whole density, run over a wider range.", "partial-range")
        random = np.random.default_rng(seed)
        bins = random.choice(len(shares), size=_count(n), p=shares)
        return np.asarray(self.t_high[bins] - np.diff(self.edges)[bins] * random.random(len(bins)))

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the bins with error bars, hollow where not reliable, and returns the matplotlib axes."""
        axes = _display.LogAxes(ax, *AXES, self.log10_pdf)
        axes.points(self.t, self.log10_pdf, self.rel_error, self.reliable, style)
        return axes.ax

    @functools.cached_property
    def _moments(self) -> dict[str, Any]:
        if (of_paths := self.json.get("moments")) or np.isnan(self.log10_pdf).all():
            return of_paths or {}
        shares, covered = self._shares()
        if covered < LEAST_COVERED or self.survival[-1] > MOST_BEYOND:
            warn("These are the moments of the times within the range, which does not hold the whole "
                 "density. Run over a wider range, or solve the problem.", "partial-range")
        mean = shares @ self.t
        offsets, widths = self.t - mean, np.diff(self.edges)
        variance, third, fourth = (float(shares @ offsets ** order) for order in (2, 3, 4))
        variance = variance or math.nan  # One bin shows no spread.
        # The bins' errors may be correlated, so they are added in full. Within a bin, the centre of mass
        # lies off the middle by about the width times the density's relative change, over 12.
        scatter = shares @ (np.abs(offsets) * np.nan_to_num(self.rel_error))
        steps = np.abs(np.diff(shares / widths, prepend=0, append=0))
        coarseness = np.maximum(steps[:-1], steps[1:]) @ widths ** 2 / 12
        return {"mean": mean, "mean_error": scatter + coarseness, "variance": variance,
                "skewness": third / variance ** 1.5, "excess_kurtosis": fourth / variance ** 2 - 3}

    def _shares(self) -> tuple[Array, float]:
        """Each bin's share of the range, and the most that the range may hold of the exit's probability."""
        log10_mass = np.where(np.isnan(self.log10_pdf), -np.inf, self.log10_pdf)
        log10_mass += np.log10(np.diff(self.edges))
        if not np.isfinite(top := log10_mass.max()):
            raise InputError("No path ended in the range, so there is no density to draw from.")
        mass = power(log10_mass - top)
        exits, exit = self.json.get("exits") or [], self.json["options"].get("exit")
        log10_all = 0 if exit is None or exit >= len(exits) else number(exits[exit], "log10_probability")
        error = np.linalg.norm(mass * np.nan_to_num(self.rel_error))
        return mass / mass.sum(), float((mass.sum() + 3 * error) * 10 ** (top - log10_all))

    def _summary(self) -> list[str]:
        return [f"First-passage density in {len(self.t)} bins from {self.paths:,} paths"
                + (f", {self.censored:,} stopped at the horizon" if self.censored else "")
                + ("" if self.seed is None else f" (seed {self.seed})")]


class Solution(Result):
    """A density computed without sampling, at the times `t`.

    `log10_error` is the estimated error of each logarithm, and `rel_error` the same as a fraction.
    `reliable` says where it is within the accuracy. An exact 0, as before the start, has the logarithm
    -inf; a value that could not be found is NaN.

    `moments` maps "mean", "variance", "skewness" and "excess_kurtosis" to their values, NaN where one does
    not exist. `probability` is that of arriving at all by the exit that is counted, and `exit_probabilities`
    has each absorber's. `quantiles` are the times for the shares that were asked for, in their order. With
    poles, the density is the sum of `residues` * exp(-`rates` * t).

    Over a range, `bins` maps "t_low", "t_high", "log10_pdf", "rel_error" and "reliable" to arrays of averages
    like those of `run`. `atoms` maps "t" and "log10_probability" to the instants at which a boundary jumps
    over paths, and the chance of ending just then.
    """

    _columns = ("t", "log10_pdf", "log10_survival", "rel_error", "reliable")

    def __init__(self, json: dict[str, Any], problem: dict[str, Any] | None = None) -> None:
        super().__init__(json, problem)
        points = json["points"]
        self.t, self.reliable = column(points, "t"), flags(points)
        self.log10_pdf = logarithms(points, "log10_pdf", self.reliable)
        # Where there is a density, neither of these can be 0.
        self.log10_survival = logarithms(points, "log10_survival", np.isneginf(self.log10_pdf))
        self.log10_cdf = logarithms(points, "log10_cdf", np.isneginf(self.log10_pdf))
        self.log10_error = column(points, "log10_error")
        self.rel_error: Array = self.log10_error * math.log(10)
        self.moments = {name: number(json.get("moments"), name) for name in MOMENTS}
        self.probability = 10 ** number(json.get("moments"), "log10_probability")
        self.exit_probabilities = column(json.get("exits") or [], "probability")
        self.quantiles = column(json.get("quantiles") or [], "t")
        self.atoms = {name: column(json.get("atoms") or [], name) for name in ("t", "log10_probability")}
        self.bins = _averages(json["bins"]) if json.get("bins") else None
        self.rates, self.residues = (column(json.get("poles") or [], name) for name in ("rate", "residue"))
        transform = json.get("characteristic") or []
        self.characteristic = column(transform, "real") + 1j * column(transform, "imaginary")

    @property
    def json(self) -> dict[str, Any]:
        """The engine's answer, as `fpt --json` prints it."""
        self._json["points"] = as_rows(self._json["points"])
        return self._json

    @property
    def pdf(self) -> Array:
        """The density itself. It underflows to 0 below 1e-308, where `log10_pdf` does not."""
        return power(self.log10_pdf)

    @property
    def survival(self) -> Array:
        """P(T > t)."""
        return power(self.log10_survival)

    @property
    def cdf(self) -> Array:
        """P(T <= t), which rises to `probability`."""
        return power(self.log10_cdf)

    def sample(self, n: int, seed: int | np.random.Generator | None = None) -> Array:
        """Draws `n` times of the paths that arrive, from the whole density, whatever the times `t`."""
        if self._problem is None or "exit" not in self.json:
            raise InputError("This result does not hold its whole problem. Solve the problem again.")
        # Neither end of the unit interval has a quantile.
        shares = np.maximum(np.random.default_rng(seed).random(_count(n)), np.finfo(float).eps)
        if not shares.size:
            return shares
        tables = {name: {key: np.asarray(rows[key], dtype=float) for key in "xy"}
                  for name, rows in self._problem["tables"].items()}
        options = {"at": self.t[:1], "quantiles": shares, "no_moments": True, "exit": self.json["exit"],
                   "accuracy": self.json["accuracy"]}
        result = execute("solve", options, False, problem={**self._problem, "tables": tables})["result"]
        for warning in result["warnings"]:
            if warning not in self.json["warnings"]:
                warn(warning["message"], warning["code"])
        return column(result["quantiles"], "t")

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the density as a curve, dotted where not reliable, and returns the matplotlib axes."""
        order = np.argsort(self.t)
        axes = _display.LogAxes(ax, *AXES, self.log10_pdf[order])
        axes.curve(self.t[order], self.log10_pdf[order], self.reliable[order], style)
        return axes.ax

    def _summary(self) -> list[str]:
        moments = [f"{name} {value:.7g}" for name, value in self.moments.items() if not math.isnan(value)]
        rates = [f"{rate:.7g}" for rate in self.rates[:5]]
        return [line for line in (f"Exact first-passage density at {len(self.t)} times", ", ".join(moments),
                                  "slowest decay rates " + ", ".join(rates) if rates else "") if line]


class Rate(Result):
    """The `mean` passage time, and the `rate` at which the survival decays at last.

    Each has its logarithm and its relative error, as in `log10_mean` and `mean_rel_error`, and is NaN if it
    was not found. `rel_error` is the larger of the two errors, and `method` says how they were found.
    """

    def __init__(self, json: dict[str, Any], problem: dict[str, Any] | None = None) -> None:
        super().__init__(json, problem)
        self.log10_mean, self.mean_rel_error = number(json, "log10_mean"), number(json, "mean_rel_error")
        self.log10_rate, self.rate_rel_error = number(json, "log10_rate"), number(json, "rate_rel_error")
        self.mean, self.rate = power(np.array([self.log10_mean, self.log10_rate])).tolist()
        self.rel_error = float(np.fmax(self.mean_rel_error, self.rate_rel_error))
        self.reliable: bool = json["reliable"]
        self.method: str | None = json.get("method")

    def _summary(self) -> list[str]:
        return [f"Mean passage time {self.mean:.6g}, and final rate of decay {self.rate:.6g}"]

    def _table(self) -> dict[str, Any]:
        names = "log10_mean", "mean_rel_error", "log10_rate", "rate_rel_error", "reliable"
        return {name: np.array([getattr(self, name)]) for name in names}


def _averages(bins: list[dict[str, Any]]) -> dict[str, Any]:
    reliable = flags(bins)
    return {"t_low": column(bins, "t_low"), "t_high": column(bins, "t_high"),
            "log10_pdf": logarithms(bins, "log10_pdf", reliable), "rel_error": column(bins, "rel_error"),
            "reliable": reliable}


def _count(n: Any) -> int:
    if not (np.isfinite(n) and n >= 0 and n == int(n)):
        raise InputError(f"n = {n!r} is not a number of draws. Give a whole number, at least 0.", "n")
    return int(n)

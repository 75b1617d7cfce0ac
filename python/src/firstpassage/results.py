"""What the commands return: NumPy arrays, with a table for terminals and notebooks, and a plot."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _display
from ._domain import Array
from .errors import FirstPassageWarning


class Result(ABC):
    """`json` is the engine's whole answer, and `warnings` lists those that were issued."""

    _columns: tuple[str, ...]

    def __init__(self, json: dict[str, Any]) -> None:
        self.json = json
        self.warnings = [FirstPassageWarning(each["message"], each["code"]) for each in json["warnings"]]

    @abstractmethod
    def _summary(self) -> list[str]: ...

    def _table(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._columns}

    def to_pandas(self) -> Any:
        """The table as a DataFrame."""
        return _display.optional("pandas").DataFrame(self._table())

    def __repr__(self) -> str:
        return _display.text(self._summary(), self._table(), self.warnings)

    def _repr_html_(self) -> str:
        return _display.html(self._summary(), self._table(), self.warnings)


class Density(Result):
    """A sampled density. Each array has an entry for every bin, t_low < T <= t_high; NaN if it is empty.

    `log10_pdf` is the density's average over the bin, and `rel_error` one standard error, which can be
    trusted where `reliable` is true. `log10_survival` is P(T > t_high).
    """

    _columns = ("t_low", "t_high", "count", "log10_pdf", "rel_error", "reliable")

    def __init__(self, json: dict[str, Any]) -> None:
        super().__init__(json)
        bins = json["bins"]
        self.t_low, self.t_high = _column(bins, "t_low"), _column(bins, "t_high")
        self.t: Array = (self.t_low + self.t_high) / 2
        self.edges: Array = np.append(self.t_low, self.t_high[-1])
        self.count = _column(bins, "count").astype(np.int64)
        self.log10_pdf, self.rel_error = _column(bins, "log10_pdf"), _column(bins, "rel_error")
        self.reliable = _column(bins, "reliable").astype(np.bool_)
        self.log10_survival = _column(bins, "log10_survival")
        self.seed: int | None = json.get("seed")
        self.paths: int = json["paths"]
        self.steps: int | None = json.get("steps")
        self.censored: int = json.get("censored", 0)
        self.reached_precision: bool = json.get("reached_precision", True)

    @property
    def pdf(self) -> Array:
        """The density itself. It underflows to 0 below 1e-308, where `log10_pdf` does not."""
        return _power(self.log10_pdf)

    def _summary(self) -> list[str]:
        return [f"First-passage density in {len(self.t)} bins from {self.paths:,} paths"
                + (f", {self.censored:,} stopped at the horizon" if self.censored else "")
                + ("" if self.seed is None else f" (seed {self.seed})")]

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the bins with error bars, hollow where not reliable, and returns the matplotlib axes."""
        ax = _display.log_axes(ax, "first-passage time", "probability density")
        _display.points(ax, self.t, self.log10_pdf, self.rel_error, self.reliable, style)
        return ax


class Solution(Result):
    """A density computed without sampling, at the times `t`.

    `moments` maps "mean", "variance", "skewness" and "excess_kurtosis" to their values, NaN where one does
    not exist. With poles, the density is the sum of `residues` * exp(-`rates` * t).
    """

    _columns = ("t", "log10_pdf", "log10_survival")

    def __init__(self, json: dict[str, Any]) -> None:
        super().__init__(json)
        self.t = _column(json["points"], "t")
        self.log10_pdf = _column(json["points"], "log10_pdf")
        self.log10_survival = _column(json["points"], "log10_survival")
        self.moments = {name: _number(json.get("moments") or {}, name)
                        for name in ("mean", "variance", "skewness", "excess_kurtosis")}
        self.rates, self.residues = (_column(json.get("poles") or [], name) for name in ("rate", "residue"))

    @property
    def pdf(self) -> Array:
        """The density itself. It underflows to 0 below 1e-308, where `log10_pdf` does not."""
        return _power(self.log10_pdf)

    @property
    def survival(self) -> Array:
        """P(T > t)."""
        return _power(self.log10_survival)

    def _summary(self) -> list[str]:
        moments = [f"{name} {value:.7g}" for name, value in self.moments.items() if not math.isnan(value)]
        rates = [f"{rate:.7g}" for rate in self.rates[:5]]
        return [line for line in (f"Exact first-passage density at {len(self.t)} times", ", ".join(moments),
                                  "slowest decay rates " + ", ".join(rates) if rates else "") if line]

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the density as a curve, and returns the matplotlib axes."""
        ax = _display.log_axes(ax, "first-passage time", "probability density")
        ax.plot(self.t, self.log10_pdf, **style)
        return ax


class Spectrum(Result):
    """The curvature `power` of the modes that leave the Hubble radius at the e-fold times `n_exit`."""

    _columns = ("n_exit", "power")

    def __init__(self, json: dict[str, Any]) -> None:
        super().__init__(json)
        self.n_exit, self.power = _column(json["points"], "n_exit"), _column(json["points"], "power")

    def _summary(self) -> list[str]:
        peak = np.nan_to_num(self.power).argmax()
        return [f"Curvature power spectrum of {len(self.power)} modes",
                f"largest power {self.power[peak]:.4g} at n_exit = {self.n_exit[peak]:.6g}"]

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the spectrum, and returns the matplotlib axes."""
        ax = _display.log_axes(ax, "e-folds at Hubble exit", "curvature power")
        ax.plot(self.n_exit, np.log10(self.power), **style)
        return ax


class Abundance(Result):
    """The black-hole mass fraction `log10_beta`, its `rel_error`, and the Gaussian estimate.

    After a scan, `scan` maps "value" (of the parameter) and those three names to arrays.
    """

    _columns = ("log10_beta", "rel_error", "log10_beta_gaussian")

    def __init__(self, json: dict[str, Any]) -> None:
        super().__init__(json)
        self.log10_beta, self.rel_error, self.log10_beta_gaussian = (
            _number(json, name) for name in self._columns)
        self.reliable: bool = json.get("reliable", False)
        rows = json.get("scan")
        self.scan = {name: _column(rows, name) for name in ("value", *self._columns)} if rows else None
        self._trusted = _column(rows or [json], "reliable").astype(np.bool_)

    @property
    def beta(self) -> float:
        """The mass fraction itself. It underflows to 0 below 1e-308, where `log10_beta` does not."""
        return float(10 ** self.log10_beta)

    def _summary(self) -> list[str]:
        return ["Primordial black hole mass fraction"]

    def _table(self) -> dict[str, Any]:
        return self.scan or {name: _column([self.json], name) for name in ("threshold", *self._columns)}

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws beta beside the Gaussian estimate, and returns the matplotlib axes."""
        x, beta, error, gaussian = self._table().values()
        ax = _display.log_axes(ax, self.json.get("parameter", "parameter") if self.scan else "threshold", "β")
        _display.points(ax, x, beta, error, self._trusted, {"label": "full tail", **style})
        ax.plot(x, gaussian, "x--", color="grey", label="Gaussian")
        ax.legend()
        return ax


def _number(row: dict[str, Any], name: str) -> float:
    return math.nan if row.get(name) is None else float(row[name])


def _column(rows: Sequence[dict[str, Any]], name: str) -> Array:
    return np.array([_number(row, name) for row in rows])


def _power(log10: Array) -> Array:
    with np.errstate(under="ignore"):
        return np.asarray(10.0 ** log10)

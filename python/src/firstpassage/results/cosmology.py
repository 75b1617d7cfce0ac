"""The results for models of inflation."""

from typing import Any

import numpy as np

from .. import _display
from ._base import Result, column, flags, logarithms, number, power


class Spectrum(Result):
    """The curvature `power` of the modes that leave the Hubble radius at the e-fold times `n_exit`.

    `k_mpc` is each mode's wavenumber today in 1/Mpc, and `horizon_mass` the solar masses inside the horizon
    when it returns; both are NaN if inflation does not end. `pivot` maps "n_exit", "amplitude", "tilt" and
    "tensor_ratio" to their values at the CMB's pivot scale, or is None. `rel_error` is the estimated error of
    the power, and `reliable` says where it can be trusted.
    """

    _columns = ("n_exit", "power", "k_mpc", "reliable")

    def __init__(self, json: dict[str, Any], problem: dict[str, Any] | None = None) -> None:
        super().__init__(json, problem)
        points = json["points"]
        self.n_exit, self.power = column(points, "n_exit"), column(points, "power")
        self.k_mpc, self.horizon_mass = column(points, "k_mpc"), column(points, "horizon_mass")
        self.rel_error, self.reliable = column(points, "rel_error"), flags(points, not self.warnings)
        self.pivot: dict[str, float] | None = json.get("pivot")

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the spectrum, and returns the matplotlib axes."""
        log10 = np.log10(self.power)
        axes = _display.LogAxes(ax, "e-folds at Hubble exit", "curvature power", log10)
        axes.curve(self.n_exit, log10, self.reliable, style)
        return axes.ax

    def _summary(self) -> list[str]:
        peak = np.nan_to_num(self.power).argmax()
        return [f"Curvature power spectrum of {len(self.power)} modes",
                f"largest power {self.power[peak]:.4g} at n_exit = {self.n_exit[peak]:.6g}"]


class Abundance(Result):
    """The black-hole mass fraction `log10_beta`, its `rel_error`, and the Gaussian estimate.

    After a scan, `scan` maps "value" (of the parameter), those three names and "reliable" to arrays.
    """

    _columns = ("log10_beta", "rel_error", "log10_beta_gaussian")

    def __init__(self, json: dict[str, Any], problem: dict[str, Any] | None = None) -> None:
        super().__init__(json, problem)
        self.log10_beta, self.rel_error, self.log10_beta_gaussian = (
            number(json, name) for name in self._columns)
        rows = json.get("scan")
        self.reliable = bool(flags(rows or [json]).all())
        self.scan = self._arrays(rows, "value") if rows else None

    @property
    def beta(self) -> float:
        """The mass fraction itself. It underflows to 0 below 1e-308, where `log10_beta` does not."""
        return float(10 ** self.log10_beta)

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws beta beside the Gaussian estimate, and returns the matplotlib axes."""
        x, beta, error, gaussian, reliable = self._table().values()
        label = self.json.get("parameter", "parameter") if self.scan else "threshold"
        axes = _display.LogAxes(ax, label, "β", np.sort(np.append(beta, gaussian))[::-1])
        axes.points(x, beta, error, reliable, {"label": "full tail", **style})
        axes.ax.plot(x, axes.heights(gaussian), "x--", color="grey", label="Gaussian")
        axes.ax.legend()
        return axes.ax

    def _arrays(self, rows: list[dict[str, Any]], first: str) -> dict[str, Any]:
        return {**{name: column(rows, name) for name in (first, *self._columns)}, "reliable": flags(rows)}

    def _summary(self) -> list[str]:
        return ["Primordial black hole mass fraction"]

    def _table(self) -> dict[str, Any]:
        return self.scan or self._arrays([self.json], "threshold")


class MassFunction(Result):
    """The share of dark matter in black holes: `log10_f_pbh` in all, with its `rel_error` and `reliable`.

    `log10_df_dlnm` is its density in ln M at each `mass`, in solar masses, with `point_rel_error` and
    `point_reliable`. It is largest at `peak_mass`. Multiplying the spectrum by `amplitude_factor` would make
    the black holes all of the dark matter.

    After a scan these are NaN or empty. `scan` then maps "value" (of the parameter), "log10_f_pbh",
    "rel_error", "peak_mass", "amplitude_factor" and "reliable" to arrays.
    """

    def __init__(self, json: dict[str, Any], problem: dict[str, Any] | None = None) -> None:
        super().__init__(json, problem)
        rows = json.get("scan")
        names = "value", "log10_f_pbh", "rel_error", "peak_mass", "amplitude_factor"
        self.scan: dict[str, Any] | None = None
        if rows:
            self.scan = {**{name: column(rows, name) for name in names}, "reliable": flags(rows)}
        self.method: str | None = json.get("method")
        self.reliable = bool(flags(rows or [json]).all())
        self.log10_f_pbh = float(logarithms([json], "log10_f_pbh", flags([json]))[0])
        self.rel_error = number(json, "rel_error")
        self.peak_mass, self.amplitude_factor = number(json, "peak_mass"), number(json, "amplitude_factor")
        self.seed: int | None = json.get("seed")
        points = [] if rows else json["points"]
        self.mass, self.point_rel_error = column(points, "mass"), column(points, "rel_error")
        self.point_reliable = flags(points)
        self.log10_df_dlnm = logarithms(points, "log10_df_dlnm", self.point_reliable)

    @property
    def f_pbh(self) -> float:
        """The share itself. It underflows to 0 below 1e-308, where `log10_f_pbh` does not."""
        return float(10 ** self.log10_f_pbh)

    @property
    def df_dlnm(self) -> Any:
        """The mass function itself."""
        return power(self.log10_df_dlnm)

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the mass function, or f_PBH along a scan, and returns the matplotlib axes."""
        if self.scan:
            value, log10, error, *_, reliable = self.scan.values()
            axes = _display.LogAxes(ax, self.json["parameter"], r"$f_\mathrm{PBH}$", np.sort(log10)[::-1])
            axes.points(value, log10, error, reliable, style)
            return axes.ax
        # Its flanks plunge without end, so only the peak decides whether the values fit a log axis.
        peak = np.array([np.nanmax(self.log10_df_dlnm, initial=-np.inf)])
        axes = _display.LogAxes(ax, "mass in solar masses", r"$df/d\ln M$", peak)
        axes.ax.set_xscale("log")
        axes.curve(self.mass, self.log10_df_dlnm, self.point_reliable, style)
        return axes.ax

    def _summary(self) -> list[str]:
        if self.scan:
            return [f"Black holes' share of dark matter along {self.json['parameter']}"]
        doubt = "" if self.reliable else " (not reliable)"
        return [f"Black-hole mass function by the {self.method} method",
                f"log10 f_PBH = {self.log10_f_pbh:.3f}, to {self.rel_error:.2%}{doubt}; "
                f"peak at {self.peak_mass:.3g} solar masses"]

    def _table(self) -> dict[str, Any]:
        return self.scan or {"mass": self.mass, "log10_df_dlnm": self.log10_df_dlnm,
                             "rel_error": self.point_rel_error, "reliable": self.point_reliable}


class Waves(Result):
    """The energy density `omega_h2` of induced gravitational waves today, at `k_mpc` or `frequency` in Hz.

    `rel_error` is NaN where the engine makes no estimate, and `reliable` is then false only if there is a
    warning.
    """

    _columns = ("k_mpc", "frequency", "omega_h2", "reliable")

    def __init__(self, json: dict[str, Any], problem: dict[str, Any] | None = None) -> None:
        super().__init__(json, problem)
        points = json["points"]
        self.k_mpc, self.frequency = column(points, "k_mpc"), column(points, "frequency")
        self.omega_h2 = np.array([point["omega_h2"] for point in points], dtype=float)
        self.rel_error, self.reliable = column(points, "rel_error"), flags(points, not self.warnings)

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the waves against their frequency, and returns the matplotlib axes."""
        with np.errstate(divide="ignore"):
            log10 = np.log10(self.omega_h2)
        axes = _display.LogAxes(ax, "frequency today, in Hz", r"$\Omega h^2$", log10.max(keepdims=True))
        axes.ax.set_xscale("log")
        axes.curve(self.frequency, log10, self.reliable, style)
        return axes.ax

    def _summary(self) -> list[str]:
        peak = np.nan_to_num(self.omega_h2).argmax()
        return [f"Induced gravitational waves at {len(self.k_mpc)} wavenumbers",
                f"largest omega_h2 {self.omega_h2[peak]:.3g} at {self.frequency[peak]:.3g} Hz"]

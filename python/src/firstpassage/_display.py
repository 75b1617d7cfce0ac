"""Tables as text and HTML, and the parts that the plots share."""

import importlib
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from ._domain import Array
from .errors import warn

MOST_ROWS = 60
# A log axis ends at 1e-308, and matplotlib pads its limits by a share of their span.
LOWEST_LOG10 = -270
LOG10_LABEL = r"$\log_{10}$ "


def optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.split(".")[0]
        raise ImportError(f"This needs {package}, which is optional. Install {package}, "
                          "or firstpassage[all].") from error


def text(summary: Sequence[str], table: Mapping[str, Any], warnings: Sequence[Warning]) -> str:
    rows = _rows(table)
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths)) for row in rows]
    return "\n".join([*summary, *lines, *(f"warning: {warning}" for warning in warnings)])


def html(summary: Sequence[str], table: Mapping[str, Any], warnings: Sequence[Warning]) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    heading, *rows = _rows(table)
    return "".join([
        f"<p><b>{escape(summary[0])}</b>", *(f"<br>{escape(line)}" for line in summary[1:]), "</p>",
        *(f"<p><b>Warning:</b> {escape(str(warning))}</p>" for warning in warnings),
        f'<div style="max-height: 24em; overflow: auto"><table><thead>{row(heading, "th")}</thead><tbody>',
        *(row(cells, "td") for cells in rows), "</tbody></table></div>"])


def _rows(table: Mapping[str, Any]) -> list[list[str]]:
    rows = [[_cell(name, value) for name, value in zip(table, values)] for values in zip(*table.values())]
    if len(rows) > MOST_ROWS:
        rows[10:-10] = [["..."] * len(table)]
    return [list(table), *rows]


def _cell(name: str, value: Any) -> str:
    if isinstance(value, np.bool_):
        return "yes" if value else "NO"
    if isinstance(value, np.integer):
        return str(value)
    if np.isnan(value):
        return "-"
    if name.endswith("rel_error"):
        return format(value, ".2%" if value >= 1e-3 else ".1e")
    return format(value, ".4f" if name.startswith("log10") else ".7g")


class LogAxes:
    """Axes with a log scale, on which the user's own `ax.plot(t, pdf)` lands on our curve.

    If the peak of `log10` or its tail is too low for such a scale, the axes show the logarithm on a linear
    one, and their label says so. Axes that have been drawn on before keep the form that they have.
    """

    def __init__(self, ax: Any, x_label: str, y_label: str, log10: Array) -> None:
        self.ax = optional("matplotlib.pyplot").gca() if ax is None else ax
        known = log10[np.isfinite(log10)]
        # What lies before the peak does not count: every density rises from nothing.
        is_too_low = known.size > 0 and known[known.argmax():].min() < LOWEST_LOG10
        self.shows_logarithm = self.ax.get_ylabel().startswith(LOG10_LABEL) or (
            is_too_low and self.ax.get_yscale() != "log")
        if not self.shows_logarithm:
            self.ax.set_yscale("log")
            if is_too_low:
                warn(f"Values below 1e{LOWEST_LOG10} do not fit these log axes, and are left out. "
                     "Draw this result first, or on new axes.", "plot-underflow")
        self.ax.set(xlabel=x_label, ylabel=LOG10_LABEL + y_label if self.shows_logarithm else y_label)

    def heights(self, log10: Array) -> Array:
        """Where values with these logarithms are drawn; NaN if they are not."""
        if self.shows_logarithm:
            return np.where(np.isfinite(log10), log10, np.nan)
        return np.asarray(10.0 ** np.where(log10 >= LOWEST_LOG10, log10, np.nan))

    def curve(self, x: Array, log10: Array, reliable: Any, style: dict[str, Any]) -> None:
        heights = self.heights(log10)
        drawn, = self.ax.plot(x, np.where(reliable, heights, np.nan), **style)
        if np.isfinite(heights[~reliable]).any():
            self.ax.plot(x, heights, ":", color=drawn.get_color(), zorder=drawn.get_zorder() - 1)

    def points(self, x: Array, log10: Array, rel_error: Array, reliable: Any, style: dict[str, Any]) -> None:
        heights = self.heights(log10)
        # An error above 100% would reach 0, which a log scale does not have.
        ends = np.array([np.maximum(1 - rel_error, 0.01), 1 + rel_error])
        bars = np.abs(np.log10(ends)) if self.shows_logarithm else heights * np.abs(ends - 1)
        style = {"fmt": "o", "markersize": 3.5, "elinewidth": 1, **style}
        drawn = self.ax.errorbar(x[reliable], heights[reliable], bars[:, reliable], **style)
        weak = ~reliable & np.isfinite(heights)
        if weak.any():
            hollow = {"color": drawn[0].get_color(), "markerfacecolor": "none", "label": None}
            self.ax.errorbar(x[weak], heights[weak], bars[:, weak], **{**style, **hollow})

"""Tables as text and HTML, and the parts that the plots share."""

import importlib
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from ._domain import Array

MOST_ROWS = 60


def optional(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.split(".")[0]
        raise ImportError(f"This needs {package}, which is optional: pip install {package}") from error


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
    return format(value, ".2%" if name == "rel_error" else ".4f" if name.startswith("log10") else ".7g")


def log_axes(ax: Any, x_label: str, y_label: str) -> Any:
    """Axes whose y is log10 of the quantity, because matplotlib's log scale ends at 1e-308."""
    ax = optional("matplotlib.pyplot").gca() if ax is None else ax
    ax.set(xlabel=x_label, ylabel=rf"$\log_{{10}}$ {y_label}")
    return ax


def points(ax: Any, x: Array, log10: Array, rel_error: Array, reliable: Any, style: dict[str, Any]) -> None:
    bars = np.array([-np.log10(np.maximum(1 - rel_error, 0.01)), np.log10(1 + rel_error)])
    style = {"fmt": "o", "markersize": 3.5, "elinewidth": 1, **style}
    drawn = ax.errorbar(x[reliable], log10[reliable], bars[:, reliable], **style)
    weak = ~reliable & np.isfinite(log10)
    if weak.any():
        hollow = {"color": drawn[0].get_color(), "markerfacecolor": "none", "label": None}
        ax.errorbar(x[weak], log10[weak], bars[:, weak], **{**style, **hollow})

"""Writes a function of x and t as a short sum of products u(x) v(t), by cross approximation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ._domain import Array, Axis, sample, stretch_around
from ._tabulation import Piece, TooRough, tabulate

MOST_TERMS = 40


@dataclass(frozen=True)
class Grid:
    """The function on the probed points, and sizes such that |values| <= x_size * t_size."""

    x: Array
    t: Array
    values: Array
    x_size: Array
    t_size: Array

    def size(self, x: Array, t: Array) -> Array:
        return np.asarray(np.interp(x, self.x, self.x_size) * np.interp(t, self.t, self.t_size))


def probe(function: Callable[[float, float], object], x: Array, t: Array, space: Axis, time: Axis) -> Grid:
    """The function on the largest block of the grid, around the start, where it is finite."""
    values = sample(function, np.repeat(x, len(t)), np.tile(t, len(x))).reshape(len(x), len(t))
    row, column = int(np.searchsorted(x, space.origin)), int(np.searchsorted(t, time.origin))
    columns = stretch_around(np.isfinite(values[row - 1:row + 1]).any(axis=0), column)
    rows = stretch_around(space.short_of_poles(x, values[:, columns]), row)
    values = values[rows, columns]
    if min(values.shape) < 4:
        raise TooRough("it has no finite values around the start")

    def floored(sizes: Array, usual: Array) -> Array:
        return np.maximum(sizes, max(0.01 * np.median(usual), 1e-6 * usual.max(), 1e-150))

    # Judging each time and place by its own size keeps a function that grows from hiding its early errors.
    usual = space.holds(x[rows])
    t_size = np.abs(values[usual]).max(axis=0)
    early = int(np.searchsorted(t[columns], time.origin + time.span / 16))
    t_size = floored(t_size, t_size[:max(1, early)])
    x_size = (np.abs(values) / t_size).max(axis=1)
    return Grid(x[rows], t[columns], values, floored(x_size, x_size[usual]), t_size)


def separate(function: Callable[[float, float], object], grid: Grid, space: Axis, time: Axis, reach: float,
             tolerance: float) -> list[tuple[list[Piece], list[Piece]]]:
    """The tables of u and v for each term. The sum matches on the grid; the caller checks between."""
    sizes = np.outer(grid.x_size, grid.t_size)
    residual = grid.values.copy()
    rows: list[int] = []
    columns: list[int] = []
    u, v = [], []
    while not rows or np.abs(residual / sizes).max() > tolerance / 4:
        if len(rows) == MOST_TERMS:
            raise TooRough(f"it is not a sum of {MOST_TERMS} products of a function of {space.name} "
                           "and one of t, as happens when a kink or a sharp front moves")
        row, column = divmod(int(np.abs(residual / sizes).argmax()), len(grid.t))
        rows.append(row)
        columns.append(column)
        u.append(residual[:, column].copy())
        v.append(residual[row] / (residual[row, column] or 1))
        residual -= np.outer(u[-1], v[-1])

    # The same elimination gives each factor off the grid, from the function along the pivots' lines.
    along_x = [_remembered(lambda x, at=grid.t[column]: sample(function, x, np.full(len(x), at)), grid.x)
               for column in columns]
    along_t = [_remembered(lambda t, at=grid.x[row]: sample(function, np.full(len(t), at), t), grid.t)
               for row in rows]

    def space_factor(k: int, x: Array) -> Array:
        factors: list[Array] = []
        for i in range(k + 1):
            factors.append(along_x[i](x) - sum(factors[j] * v[j][columns[i]] for j in range(i)))
        return factors[k]

    def time_factor(k: int, t: Array) -> Array:
        factors: list[Array] = []
        for i in range(k + 1):
            left = along_t[i](t) - sum(factors[j] * u[j][rows[i]] for j in range(i))
            factors.append(left / (u[i][rows[i]] or 1))
        return factors[k]

    share = tolerance / (4 * len(rows))
    return [(tabulate(lambda x: space_factor(k, x), space, reach, share,
                      lambda x: grid.size(x, grid.t[columns[k]])),
             tabulate(lambda t: time_factor(k, t), time, reach, share,
                      lambda t: grid.size(grid.x[rows[k]], t) / float(abs(u[k][rows[k]]) or 1)))
            for k in range(len(rows))]


def _remembered(line: Callable[..., Array], grid: Array) -> Callable[[Array], Array]:
    """A line through the function, evaluated once at each point, and undefined outside the grid."""
    known: dict[float, float] = {}

    def at(points: Array) -> Array:
        new = np.array([point for point in points.tolist() if point not in known])
        values = np.where((new >= grid[0]) & (new <= grid[-1]), line(new), np.nan)
        known.update(zip(new.tolist(), values.tolist()))
        return np.array([known[point] for point in points.tolist()])

    return at

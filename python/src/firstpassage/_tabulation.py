"""Tabulates a function of one argument, adding knots until the engine's own spline matches it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import _resident
from ._domain import Array, Axis, scatter, stretch_around, typical_size

Sampler = Callable[[Array], Array]
FIRST_KNOTS = 512
MOST_KNOTS = 40_000
MOST_BREAKS = 12
EVEN_KNOTS = (500, 2000, 8000)
FINEST = 1e-10  # of the span: how closely a jump or the edge of a function's domain is located
SHARP = 1e-6  # of the span: knots this close mark a kink or a jump


class TooRough(Exception):
    """The function cannot be tabulated to the tolerance over that range."""


@dataclass(frozen=True)
class Piece:
    """A table over a stretch where the function is smooth. Neighbouring pieces share an end."""

    x: Array
    y: Array
    pole: float | None = None  # If given, the spline's argument is ln |x - pole|, and its knots are even.

    @property
    def knots(self) -> Array:
        if self.pole is None:
            return self.x
        return np.linspace(self.argument(self.x[0]), self.argument(self.x[-1]), len(self.x))

    def argument(self, x: Array) -> Array:
        return x if self.pole is None else np.asarray(np.log(np.abs(x - self.pole)))

    def formula(self, variable: str) -> str:
        """The spline's argument."""
        if self.pole is None:
            return variable
        return f"log({variable} - ({self.pole!r}))" if self.pole < self.x[0] else \
            f"log({self.pole!r} - {variable})"


def tabulate(sample: Sampler, axis: Axis, reach: float, tolerance: float,
             scale: Sampler | None = None) -> list[Piece]:
    """Tables whose error is at most `tolerance` times `scale`, which by default is the local value.

    They cover as much of the axis, around its origin, as the function is defined on.
    """
    x, y = _first_knots(sample, axis, reach)
    floor = 0.01 * typical_size(y[axis.holds(x)])

    def allowed(at: Array, values: Array) -> Array:
        return np.asarray(tolerance * (scale(at) if scale else np.maximum(np.abs(values), floor)))

    whole = _refine(Piece(x, y), sample, allowed, axis)
    breaks = _breaks(whole, axis)
    if not breaks:
        return [_evened(whole, sample, allowed, axis)]
    if len(breaks) > MOST_BREAKS:
        return [whole]

    # One spline rings at a kink and has the wrong slope there, so each side gets its own.
    pieces = []
    ends = [(x[0], 0.0), *breaks, (x[-1], 0.0)]
    for (low, low_gap), (high, high_gap) in zip(ends, ends[1:]):
        count = max(8, np.count_nonzero((x > low) & (x < high)))
        places = np.interp([low + low_gap, high - high_gap], x, np.arange(len(x)))
        knots = np.interp(np.linspace(places[0], places[1], count), np.arange(len(x)), x)
        piece = _refine(Piece(knots, sample(knots)), sample, allowed, axis)
        for end, inner, to in ((0, 1, low), (-1, -2, high)):
            slope = (piece.y[inner] - piece.y[end]) / (piece.x[inner] - piece.x[end])
            piece.y[end] += slope * (to - piece.x[end])
            piece.x[end] = to
        pieces.append(piece)
    return pieces


def _first_knots(sample: Sampler, axis: Axis, reach: float) -> tuple[Array, Array]:
    x = axis.grid(FIRST_KNOTS, reach)
    y = sample(x)
    kept = stretch_around(axis.short_of_poles(x, y), int(np.searchsorted(x, axis.origin)))
    if kept.stop - kept.start < 4:
        raise TooRough(f"it has no finite values around {axis.name} = {axis.origin:g}")

    knots = x[kept]
    for inside, outside in ((kept.start, kept.start - 1), (kept.stop - 1, kept.stop)):
        if 0 <= outside < len(x) and np.isnan(y[outside]):
            edge = _edge(sample, x[inside], x[outside], _finest(axis, x[inside]))
            knots = np.union1d(knots, [edge])
    return knots, sample(knots)


def _edge(sample: Sampler, defined: float, undefined: float, finest: Array) -> float:
    while abs(defined - undefined) > finest:
        middle = (defined + undefined) / 2
        if np.isnan(sample(np.array([middle]))[0]):
            undefined = middle
        else:
            defined = middle
    return defined


def _finest(axis: Axis, x: Array) -> Array:
    return np.asarray(np.maximum(FINEST * axis.span, 1e-13 * np.abs(x)))


def _refine(piece: Piece, sample: Sampler, allowed: Callable[[Array, Array], Array], axis: Axis) -> Piece:
    x, y = piece.x, piece.y
    # Each interval is judged at its middle, and a sample of them also at a random point.
    tests = np.concatenate([(x[:-1] + x[1:]) / 2, scatter(x, len(x), seed=1)])
    truth = sample(tests)
    # A table that reaches very far is a convenience, so it is given up sooner: a shorter one will do.
    most = MOST_KNOTS if x[-1] - x[0] < 20 * axis.span else MOST_KNOTS // 5
    while len(x) <= most:
        if np.isnan(y).any():
            raise TooRough(f"it is not finite at {axis.name} = {x[np.isnan(y)][0]:g}")
        error = np.abs(_resident.request("spline", x=x, y=y, at=tests) - truth)
        missed = tests[~(error <= allowed(tests, truth))]
        failed = np.unique(np.clip(np.searchsorted(x, missed), 1, len(x) - 1))
        failed = failed[x[failed] - x[failed - 1] > _finest(axis, x[failed])]
        if not failed.size:
            return Piece(x, y)
        low, high = x[failed - 1], x[failed]
        quarters = np.concatenate([low + (high - low) / 4, high - (high - low) / 4])
        x, y = np.insert(x, failed, (low + high) / 2), np.insert(y, failed, sample((low + high) / 2))
        tests, truth = np.append(tests, quarters), np.append(truth, sample(quarters))
    raise TooRough(f"{most} points do not resolve it in {axis.name}")


def _evened(piece: Piece, sample: Sampler, allowed: Callable[[Array, Array], Array], axis: Axis) -> Piece:
    """An equally good table with even knots, if there is one. The engine reads those without a search.

    A table that reaches far out on one side is made even in the logarithm of x.
    """
    low, high = float(piece.x[0]), float(piece.x[-1])
    pole = None
    if high - low > 20 * axis.span:
        pole = low - axis.span / 4 if high - axis.origin > axis.origin - low else high + axis.span / 4
    ends = Piece(piece.x, piece.y, pole).argument(np.array([low, high]))
    for count in EVEN_KNOTS:
        places = np.linspace(ends[0], ends[1], 2 * count - 1)
        x = places if pole is None else pole + np.copysign(np.exp(places), low - pole)
        x[0], x[-1] = low, high
        even = Piece(x[::2], sample(x[::2]), pole)
        if np.isnan(even.y).any():
            break

        def matches(at: Array, truth: Array) -> bool:
            found = _resident.request("spline", x=places[::2], y=even.y, at=even.argument(at))
            return bool((np.abs(found - truth) <= allowed(at, truth)).all())

        # The uneven knots crowd wherever the function has detail.
        if matches(piece.x, piece.y) and matches(x[1::2], sample(x[1::2])):
            return even
    return piece


def _breaks(piece: Piece, axis: Axis) -> list[tuple[float, float]]:
    """Each kink or jump, with how far from it the function is surely smooth again."""
    x, widths = piece.x, np.diff(piece.x)
    sharp = np.flatnonzero(widths < SHARP * axis.span)
    bends = np.abs(np.diff(np.diff(piece.y) / widths, prepend=np.nan, append=np.nan))
    found = []
    for cluster in np.split(sharp, np.flatnonzero(np.diff(x[sharp]) > 100 * SHARP * axis.span) + 1):
        # A cluster at an end is a singularity at the edge of the domain, with nothing beyond it.
        if cluster.size and cluster[0] > 0 and cluster[-1] < len(widths) - 1:
            at = cluster[np.argmax(bends[cluster] + bends[cluster + 1])]
            found.append(((x[at] + x[at + 1]) / 2, 2 * widths[at - 1:at + 2].max()))
    return found

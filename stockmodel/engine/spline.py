"""Cubic splines whose knots, values and end slopes may all be parameters."""

from itertools import pairwise

import jax.numpy as jnp

from stockmodel.engine.arrays import Array


def cubic_spline(
    x: Array, knots: list[Array], values: list[Array], slopes: tuple[Array | None, Array | None]
) -> Array:
    """An end without a slope has no curvature. The end pieces go on beyond the knots."""
    widths = [right - left for left, right in pairwise(knots)]
    chords = [(values[at + 1] - values[at]) / width for at, width in enumerate(widths)]
    curvatures, curve = _curvatures(widths, chords, *slopes), None
    for at, (width, chord) in enumerate(zip(widths, chords, strict=True)):
        past, (left, right) = x - knots[at], curvatures[at : at + 2]
        bend = (past - width) * (left * (2 * width - past) + right * (width + past)) / (6 * width)
        piece = values[at] + past * (chord + bend)
        curve = piece if curve is None else jnp.where(past < 0, curve, piece)
    return curve


def _curvatures(
    widths: list[Array], chords: list[Array], first_slope: Array | None, last_slope: Array | None
) -> list[Array]:
    """The second derivative at each knot. A row is three diagonals and the right-hand side."""
    gaps, slopes, straight = [0, *widths, 0], [first_slope, *chords, last_slope], (0, 1, 0, 0)
    rows = [
        straight
        if before is None or after is None
        else (left, 2 * (left + right), right, 6 * (after - before))
        for left, right, before, after in zip(gaps, gaps[1:], slopes, slopes[1:], strict=False)
    ]
    reduced: list[tuple[Array, Array]] = [(0, 0)]
    for below, diagonal, above, target in rows:
        pivot = diagonal - below * reduced[-1][0]
        reduced.append((above / pivot, (target - below * reduced[-1][1]) / pivot))
    curvatures: list[Array] = [0]
    for above, target in reversed(reduced[1:]):
        curvatures.insert(0, target - above * curvatures[0])
    return curvatures[:-1]

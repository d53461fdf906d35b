"""Telling a mass mortality from a lasting change in natural mortality."""

from collections.abc import Iterator

import numpy as np

from stockmodel.engine.shape import ParameterShape
from stockmodel.fitting.result import Fit

LONGEST_EVENT = 2  # Years. A longer block of high mortality is taken for a lasting change.


def mortality_level(fit: Fit) -> np.ndarray:
    """[year]: the mean over seasons, sexes and ages."""
    return fit.outputs.evaluation.history.conditions.mortality.mean(axis=(1, 2, 3))


def mortality_events(fit: Fit) -> np.ndarray:
    """[year]: whether a short block raises natural mortality above that of the years before it."""
    shape, level = fit.problem.shape, mortality_level(fit)
    rates = [rate for by_sex in shape.mortality.rates for rate in by_sex]
    events = np.zeros(shape.years, bool)
    in_short_block = np.zeros(shape.years, int)
    for first, last in {block for rate in rates for block in _blocks(rate)}:
        in_short_block[max(first - 1, 0) : last] |= last - first < LONGEST_EVENT
    # Short blocks that follow each other for longer are a yearly series of M, and no event.
    runs = np.flatnonzero(np.diff(in_short_block, prepend=0, append=0)).reshape(-1, 2)
    for start, end in runs:
        if start and end - start <= LONGEST_EVENT:
            events[start:end] = level[start:end] > level[start - 1] * (1 + 1e-9)
    return events


def _blocks(parameter: ParameterShape | None) -> Iterator[tuple[int, int]]:
    if parameter:
        yield from parameter.blocks
        yield from _blocks(parameter.relative_to)
        yield from _blocks(parameter.added_to)


def without_events(years: np.ndarray, events: np.ndarray) -> np.ndarray:
    """A mean over ordinary years too keeps its events, as their share of the long run."""
    chosen = np.flatnonzero(years)
    if chosen[-1] >= len(events) or not events[chosen].all():
        return years
    earlier = np.flatnonzero(~events[: chosen[0]])
    return 1.0 * (np.arange(len(years)) == earlier[-1])

"""Blocks of neighbouring stations. Neighbours are alike, so errors are judged between blocks."""

import math

import numpy as np

from depm.sphere import unit_vectors

_MOST_BLOCKS = 1_000
_FEWEST_BLOCKS = 10


def station_blocks(positions: np.ndarray, size: int | None) -> np.ndarray:
    """Each station's block. `positions` is longitude and latitude, [station, 2], NaN if unknown.

    By default n stations make 2√n blocks. Stations without positions are not grouped.
    """
    stations = len(positions)
    if np.isnan(positions).any():
        return np.arange(stations) % _MOST_BLOCKS
    count = stations // size if size else max(_FEWEST_BLOCKS, round(2 * math.sqrt(stations)))
    places, block = unit_vectors(*positions.T), np.zeros(stations, int)

    def halve(members: np.ndarray, first: int, count: int) -> None:
        """Cut across the longest axis, into blocks numbered from `first`."""
        if count < 2:
            block[members] = first
            return
        centred = places[members] - places[members].mean(axis=0)
        along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
        members, half = members[np.argsort(along.round(12), kind="stable")], count // 2
        cut = len(members) * half // count
        halve(members[:cut], first, half)
        halve(members[cut:], first + half, count - half)

    halve(np.arange(stations), 0, min(count, stations, _MOST_BLOCKS))
    return block

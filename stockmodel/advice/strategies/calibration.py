"""Spawning area as a proxy for spawning biomass."""

from dataclasses import dataclass

import numpy as np

FEWEST_YEARS = 3


@dataclass(frozen=True)
class AreaCalibration:
    """Total spawning biomass (t) = density × spawning area (km²).

    `log_sd` is the scatter of single years about that line, and `log_se` the standard error of
    ln density, and so of the log of every reference point in area. A density that was given
    rather than calibrated has no years and no errors. `areas` are all the years and areas
    (km²) of the history, with or without a biomass.
    """

    density: float
    years: tuple[int, ...] = ()
    log_sd: float | None = None
    log_se: float | None = None
    areas: tuple[tuple[int, float], ...] = ()


def calibrate_area(years: np.ndarray, area: np.ndarray, biomass: np.ndarray) -> AreaCalibration:
    """Least squares for ln B = ln density + ln A, over arrays of [year].

    The slope is held at 1 because the egg production method makes B proportional to A.
    """
    log_density = np.log(biomass / area)
    scatter = float(np.std(log_density, ddof=1))
    return AreaCalibration(
        density=float(np.exp(log_density.mean())),
        years=tuple(int(year) for year in years),
        log_sd=scatter,
        log_se=scatter / len(years) ** 0.5,
    )

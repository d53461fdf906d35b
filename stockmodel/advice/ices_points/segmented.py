"""Segmented regression of recruits on spawning biomass: R = plateau·min(S / breakpoint, 1)."""

from typing import NamedTuple

import numpy as np


class Segmented(NamedTuple):
    """`plateau` (thousands) is the median, and `log_sd` the scatter about the line."""

    breakpoint: float
    plateau: float
    log_sd: float

    def median(self, biomass: np.ndarray) -> np.ndarray:
        return self.plateau * np.minimum(biomass / self.breakpoint, 1)

    def mean(self, biomass: np.ndarray) -> np.ndarray:
        return self.median(biomass) * np.exp(self.log_sd**2 / 2)


def fit_segmented(
    biomass: np.ndarray, recruits: np.ndarray, breakpoint: float | None = None
) -> Segmented:
    """Least squares on logs, over [year]. The breakpoint is sought within the biomasses seen.

    Between two neighbouring biomasses the best breakpoint has a closed form, so
    only those and the biomasses themselves need be tried.
    """
    order = np.argsort(biomass)
    size, logs = np.log(biomass[order]), np.log(recruits[order])
    if breakpoint is None:
        joins = [logs[at:].mean() - (logs - size)[:at].mean() for at in range(1, len(size))]
        tried = np.concatenate([size, np.clip(joins, size[:-1], size[1:])])
    else:
        tried = np.log([breakpoint])
    levels = logs - np.minimum(size - tried[:, None], 0)  # [breakpoint, year]
    best = levels.var(axis=1).argmin()
    scatter = levels[best].std(ddof=2 if breakpoint is None else 1)
    return Segmented(float(np.exp(tried[best])), float(np.exp(levels[best].mean())), float(scatter))

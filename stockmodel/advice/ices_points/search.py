"""The reference points that follow from Blim, in the order of ICES's guidelines."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from depm.common.lognormal import log_sd_of
from stockmodel.advice.ices_points import long_term
from stockmodel.advice.ices_points.settings import PointsSettings
from stockmodel.fitting.result import Fit
from stockmodel.fitting.tables import stacked

_ONE_SIDED_95 = 1.645
_USUAL_SIGMA = 0.2  # ICES's, where the assessment gives none.
_RANGE = 0.95  # Of the highest median catch.
_RECENT_YEARS = 5


class Point(NamedTuple):
    """`value` is in tonnes, or else an apical F."""

    value: float
    basis: str


def search_points(
    fit: Fit, stated: PointsSettings, scan: long_term.Scan, blim: Point
) -> tuple[dict[str, Point], dict[str, Point], pd.DataFrame]:
    last = fit.timeseries.iloc[-1]
    own_cv = last["total_spawning_biomass_se"] / last["total_spawning_biomass"]
    sigma = float(log_sd_of(own_cv)) if np.isfinite(own_cv) else _USUAL_SIGMA
    sigma = sigma if stated.sigma is None else stated.sigma
    bpa = Point(blim.value * np.exp(_ONE_SIDED_95 * sigma), f"Blim × exp(1.645 × {sigma:.3g})")
    exact = scan.curve(partial(long_term.at_risk, percent=50, blim=blim.value), False)
    erring = scan.curve(long_term.peak, True)
    best = long_term.peak(erring)
    if stated.btrigger:
        trigger = Point(stated.btrigger, "Given")
    elif (fit.timeseries["fishing_mortality"].tail(_RECENT_YEARS) > best).any():
        trigger = Point(
            bpa.value, f"Bpa, as F was above FMSY within the last {_RECENT_YEARS} years"
        )
    else:
        lowest = scan.at(np.array([best]), False)["total_spawning_biomass_5"][0]
        present = last["total_spawning_biomass"] * np.exp(-_ONE_SIDED_95 * sigma)
        trigger = min(
            Point(lowest, "The 5th percentile of biomass at FMSY"),
            Point(present, "The 5th percentile of the latest biomass"),
        )
        trigger = max(
            trigger, Point(bpa.value, "Bpa, which is above the 5th percentile of biomass")
        )
    ruled = scan.curve(partial(long_term.at_risk, percent=5, blim=blim.value), True, trigger.value)
    fp05 = long_term.at_risk(ruled, 5, blim.value)
    f = np.linspace(0, scan.grid[-1], 2001)
    catch = PchipInterpolator(erring["fishing_mortality"], erring["catch_50"])(f)
    enough = _RANGE * catch.max()
    upper = long_term.crossing(f[f >= best], -catch[f >= best], -enough)
    capped = fp05 < best
    if capped:
        enough = _RANGE * np.interp(fp05, f, catch)
    fs = {
        "FMSY": Point(fp05, "Fp05, which is lower than the F of the highest median catch")
        if capped
        else Point(best, "The highest median catch"),
        "FMSY lower": Point(long_term.crossing(f, catch, enough), "95% of the catch at FMSY"),
        "FMSY upper": Point(
            np.fmin(upper, fp05), "95% of the catch at FMSY, or Fp05 if that is lower"
        ),
        "FMSY uncapped": Point(best, "The highest median catch, whatever its risk"),
        "Fp05": Point(
            fp05, "A 5% chance of being below Blim, under the advice rule. It is also Fpa"
        ),
        "Flim": Point(long_term.at_risk(exact, 50, blim.value), "A 50% chance of being below Blim"),
    }
    tables = {"no error": exact, "advice error": erring, "advice rule": ruled}
    curves = stacked(tables, "simulation")
    return {"Blim": blim, "Bpa": bpa, "MSY Btrigger": trigger}, fs, curves

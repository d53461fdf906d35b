"""What the bycatch fleets do in the future and at the reference points."""

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.stock.regimes import Bycatch
from stockmodel.advice.stock.year_ranges import year_weights
from stockmodel.engine import measures
from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem


def bycatch_of(problem: Problem) -> Bycatch:
    shape, names = problem.shape, problem.fisheries
    scaled, counted = np.ones((2, len(names)))
    f, f_years = np.zeros((shape.seasons, len(names))), np.zeros((shape.years, len(names)))
    for at, name in enumerate(names):
        catch = problem.model.settings.fleets[name].catch
        if catch is None or (stated := catch.bycatch) is None:
            continue
        scaled[at] = stated.future_f is None and stated.future_f_years is None
        counted[at], f[:, at] = stated.in_yield, stated.future_f or 0.0
        if years := stated.future_f_years:
            key = f"fleets.{name}.catch.bycatch.future_f_years"
            f_years[:, at] = year_weights(problem, key, years)
    if not (scaled * counted).any():
        cause = "every fishery is bycatch with a set F or outside the yield, so none takes a quota"
        raise InputError(cause, file=problem.model.source)
    return Bycatch(scaled, counted, f, f_years)


def latest_quota_catch(fit: Fit, *, landed: bool = False) -> float:
    """Tonnes in the model's last year, by the fleets that a quota is for."""
    history, fleets = fit.outputs.evaluation.history, bycatch_of(fit.problem)
    counted = measures.landed_biomass if landed else measures.catch_biomass
    by_season = np.asarray(counted(history.years, history.conditions)[-1])
    return float(np.sum(by_season * fleets.scaled * fleets.counted))

"""What the bycatch fleets do in the future and at the reference points."""

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.stock.fisheries import fishery_names
from stockmodel.advice.stock.regimes import Bycatch
from stockmodel.advice.stock.year_ranges import year_weights
from stockmodel.problem import Problem


def bycatch_of(problem: Problem) -> Bycatch:
    shape, names = problem.shape, fishery_names(problem)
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

"""Our figures beside SS3's."""

import numpy as np

import stockmodel
from stockmodel.engine.outputs import outputs
from stockmodel.fitting.checks import Checks
from stockmodel.problem import build_problem
from tests.stockmodel.ss3.uncompiled import immutable, numpy_engine

OUR_NAMES = {
    "discard": "discards",
    "mean_body_wt": "mean_weight",
    "length_comp": "length_composition",
    "sizefreq": "size_frequency",
    "equil_catch": "equilibrium_catch",
    "initeq_regime": "initial_regime",
    "forecast_recruitment": "late_recruitment",
    "parm_priors": "priors",
    "parm_softbounds": "soft_bounds",
    "parm_devs": "parameter_deviations",
}


def differences(fit, figures, *, objective=0.02, biomass=1e-4):
    """Each figure that differs by more than the tolerances, as (ours, SS3's)."""
    found = {}
    stated = {OUR_NAMES.get(name, name): value for name, value in figures["objective"].items()}
    for name in fit.objective.keys() | stated.keys():
        ours, theirs = fit.objective.get(name, 0.0), stated.get(name, 0.0)
        # SS3 prints six significant digits.
        if not abs(ours - theirs) <= objective + 5e-6 * abs(theirs):
            found[name] = round(ours, 4), theirs
    series = fit.timeseries
    theirs = np.array([figures["spawning_biomass"][str(year)] for year in series["year"]])
    ours = series["spawning_biomass"].to_numpy()
    ratios = ours / theirs
    worst = np.argmax(np.abs(ratios - 1))
    if not abs(ratios[worst] - 1) <= biomass:
        found[f"biomass in {series['year'].iloc[worst]}"] = float(ours[worst]), float(theirs[worst])
    return found


def evaluate(folder, par=None):
    return evaluate_model(stockmodel.load(folder, par=par))


def evaluate_model(model):
    problem = build_problem(model)
    with numpy_engine():
        found = outputs(problem.shape, immutable(problem.values), immutable(problem.data))
    return stockmodel.Fit(problem, found, Checks(None, None, [], []))

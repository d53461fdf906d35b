"""Our forecast and benchmarks beside SS3's, worked out without compiling."""

import re
import sys
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

import jax
import numpy as np

from stockmodel.advice.projection.deterministic import project
from stockmodel.advice.projection.plans import Plan
from stockmodel.advice.reference_points.estimates import point_names, points_by_row
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.equilibrium import Search, equilibria, largest_f
from stockmodel.advice.stock.fitted import prepare_stock
from stockmodel.compiling.packing import Packed
from tests.stockmodel.ss3 import uncompiled

SERIES = {
    "ForeCatch": "catch",
    "OFLCatch": "ofl",
    "ForeCatchret": "landings",
    "SSB": "spawning_biomass",
    "Recr": "recruits",
}
POINTS = {"unfished": "unfished", "SPR": "spr_target", "Btgt": "biomass_target", "MSY": "msy"}
POINTS |= {"F01": "f01"}
QUANTITIES = {"SSB": "spawning_biomass", "annF": "reported_f", "Dead_Catch": "catch", "SPR": "spr"}
_BENCHMARK = re.compile(rf"({'|'.join(QUANTITIES)})_({'|'.join(POINTS)})")
_SLIPS = ("SSB_F01", "SPR_F01")  # SS3 divides these by the unfished biomass.


def read_report(text):
    """The forecast and benchmarks of Report.sso, by SS3's labels."""
    rows = [line.split() for line in text.splitlines() if len(line.split()) > 1]
    last = int(next(row[1] for row in rows if row[0].lower().startswith(("endyr", "end_year"))))
    figures = {}
    for label, value, *_ in rows:
        name, _, year = label.rpartition("_")
        is_forecast = name in SERIES and year.isdigit() and int(year) > last
        if is_forecast or (_BENCHMARK.fullmatch(label) and label not in _SLIPS):
            figures.setdefault(label, float(value))
    return figures


def reference_figures(expected):
    """The same, from a shared model's expected.json."""
    figures, last = dict(expected["benchmarks"]), expected["last_model_year"]
    keys = {"ForeCatch": "forecast_catch", "SSB": "spawning_biomass", "Recr": "recruits_thousands"}
    for label, key in keys.items():
        figures |= {f"{label}_{y}": each for y, each in expected[key].items() if int(y) > last}
    return figures


def differences(fit, theirs, tolerance):
    """Each of SS3's figures that ours differs from, as (ours, SS3's)."""
    ours = _our_figures(fit, theirs.get("SPR_MSY"))
    return {
        label: (float(f"{ours[label]:.6g}"), value)
        for label, value in theirs.items()
        if not abs(ours[label] - value) <= tolerance * abs(value) + 0.05 * ("Catch" in label)
    }


def _our_figures(fit, their_spr_at_msy):
    stock, forecast = prepare_stock(fit, Future()), fit.model.settings.forecast
    regime, names, figures = stock.estimate.reference, point_names(fit.problem), {}
    if forecast:
        table, _, own = project(stock, Plan(forecast=True), forecast.years)[:3]
        for label, key in SERIES.items():
            figures |= {f"{label}_{y}": v for y, v in zip(table["year"], table[key], strict=True)}
    points = own.points if forecast else points_by_row(stock.problem, regime)
    # At MSY, SS3's "dead catch" is whatever it maximised. Elsewhere it includes all bycatch.
    maximised = "landings" if fit.model.settings.reference_points.msy == "landings" else "catch"
    for at, name in ((at, name) for at, name in POINTS.items() if name in names):
        catch = maximised if at == "MSY" else "catch_with_bycatch"
        for label, quantity in (QUANTITIES | {"Dead_Catch": catch}).items():
            figures[f"{label}_{at}"] = points[quantity][0, names.index(name)]
    f = dict(zip(names, points["fishing_mortality"][0], strict=True))
    bound = min(3 * f.get("f01", f["biomass_target"]), largest_f(regime)[0])
    if their_spr_at_msy and "maximum_yield" not in names and f["msy"] > 0.97 * bound:
        # One search or the other ends on a bound. SS3's point must still lie on our curve.
        search = Search(stock.problem.shape, regime)
        at = search.solve([search.share("spawning_per_recruit", their_spr_at_msy)])[:, 0]
        found = equilibria(stock.problem.shape, regime, at)._asdict() | {"spr": [their_spr_at_msy]}
        figures |= {f"{label}_MSY": found[quantity][0] for label, quantity in QUANTITIES.items()}
    return figures


def _in_blocks(function, static, size, rows, *shared):
    shared = [each.unpack() if isinstance(each, Packed) else each for each in shared]
    found = function(static, None, *uncompiled.immutable((rows, *shared)))
    return jax.tree.map(np.asarray, found)


@contextmanager
def numpy_advice():
    stand_ins = uncompiled.STAND_INS | {
        "in_blocks": _in_blocks,
        "map_rows": lambda function, _, rows: uncompiled.STAND_INS["jax"].vmap(function)(rows),
    }
    modules = [each for name, each in sys.modules.items() if name.startswith("stockmodel.advice.")]
    with uncompiled.numpy_engine(), ExitStack() as stack:
        for module in modules:
            for name in stand_ins.keys() & vars(module).keys():
                stack.enter_context(patch.object(module, name, stand_ins[name]))
        yield

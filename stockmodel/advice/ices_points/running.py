"""From a fit to ICES's reference points and catch options."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import load_settings
from depm.common.limits import check_limit
from stockmodel.advice.ices_points import long_term
from stockmodel.advice.ices_points.catch_options import advise_options
from stockmodel.advice.ices_points.result import IcesPoints
from stockmodel.advice.ices_points.search import Point, search_points
from stockmodel.advice.ices_points.segmented import Segmented, fit_segmented
from stockmodel.advice.ices_points.settings import PointsSettings
from stockmodel.advice.projection.assumptions import describe_future
from stockmodel.advice.projection.future_recruitment import random_chance
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.equilibrium import POINTS, equilibria, largest_f, reference_f
from stockmodel.advice.stock.fitted import Stock, prepare_stock, rejection_warnings
from stockmodel.advice.stock.tonnes import require_spawning_tonnes
from stockmodel.advice.stock.year_ranges import resampled_years
from stockmodel.batch import Runner
from stockmodel.compiling.rows import take_rows
from stockmodel.fitting import running
from stockmodel.fitting.result import Fit
from stockmodel.spec import Model

_FEWEST_PAIRS = 5
_GRID_POINTS = 16
_COLLAPSED = 0.02  # Of unfished, where the grid of F ends.


def ices_points(
    model: Model | Fit,
    settings: Path | str | None = None,
    changes: Mapping[str, Any] | None = None,
    *,
    runner: Runner | None = None,
) -> IcesPoints:
    """Blim, Bpa, MSY Btrigger, FMSY, Fp05 and the catch options.

    `settings` is a TOML file, and `changes` sets its keys, as in `{"blim": 75_000}`.
    """
    stated, runner = load_settings(PointsSettings, settings or None, changes), runner or Runner()
    fit = model if isinstance(model, Fit) else running.fit(model)
    shape, source = fit.problem.shape, fit.model.source
    require_spawning_tonnes(fit, "ICES's reference points")
    pairs = _pairs(fit, stated)
    sizes, recruits = (pairs[name].to_numpy() for name in ("total_spawning_biomass", "recruits"))
    blim = _blim(stated, sizes, recruits)
    segmented = fit_segmented(sizes, recruits, blim.value)
    stock = _stock(fit, stated, segmented)
    setting, rejected = _long_term(stock, stated, segmented, runner.options.seed)
    measure = stated.f_measure or ("reported" if "ages" in shape.f_measure else "apical")

    def reported(f: Any) -> np.ndarray:
        regimes = take_rows(stock.estimate.future, np.zeros(len(f), int))
        return np.where(
            np.isnan(f), np.nan, equilibria(shape, regimes, np.nan_to_num(f)).reported_f
        )

    scan = long_term.Scan(setting, _grid(stock, stated), runner)
    biomasses, fs, curves = search_points(fit, stated, scan, blim)
    if not fs["FMSY"].value > 0:
        cause = f"even without fishing, the stock is below Blim ({blim.value:,.0f} t) in over 5% "
        raise InputError(cause + "of years, so no F is precautionary; check `blim`", file=source)
    apical = np.array([each.value for each in fs.values()])
    values = dict(
        zip(fs, (reported(apical) if measure == "reported" else apical).tolist(), strict=True)
    )
    points = pd.DataFrame(
        [(name, at.value, "t", np.nan, at.basis) for name, at in biomasses.items()]
        + [(name, values[name], "F", *at) for name, at in fs.items()],
        columns=["point", "value", "unit", "fishing_mortality", "basis"],
    )
    curves.insert(2, "reported_f", reported(curves["fishing_mortality"].to_numpy()))
    document = _strategy(biomasses, values["FMSY"], measure, stated)
    return IcesPoints(
        fit=fit,
        settings=stated,
        f_measure=measure,
        points=points,
        curves=curves,
        pairs=pairs,
        segmented=segmented,
        **advise_options(fit, stated, document, values, biomasses),
        future=describe_future(stock),
        strategy=document,
        warnings=[
            *(stock.warnings if stated.draw_parameters else stock.years_used.warnings),
            *rejection_warnings(rejected, stated.replicates),
            *_warnings(stated, sizes, blim, fs, scan),
        ],
        inputs=[*fit.model.files, *map(Path, filter(None, [settings, stated.posterior]))],
        simulated=fit.model.settings.simulated,
        converged=stock.is_sound and (fit.converged or fit.optimum is None),
        seed=runner.options.seed,
    )


def _pairs(fit: Fit, stated: PointsSettings) -> pd.DataFrame:
    years = Future(recruitment="recruits", recruitment_years=stated.recruitment_years)
    pairs = fit.timeseries.iloc[resampled_years(fit.problem, years)]
    if len(pairs) < _FEWEST_PAIRS:
        cause = f"recruitment_years: needs {_FEWEST_PAIRS} years or more, and has {len(pairs)}"
        raise InputError(cause, file=fit.model.source)
    return pairs[["year", "total_spawning_biomass", "recruits"]]


def _blim(stated: PointsSettings, sizes: np.ndarray, recruits: np.ndarray) -> Point:
    if stated.blim == "breakpoint":
        return Point(fit_segmented(sizes, recruits).breakpoint, "The segmented line's breakpoint")
    if stated.blim == "lowest":
        return Point(float(sizes.min()), "The lowest spawning biomass (Bloss)")
    return Point(stated.blim, "Given")


def _stock(fit: Fit, stated: PointsSettings, segmented: Segmented) -> Stock:
    """The long term has the reference points' conditions, unless the future names its own."""
    future = stated.future
    if not any(
        key.endswith("_years") or key == "conditions"
        for key in future.model_fields_set - {"recruitment_years"}
    ):
        future = future.model_copy(update={"conditions": "reference"})
    if stated.curve == "segmented" and future.sigma is None:
        future = future.model_copy(update={"sigma": segmented.log_sd})
    fit = fit if stated.draw_parameters else replace(fit, uncertainty=None)
    return prepare_stock(fit, future, stated.posterior)


def _long_term(
    stock: Stock, stated: PointsSettings, segmented: Segmented, seed: int
) -> tuple[long_term.LongTerm, int]:
    shape, count = stock.problem.shape, stated.replicates
    years = (stated.settling_years or max(50, 3 * shape.ages)) + stated.years
    check_limit("projected years over all replicates", years * count)
    drawing, erring = np.random.default_rng(seed).spawn(2)
    draws = stock.draw(count, drawing)
    errors = stated.f_cv * erring.standard_normal((years, count))
    for year in range(1, years):
        errors[year] += stated.f_phi * errors[year - 1]
    setting = long_term.LongTerm(
        shape,
        draws.origin,
        random_chance(
            stock.problem, draws.origin, stock.future, years, int(drawing.integers(2**63))
        ),
        np.exp(errors),
        np.exp(stated.biomass_cv * erring.standard_normal((years, count))),
        stated.years,
        segmented.breakpoint,
        segmented if stated.curve == "segmented" else None,
    )
    return setting, draws.rejected


def _grid(stock: Stock, stated: PointsSettings) -> np.ndarray:
    regime = stock.estimate.future
    collapse = reference_f(stock.problem.shape, regime, _COLLAPSED, _COLLAPSED)[0]
    point = "spr_target" if stated.curve == "segmented" else "biomass_target"
    return np.linspace(
        0, min(1.5 * collapse[POINTS.index(point)], largest_f(regime)[0]), _GRID_POINTS
    )


def _strategy(
    biomasses: dict[str, Point], f: float, measure: str, stated: PointsSettings
) -> dict[str, Any]:
    limit, trigger = (float(biomasses[name].value) for name in ("Blim", "MSY Btrigger"))
    if trigger <= limit:
        if stated.btrigger:
            raise InputError(f"btrigger: should be above Blim, {limit:,.0f} t")
        trigger = float(np.nextafter(limit, np.inf))
    return {
        "format_version": 1,
        "name": "ICES's advice rule",
        "rule": {"kind": "ices", "f": f, "trigger": trigger, "limit": limit},
        "forecast": {
            "f_measure": measure,
            "intermediate_year": "tacc" if stated.catch else "same_f",
        },
        "reference_points": {"limit": limit, "target": trigger},
    }


def _warnings(
    stated: PointsSettings,
    sizes: np.ndarray,
    blim: Point,
    fs: dict[str, Point],
    scan: long_term.Scan,
) -> Iterator[str]:
    if stated.blim == "breakpoint" and np.isclose(blim.value, sizes.min()):
        yield "Recruitment shows no fall at low biomass, so Blim is only the lowest biomass seen."
    if stated.blim == "breakpoint" and np.isclose(blim.value, sizes.max()):
        yield (
            "Recruitment rises with biomass throughout, so the breakpoint is only the highest "
            "biomass seen. Give `blim` on other grounds."
        )
    if fs["FMSY uncapped"].value >= scan.grid[-1]:
        yield f"The median catch still rises at the highest apical F tried, {scan.grid[-1]:.3g}."

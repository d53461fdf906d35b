"""Running one model on every survey, for its rows of production.csv."""

import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.lognormal import NORMAL_95, lognormal_limits
from depm.production import comparison
from depm.production.fit import TableFit
from depm.production.linked import LinkedFits, linked_fits
from depm.production.models import MEAN_DENSITY, TABLE_MODELS
from depm.production.options import ProductionOptions
from depm.production.records import Records, survey_records
from depm.production.surveys import SurveyFits, fit_surveys
from depm.resampling import percentile_limits, resample_counts
from depm.series import Series

# Models that are fitted to a table are refitted one resample at a time.
_TABLE_RESAMPLES = 200
_TABLE_GROUPS = 20
CURVE_POINTS = 40


@dataclass(frozen=True)
class ModelRun:
    """One row a survey. `draws` of P0 are [resample, survey]; the mappings are by survey.

    A jackknife over blocks gives no draws, but `p0` with its covariance, and `own_p0` as it was
    before partial pooling.
    """

    rows: list[dict[str, Any]]
    draws: np.ndarray
    residuals: dict[str, np.ndarray] = field(default_factory=dict)
    curves: dict[str, np.ndarray] = field(default_factory=dict)
    curve_errors: dict[str, np.ndarray] = field(default_factory=dict)
    p0: Series | None = None
    own_p0: Series | None = None


def run_model(
    surveys: Mapping[str, pd.DataFrame],
    model: str,
    options: ProductionOptions,
    *,
    resamples: int,
    compare: bool,
    seed: int,
    advance: Callable[[int], None],
) -> ModelRun:
    """Every model starts from the same seed, so that all are compared on the same resamples."""
    random = np.random.default_rng(seed)
    if model in TABLE_MODELS:
        return _run_table_model(surveys, model, options, resamples, compare, random, advance)
    records = [survey_records(cohorts, model, options) for cohorts in surveys.values()]
    fits: LinkedFits | SurveyFits
    if options.by_blocks:
        parts = [str(rows["part"].iloc[0]) if "part" in rows else "" for rows in surveys.values()]
        fits = linked_fits(records, parts)
        run = ModelRun([], np.zeros((0, len(records))), p0=fits.p0, own_p0=fits.own_p0)
        estimates, errors = fits.p0.value, _jackknife_errors(fits)
        advance(resamples)
    else:
        fits = fit_surveys(records, resamples, random, advance)
        run = ModelRun([], fits.p0_draws)
        estimates, errors = fits.p0, [_limits("z", draws) for draws in fits.z_draws.T]
    for place, (name, survey) in enumerate(zip(surveys, records, strict=True)):
        p0, z, source = estimates[place], fits.z[place], fits.z_sources[place]
        row = _row(name, model, surveys[name], p0, z, run.draws[:, place]) | errors[place]
        row |= {"z_source": source, "fitted_z": fits.fitted_z[place], "records": len(survey.age)}
        row |= {"dispersion": fits.dispersion[place], "note": _note(survey, model, p0, source)}
        run.rows.append(row)
        if np.isnan(p0):
            continue
        run.residuals[name] = comparison.residuals(survey, p0, z, fits.dispersion[place])
        if survey.model != MEAN_DENSITY:
            corrected = survey.density * np.exp(z * survey.age)
            row["p0_corrected_mean"] = np.average(corrected, weights=survey.weight[0])
            ages = np.linspace(0, survey.age.max(), CURVE_POINTS)
            run.curves[name] = (p0 + survey.offset) * np.exp(-z * ages) - survey.offset
        if compare and not options.by_blocks:
            used = survey.weighted(survey.age < 1) if source == "first-day" else survey
            row |= comparison.leave_one_out(
                used, p0, None if source in ("fitted", "first-day") else z
            )
    return run


def _jackknife_errors(fits: LinkedFits) -> list[dict[str, float]]:
    cv, margin = fits.p0.sd / fits.p0.value, NORMAL_95 * fits.z_sd
    lower, upper = lognormal_limits(fits.p0.value, cv)
    columns = {"p0_sd": cv * fits.p0.value, "p0_cv": cv, "p0_lower": lower, "p0_upper": upper}
    columns |= {"z_sd": fits.z_sd, "z_lower": fits.z - margin, "z_upper": fits.z + margin}
    return pd.DataFrame(columns).to_dict("records")


def _row(
    survey: str, model: str, cohorts: pd.DataFrame, p0: float, z: float, draws: np.ndarray
) -> dict[str, Any]:
    limits = _limits("p0", draws)
    return {
        "survey": survey,
        "model": model,
        "p0": p0,
        "z": z,
        "converged": bool(np.isfinite(p0)),
        "records": len(cohorts),
        "resamples": len(draws),
        "failed_resamples": int(np.isnan(draws).sum()),
        "p0_cv": limits["p0_sd"] / p0 if p0 else np.nan,
        **limits,
    }


def _limits(name: str, draws: np.ndarray) -> dict[str, float]:
    names = (f"{name}_sd", f"{name}_lower", f"{name}_upper")
    return dict(zip(names, percentile_limits(draws), strict=True))


def _note(survey: Records, model: str, p0: float, source: str) -> str:
    """Why there is no estimate, or how it departs from the model asked for."""
    if np.isfinite(p0):
        return "" if survey.model == model else "the eggs are not staged, so mean density is used"
    with_eggs = survey.age[survey.density > 0]
    if source == "other-years":
        return "its Z is to come from other surveys, and none gives one; give assumed_z"
    if len(survey.age) < 3:
        return f"it has only {len(survey.age)} cohorts, too few to fit"
    if not len(with_eggs):
        return "it has no eggs in the stages that are used"
    if survey.options.by_blocks and survey.blocks().max() < 2:
        return "it has eggs at fewer than three stations, or blocks of them, so it has no error"
    if np.ptp(with_eggs) == 0:
        return "all its eggs are of one age, so Z cannot be estimated"
    if model == "quasi-log" and (survey.density + survey.added < 1).any():
        return "a density is below 1, and this model cannot take its negative logarithm"
    if survey.options.by_blocks and source in ("fitted", "partial"):
        return "its eggs are too few to estimate Z and its error; give assumed_z"
    return "the fit reaches no finite P0 and Z"


def _run_table_model(
    surveys: Mapping[str, pd.DataFrame],
    model: str,
    options: ProductionOptions,
    resamples: int,
    compare: bool,
    random: np.random.Generator,
    advance: Callable[[int], None],
) -> ModelRun:
    fit_table = partial(pkgutil.resolve_name(TABLE_MODELS[model]), options=options)
    everything = pd.concat(surveys.values()).dropna(subset="age_days")
    common_z = (
        survey_records(everything, options.additive.z_model, options).fit().z[0]
        if len(everything)
        else np.nan
    )
    run = ModelRun([], np.full((min(resamples, _TABLE_RESAMPLES), len(surveys)), np.nan))
    refusals = []
    for place, (name, cohorts) in enumerate(surveys.items()):
        table = cohorts.assign(common_z=common_z)
        try:
            fit = fit_table(table)
        except InputError as error:
            refusals.append(error)
            fit = TableFit(np.nan, lambda rows: np.full(len(rows), np.nan), False, note=error.cause)
        draws = run.draws[: len(run.draws) if fit.converged else 0, place]
        for resample in range(len(draws)):
            draws[resample] = _refit(fit_table, _drawn(table, options, random), table[:0])[0]
        advance(resamples * (place + 1) // len(surveys) - resamples * place // len(surveys))
        row = _row(name, model, table, fit.p0, fit.z, draws)
        run.rows.append(
            row | {"converged": fit.converged, "z_source": fit.z_source, "note": fit.note}
        )
        if fit.converged and fit.curve:
            ages = np.linspace(0, table["age_days"].max(), CURVE_POINTS)
            run.curves[name], run.curve_errors[name] = fit.curve(ages)
        if fit.converged:
            errors = table["density"].to_numpy() - fit.predict(table)
            run.residuals[name] = comparison.standardised(errors[np.isfinite(errors)], 2)
            run.rows[-1] |= _table_jackknife(fit_table, table, fit.p0) if compare else {}
    if len(refusals) == len(surveys):
        raise InputError(f"{model}: {refusals[0].cause}", file=everything.attrs.get("file"))
    return run


def _drawn(
    table: pd.DataFrame, options: ProductionOptions, random: np.random.Generator
) -> pd.DataFrame:
    """One resample of whole stations if those are asked for, and otherwise of records."""
    unit = np.arange(len(table))
    if options.resample in ("stations", "blocks"):
        unit = table.groupby(["survey", "station"], sort=False).ngroup().to_numpy()
    counts = resample_counts(random, 1, unit.max() + 1)[0, unit].astype(int)
    return table.iloc[np.repeat(np.arange(len(table)), counts)]


def _refit(
    fit_table: Callable[[pd.DataFrame], TableFit], table: pd.DataFrame, left_out: pd.DataFrame
) -> tuple[float, np.ndarray | float]:
    """P0 and the densities predicted for `left_out`, or NaN if the fit fails."""
    try:
        fit = fit_table(table)
    except InputError:
        return np.nan, np.nan
    if not fit.converged:
        return np.nan, np.nan
    return fit.p0, fit.predict(left_out) if len(left_out) else np.nan


def _table_jackknife(
    fit_table: Callable[[pd.DataFrame], TableFit], table: pd.DataFrame, p0: float
) -> dict[str, float]:
    group = comparison.left_out_groups(len(table), _TABLE_GROUPS)
    without, predicted = np.empty(group.max() + 1), np.empty(len(table))
    for each in range(len(without)):
        out = group == each
        without[each], predicted[out] = _refit(fit_table, table[~out], table[out])
    return comparison.jackknife(p0, without, table["density"].to_numpy() - predicted)

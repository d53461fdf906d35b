"""From a table of cohort densities to P0 and Z by every model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import validate_settings
from depm.common.files.tables import (
    Source,
    row_error,
)
from depm.common.results import (
    POOLED,
    Result,
    collected_warnings,
    listed,
    source_files,
    split_names,
)
from depm.common.terminal import progress
from depm.production.cohort_table import check_needs, read_cohorts
from depm.production.model_runs import ModelRun, run_model
from depm.production.models import (
    COUNTS,
    MEAN_DENSITY,
    MODELS,
    STAGE_PRODUCTION,
    TABLE_MODELS,
)
from depm.production.options import ProductionOptions
from depm.resampling import MOST_RESAMPLES

_MOST_DRAWS = 40_000_000
_PRODUCTION_COLUMNS = (
    *("survey", "model", "p0", "z", "converged", "z_source", "fitted_z", "records"),
    *("p0_sd", "p0_cv", "p0_lower", "p0_upper", "z_sd", "z_lower", "z_upper"),
    *("resamples", "failed_resamples"),
    *("jackknife_sd", "jackknife_lower", "jackknife_upper", "jackknife_failed", "loo_rmse"),
    *("dispersion", "p0_corrected_mean", "note"),
)
_FALLBACKS = {
    "other-years": "the mean Z of the other surveys is used",
    "assumed": "the assumed Z is used",
    "first-day": "only eggs under a day old are fitted",
}


@dataclass(frozen=True, kw_only=True)
class ProductionResult(Result):
    """`production` has one row for each survey and model."""

    title = "Daily egg production"
    reported_by = "depm.report.production"
    production: pd.DataFrame
    options: ProductionOptions
    surveys: Mapping[str, pd.DataFrame]
    runs: Mapping[str, ModelRun]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"production.csv": self.production}

    def summary(self) -> dict[str, Any]:
        return {
            "surveys": list(self.surveys),
            "models": list(self.runs),
            "options": self.options,
            "resamples": int(self.production["resamples"].max()),
            "failed_resamples": int(self.production["failed_resamples"].sum()),
        }

    def describe(self) -> str:
        table = self.production[["survey", "model", "p0", "z"]].copy()
        table["p0"] = table["p0"].map("{:.4g}".format, na_action="ignore").fillna("no fit")
        return table.to_string(index=False, na_rep="-", float_format="{:.4g}".format, max_rows=60)


def estimate_production(
    cohorts: Source,
    models: str | Sequence[str] | None = None,
    *,
    bootstrap: int = 0,
    compare: bool = True,
    seed: int = 1,
    **options: Any,
) -> ProductionResult:
    """P0 and Z of each survey by each model; by default, every model that the table allows.

    `compare` adds the jackknife and leave-one-out error. `options` are pooling, negative_z,
    assumed_z, assumed_z_sd, hatch_days, area_weights, add_one_egg, resample and block_stations.
    """
    settings = validate_settings(ProductionOptions, options, file=None)
    if not 0 <= bootstrap <= MOST_RESAMPLES:
        raise InputError(f"bootstrap must be from 0 to {MOST_RESAMPLES:,}, not {bootstrap:,}")
    if seed < 0:
        raise InputError(f"the seed cannot be negative: {seed}")
    with collected_warnings() as warnings:
        table = read_cohorts(cohorts)
        names = usual_models(table, settings) if models is None else split_names(models)
        check_needs(table, names, settings)
    result = fit_models(table, dict.fromkeys(names, bootstrap), settings, compare, seed)
    for survey, rows in result.production.groupby("survey", sort=False):
        if not rows["converged"].any() and set(names) <= set(MODELS):
            raise row_error(
                table, None, f"survey {survey} cannot be fitted: {rows['note'].iloc[0]}"
            )
    return replace(result, warnings=[*warnings, *result.warnings], inputs=source_files(cohorts))


def usual_models(cohorts: pd.DataFrame, options: ProductionOptions) -> list[str]:
    lacking = {"log-linear-one-egg": "one_egg" not in cohorts, COUNTS: True, STAGE_PRODUCTION: True}
    lacking[MEAN_DENSITY] = options.assumed_z is None
    return [name for name in MODELS if not lacking.get(name)]


def fit_models(
    cohorts: pd.DataFrame,
    resamples: Mapping[str, int],
    options: ProductionOptions,
    compare: bool,
    seed: int,
) -> ProductionResult:
    """Fit checked cohorts by each model of `resamples`. A fit that fails is marked, not raised."""
    surveys = {str(name): rows for name, rows in cohorts.groupby("survey", sort=False)}
    if options.pooling == "pooled":
        staged = cohorts.dropna(subset="age_days")
        surveys = {POOLED: staged if len(staged) else cohorts}
    if len(surveys) * sum(resamples.values()) > _MOST_DRAWS:
        raise InputError(f"resamples × surveys × models may be at most {_MOST_DRAWS:,}")
    if options.by_blocks:
        resamples = {
            name: count if name in TABLE_MODELS else 1 for name, count in resamples.items()
        }
    with progress(sum(resamples.values()), "Fitting egg production") as advance:
        runs = {
            model: run_model(
                surveys,
                model,
                options,
                resamples=count,
                compare=compare,
                seed=seed,
                advance=advance,
            )
            for model, count in resamples.items()
        }
    rows = [run.rows[place] for place in range(len(surveys)) for run in runs.values()]
    production = pd.DataFrame(rows, columns=_PRODUCTION_COLUMNS)
    return ProductionResult(
        production=production,
        options=options,
        surveys=surveys,
        runs=runs,
        converged=bool(production["converged"].all()),
        warnings=production_warnings(production),
        seed=seed,
    )


def production_warnings(production: pd.DataFrame) -> list[str]:
    def fits(rows: pd.DataFrame) -> str:
        return listed(rows["survey"] + " (" + rows["model"] + ")")

    fitted = production[production["converged"]]
    warnings = [
        f"{'' if converged else 'No estimate for '}{fits(rows)}: {note}."
        for (converged, note), rows in production.groupby(["converged", "note"])
        if note or not converged
    ]
    if len(negative := fitted[fitted["z"] < 0]):
        warnings.append(
            f"Z is negative in {fits(negative)}, so P0 is likely to be too low. "
            "The negative_z setting chooses a fallback."
        )
    by_age = fitted[
        ~fitted["model"].isin([MEAN_DENSITY, STAGE_PRODUCTION]) & (fitted["note"] == "")
    ]
    for source, action in _FALLBACKS.items():
        if len(rows := by_age[(by_age["z_source"] == source) & ~(by_age["fitted_z"] >= 0)]):
            warnings.append(f"The fitted Z is negative or absent in {fits(rows)}: {action}.")
    if len(failing := fitted[fitted["failed_resamples"] > 0]):
        warnings.append(
            f"{failing['failed_resamples'].sum():,} of {failing['resamples'].sum():,} resamples "
            f"failed to fit in {fits(failing)}, and are left out of the intervals."
        )
    return warnings

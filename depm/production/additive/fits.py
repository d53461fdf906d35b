"""The additive models as entries of the model comparison."""

from functools import partial

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.production.additive.models import AdditiveFit, Cohorts, UnfitError
from depm.production.fit import TableFit
from depm.production.options import ProductionOptions
from depm.production.records import survey_records


def _table_fit(
    model: str,
    cohorts: pd.DataFrame,
    options: ProductionOptions,
    z: float = np.nan,
    z_source: str = "none",
) -> TableFit:
    if cohorts["age_days"].isna().any():
        raise InputError("the eggs are not staged, and an additive model needs their ages")
    if z_source != "none" and np.isnan(z):
        raise InputError(f"{options.additive.z_model} gives no Z to correct the densities with")
    try:
        fit = AdditiveFit(model, _distinct_cohorts(cohorts, options), options.additive, z)
    except UnfitError as error:
        raise InputError(str(error)) from None
    return TableFit(
        p0=np.nan if fit.problem else fit.p0,
        predict=lambda rows: fit.predict(rows["age_days"].to_numpy(), _covariates(rows, options)),
        converged=not fit.problem,
        z=z,
        note=fit.problem or "; ".join(fit.notes),
        z_source=z_source,
        curve=fit.age_curve,
    )


def _distinct_cohorts(cohorts: pd.DataFrame, options: ProductionOptions) -> Cohorts:
    """A row that a resample repeats becomes a weight: copies would fool cross-validation."""
    records = survey_records(cohorts, "quasi-mu", options)
    identity = np.column_stack([cohorts.index.factorize()[0], records.station, records.age])
    _, rows, copies = np.unique(identity, axis=0, return_index=True, return_counts=True)
    return Cohorts(
        records.age[rows],
        records.density[rows],
        records.weight[0, rows] * copies,
        records.station[rows],
        _covariates(cohorts.iloc[rows], options),
    )


def _covariates(rows: pd.DataFrame, options: ProductionOptions) -> dict[str, np.ndarray]:
    names = {*options.additive.covariates, *options.additive.corrected_covariates}
    return {name: rows[name].to_numpy(float) for name in names if name in rows}


age_only = partial(_table_fit, "gam-age")
constrained = partial(_table_fit, "gam-constrained")
unconstrained = partial(_table_fit, "gam-unconstrained")


def corrected(cohorts: pd.DataFrame, options: ProductionOptions) -> TableFit:
    """Densities are corrected by the survey's own Z, or by the assumed one if Z is assumed."""
    if options.pooling == "assumed-z" and options.assumed_z is not None:
        return _table_fit("gam-corrected", cohorts, options, options.assumed_z, "assumed")
    z = survey_records(cohorts, options.additive.z_model, options).fit().z[0]
    return _table_fit("gam-corrected", cohorts, options, z, "fitted")


def corrected_by_common_z(cohorts: pd.DataFrame, options: ProductionOptions) -> TableFit:
    """Densities are corrected by the Z of all surveys together."""
    return _table_fit("gam-corrected", cohorts, options, cohorts["common_z"].iloc[0], "common")

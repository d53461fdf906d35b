"""A table of the method's parameters becomes an index."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from depm.biomass.checks import check_precision, warn_of_fecundity
from depm.biomass.reading import is_complete, own_series, parameter_columns, read_pooled
from depm.biomass.result import BiomassResult, biomass_tables
from depm.biomass.uncertainty import by_summed_cvs
from depm.common.errors import InputError, warn
from depm.common.files.settings import suggest
from depm.common.files.tables import (
    Column,
    Source,
    missing_error,
    read_table,
    row_error,
)
from depm.common.limits import check_limit
from depm.common.results import collected_warnings, listed, source_files, split_names
from depm.equation import ADULT_PARAMETERS, LABELS, POWERS, Formulation
from depm.pooling import agreement_table, false_pooling, partly_pooled
from depm.series import Series, borrowed, pooled_mean


def estimate_biomass(
    table: Source,
    pooled: Source | None = None,
    *,
    pool: str | Sequence[str] | None = None,
    formulation: Formulation | None = None,
    shared: str | Sequence[str] | None = None,
    partial: str | Sequence[str] | None = None,
    reference_points: Mapping[str, float] | None = None,
) -> BiomassResult:
    """Spawning biomass by year, with the covariance that shared parameters give it.

    `pooled` is one row of all-years values. They replace the yearly values of the parameters in
    `pool` (by default all that it has), and fill blanks in the others. Without it, a parameter in
    `pool` takes its mean over the years. `shared` names parameters whose repeated values are one
    estimate; by default, those with the same value and error in every year. The parameters in
    `partial` are partly pooled. `reference_points` (t) are drawn on the biomass figure.
    """
    with collected_warnings() as warnings:
        result = _estimate(table, pooled, pool, formulation, shared, partial)
    return replace(
        result,
        warnings=[*result.warnings, *warnings],
        inputs=source_files(table, pooled),
        reference_points=reference_points or {},
    )


def _estimate(
    table: Source,
    pooled: Source | None,
    pool: str | Sequence[str] | None,
    formulation: Formulation | None,
    shared: str | Sequence[str] | None,
    partial: str | Sequence[str] | None,
) -> BiomassResult:
    columns = [Column("year", "integer"), *parameter_columns(LABELS)]
    yearly = read_table(table, columns, unique=["year"]).sort_values("year")
    check_limit("years", len(yearly), file=yearly.attrs.get("file"))
    overall = {} if pooled is None else read_pooled(pooled)
    to_pool = list(overall) if pool is None else _parameter_names(pool)
    to_share = None if shared is None else _parameter_names(shared)
    chosen = _formulation(yearly, overall, formulation)
    to_shrink, years = _parameter_names(partial or ()), yearly["year"].to_numpy()
    used, sources, tested = {}, {}, []
    for name in LABELS:
        if name in POWERS[chosen] or name in overall or is_complete(yearly, name):
            own, is_pooled = own_series(yearly, name, to_share), name in to_pool
            is_partial = name in to_shrink and np.isfinite(own.value).any()
            pooling = "partial" if is_partial else "pooled" if is_pooled else "yearly"
            tested.append((name, "", own, pooling))
            if is_partial:
                used[name], sources[name] = _shrunk(yearly, name, own)
            else:
                used[name], sources[name] = _fill(yearly, name, own, overall.get(name), is_pooled)
    with np.errstate(all="ignore"):
        biomass = by_summed_cvs(used, chosen)
    for row in yearly.index[~(np.isfinite(biomass.upper) & (biomass.value > 0))]:
        raise row_error(yearly, row, "these values give no finite biomass; check their units")
    in_equation = {name: used[name] for name in POWERS[chosen]}
    _warn_of_errors(years, in_equation, sources)
    warn_of_fecundity(in_equation)
    cause = "check that each _sd is a standard error, in its parameter's unit"
    check_precision(years, biomass, cause, yearly.attrs.get("file"))
    tables = biomass_tables(years, biomass, used, sources, yearly, chosen)
    agreement = agreement_table(each for each in tested if each[0] != "area")
    remedies = {name: f"The option --partial {name} pools it only in part." for name in in_equation}
    own_estimates = pd.concat(
        pd.DataFrame(
            {"parameter": name, "part": "", "year": years, "value": own.value, "sd": own.sd}
        )
        for name, _, own, _ in tested
    )
    return BiomassResult(
        **tables,
        uncertainty="summed-cvs",
        agreement=agreement,
        own_estimates=own_estimates.dropna(subset="value"),
        warnings=false_pooling(agreement, remedies),
    )


def _shrunk(table: pd.DataFrame, name: str, own: Series) -> tuple[Series, list[str]]:
    """A year without a value takes the mean of the others."""
    known = np.isfinite(own.value) & (own.sd > 0)
    for row in table.index[np.isfinite(own.value) & ~known]:
        raise row_error(table, row, f"partial pooling needs {name}_sd, the standard error")
    lent = own.take(np.flatnonzero(known))
    filled = borrowed(partly_pooled(lent).with_missing((~known).sum()), own=lent)
    order = np.argsort(np.argsort(~known, kind="stable"))
    return filled.take(order), np.where(known, "partly pooled", "borrowed").tolist()


def _parameter_names(names: str | Sequence[str]) -> list[str]:
    groups = {"none": [], "adults": ADULT_PARAMETERS, "all": ["p0", *ADULT_PARAMETERS]}
    found: list[str] = []
    for name in split_names(names):
        if name not in LABELS and name not in groups:
            hint = suggest(name, [*LABELS, *groups]) or f"; use {', '.join([*LABELS, *groups])}"
            raise InputError(f"unknown parameter {name!r}{hint}")
        found.extend(groups.get(name, [name]))
    return found


def _formulation(yearly: pd.DataFrame, overall: dict[str, Series], asked: str | None) -> str:
    if asked is not None and asked not in (known := get_args(Formulation)):
        raise InputError(f"unknown formulation {asked!r}; use {' or '.join(known)}")
    present = {name for name in yearly if yearly[name].notna().any()} | set(overall)
    if asked is None and not present & {"relative_fecundity", "female_weight", "batch_fecundity"}:
        instead = " (or 'female_weight' with 'batch_fecundity')"
        raise missing_error(yearly, "relative_fecundity", instead)
    if asked is None:
        has_both = present >= {"female_weight", "batch_fecundity"}
        fuller = has_both and is_complete(yearly, "batch_fecundity")
        relative = "relative_fecundity" in overall or is_complete(yearly, "relative_fecundity")
        relative |= "relative_fecundity" in present and not fuller
        asked = "relative-fecundity" if relative else "batch-fecundity"
    for name in (name for name in POWERS[asked] if name not in present):
        if name in yearly:
            raise row_error(yearly, None, f"column {name!r} is empty")
        raise missing_error(yearly, name)
    return asked


def _fill(
    table: pd.DataFrame, name: str, own: Series, overall: Series | None, pool: bool
) -> tuple[Series, list[str]]:
    """The values to use, and where each year's comes from."""
    count, missing = len(table), np.isnan(own.value)
    if pool:
        series = pooled_mean(own) if overall is None else overall.take(np.zeros(count, int))
        return series, ["pooled"] * count
    labels = np.where(np.count_nonzero(own.covariance, axis=0) > 1, "repeated", "yearly")
    if overall is not None:
        covariance = np.pad(own.covariance, (0, 1))
        covariance[-1, -1] = overall.covariance[0, 0]
        both = Series(np.append(own.value, overall.value), covariance)
        series = both.take(np.where(missing, count, np.arange(count)))
        return series, np.where(missing, "pooled", labels).tolist()
    if name not in ADULT_PARAMETERS and missing.any():
        raise row_error(table, table.index[missing][0], f"{name} is blank")
    return borrowed(own), np.where(missing, "borrowed", labels).tolist()


def _warn_of_errors(
    years: np.ndarray, used: dict[str, Series], sources: dict[str, list[str]]
) -> None:
    for name, series in used.items():
        source = np.array(sources[name])
        if (source == "borrowed").any():
            warn(
                f"{name} is blank in {listed(years[source == 'borrowed'])}, and is borrowed: "
                "it is the mean of the other years."
            )
        if (series.sd == 0).any() and (series.sd > 0).any():
            warn(
                f"{name} has no standard deviation in {listed(years[series.sd == 0])}, "
                "so the CV there is too small."
            )
    if repeated := [name for name in used if "repeated" in sources[name]]:
        warn(
            f"The repeated values of {listed(repeated)} are taken as one estimate, so years share "
            "their error. Set `shared` to none if they are separate estimates."
        )
    exact = [name for name, series in used.items() if name != "area" and not series.sd.any()]
    if not any(series.sd.any() for series in used.values()):
        warn("No parameter has an _sd column: the CV is 0, which a model cannot fit.")
    elif exact:
        warn(f"No standard deviation is given for {listed(exact)}; the CV omits it.")

"""The adult parameters of each survey: from fish, from values that are given, or from both."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm import series
from depm.adults.estimate import Adults, estimate_adults
from depm.biomass.reading import read_given
from depm.common.errors import InputError, warn
from depm.common.files.tables import TableSource, missing_error, row_error
from depm.common.results import listed
from depm.equation import LABELS, POWERS
from depm.series import Series, from_relative
from depm.survey.settings import SurveySettings
from depm.survey_names import joined_names

Sources = dict[str, list[str]]


@dataclass(frozen=True)
class SurveyAdults:
    """`used` and `sources` are by survey. `parts` has the fish's estimates by part of the stock."""

    used: dict[str, Series]
    sources: Sources
    parts: dict[str, Adults]
    part_of_survey: list[str]

    def joined(self) -> Adults | None:
        """The tables of every part as one."""
        if len(self.parts) < 2:
            return next(iter(self.parts.values()), None)
        tables = {
            name: pd.concat({p: getattr(each, name) for p, each in self.parts.items()})
            .reset_index(level=0, names="part")
            .reset_index(drop=True)
            for name in ("table", "lines", "hydrated", "classes")
        }
        return replace(next(iter(self.parts.values())), **tables)


def survey_adults(
    fish: pd.DataFrame | None,
    surveys: pd.DataFrame,
    settings: SurveySettings,
    resamples: int,
    random: np.random.Generator,
) -> SurveyAdults:
    """A parameter that is given is not estimated from the fish."""
    needed = [name for name in POWERS[settings.biomass.formulation] if name not in ("p0", "area")]
    given: dict[str, Series] = {}
    sources: Sources = {}
    if (source := settings.tables.adult_parameters) is not None:
        given, sources = _given(source, surveys, resamples, random)
    lacking = [name for name in needed if name not in given]
    for name in (name for name in lacking if fish is None or name == "annual_fecundity"):
        cause = f"missing column {name!r}, which biomass.formulation needs"
        raise InputError(cause, file=source.file if source else "tables.adult_parameters")
    if exact := [name for name in needed if name in given and not given[name].sd.any()]:
        warn(f"No standard deviation is given for {listed(exact)}; the CV omits it.")
    if fish is None:
        return SurveyAdults(given, sources, {}, [])
    if {"relative_fecundity", "batch_fecundity", "female_weight"} & set(lacking):
        for name in sorted(given.keys() - set(needed)):
            warn(
                f"The given {name} has no part in the biomass, whose formulation takes "
                f"{listed(lacking)} from the fish."
            )
    found = _from_fish(fish, surveys, settings, lacking, resamples, random)
    return replace(found, used=found.used | given, sources=found.sources | sources)


def _from_fish(
    fish: pd.DataFrame,
    surveys: pd.DataFrame,
    settings: SurveySettings,
    needed: list[str],
    resamples: int,
    random: np.random.Generator,
) -> SurveyAdults:
    fish, asked = fish.rename(columns={"survey": "survey_name"}), settings.surveys.adults_by
    by: Sequence[str] = ["region"] * ("region" in fish and "region" in surveys)
    by = by if asked is None else asked
    columns = [{"survey": "survey_name"}.get(name, name) for name in by]
    for name, column in zip(by, columns, strict=True):
        if column not in surveys:
            raise InputError(f"surveys.adults_by names {name}, which does not divide the stations")
        if column not in fish or fish[column].isna().any():
            raise missing_error(fish, name, " (or it has blanks), by which adults are kept apart")
    of_fish, of_survey = joined_names(fish, columns), joined_names(surveys, columns)
    parts, places = {}, []
    for part in of_survey.unique():
        if not (of_fish == part).any():
            cause = f"has no fish for {part}, only for {listed(of_fish.unique())}; to use all fish "
            raise row_error(fish, None, f"{cause}everywhere, set surveys.adults_by = []")
        places.append(np.flatnonzero(of_survey == part))
        years, own = surveys["year"].to_numpy()[places[-1]], fish[of_fish == part]
        parts[part] = estimate_adults(own, years, settings.adults, needed, resamples, random)
    order = np.argsort(np.concatenate(places))
    used, sources = {}, {}
    for name in (n for n in parts[part].used if all(n in each.used for each in parts.values())):
        used[name] = series.side_by_side([each.used[name] for each in parts.values()]).take(order)
        labels = [label for each in parts.values() for label in each.sources[name]]
        sources[name] = [labels[at] for at in order]
    return SurveyAdults(used, sources, parts, of_survey.tolist())


def _given(
    source: TableSource, surveys: pd.DataFrame, resamples: int, random: np.random.Generator
) -> tuple[dict[str, Series], Sources]:
    """One row serves every survey. Several are matched by year and by the surveys' divisions."""
    table, given = read_given(source)
    for name in (n for n in LABELS if n in table and n not in given and table[n].notna().any()):
        warn(f"{name} is blank in some rows, so none of its values are used", file=source.file)
    if "relative_fecundity" not in given and {"batch_fecundity", "female_weight"} <= set(given):
        eggs, weight = given["batch_fecundity"], given["female_weight"]
        relative = eggs.relative_covariance + weight.relative_covariance
        given["relative_fecundity"] = from_relative(eggs.value / weight.value, relative)
    if resamples:
        given = {n: series.with_lognormal_draws(s, resamples, random) for n, s in given.items()}
    rows = np.zeros(len(surveys), int)
    if len(table) > 1:
        table = table.rename(columns={"survey": "survey_name"})
        keys = [n for n in ("year", "survey_name", "region", "stratum", "period") if n in table]
        keys = [name for name in keys if name in surveys]
        names, wanted = pd.Index(joined_names(table, keys)), joined_names(surveys, keys)
        for row in table.index[names.duplicated()]:
            raise row_error(table, row, "has several rows for one survey; give one, or one a year")
        rows = names.get_indexer(pd.Index(wanted))
        if (rows < 0).any():
            raise row_error(table, None, f"has no row for {listed(wanted[rows < 0].unique())}")
    used = {name: each.take(rows) for name, each in given.items()}
    return used, {name: ["given"] * len(rows) for name in used}

"""From individual fish to each year's adult parameters: its own, pooled or borrowed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from depm.adults.fish import read_fish
from depm.adults.follicles import warn_of_uneven_days, warn_of_unexamined
from depm.adults.groups import (
    Group,
    group_parameters,
    make_group,
)
from depm.adults.options import AdultOptions
from depm.adults.tables import classes_by_year, estimate_table, line_table
from depm.adults.weight_classes import class_midpoints
from depm.common.errors import warn
from depm.common.files.settings import validate_settings
from depm.common.files.tables import Source, row_error
from depm.common.results import POOLED, listed
from depm.equation import ADULT_PARAMETERS
from depm.pooling import partly_pooled
from depm.series import Series, borrowed, from_draws

_FECUNDITIES = ("batch_fecundity", "relative_fecundity")


@dataclass(frozen=True)
class Adults:
    """`used` and `sources` are by survey year. `table` has each year's own estimates, and all.

    `own` has the years that can estimate each parameter, and what they give without any pooling.
    """

    used: Mapping[str, Series]
    sources: Mapping[str, Sequence[str]]
    table: pd.DataFrame
    lines: pd.DataFrame
    hydrated: pd.DataFrame
    options: AdultOptions
    own: Mapping[str, tuple[list[int], Series]]
    classes: pd.DataFrame


def adult_parameters(
    adults: Source, years: Sequence[int] | None = None, **options: Any
) -> pd.DataFrame:
    """R, S, W, F and F′ for each of `years`, with the standard deviations of ratio estimators.

    The columns are those that `estimate_biomass` reads. `options` are a survey file's [adults].
    """
    settings = validate_settings(AdultOptions, options, file=None)
    fish = read_fish(adults)
    wanted = np.unique(fish["year"] if years is None else years)
    result = estimate_adults(fish, wanted, settings, None, 0, np.random.default_rng(0))
    columns: dict[str, Any] = {"year": wanted}
    for name, series in result.used.items():
        columns |= {name: series.value, f"{name}_sd": series.sd}
        columns[f"{name}_source"] = result.sources[name]
    return pd.DataFrame(columns)


def estimate_adults(
    fish: pd.DataFrame,
    years: np.ndarray,
    options: AdultOptions,
    needed: Collection[str] | None,
    resamples: int,
    random: np.random.Generator,
) -> Adults:
    """Years without an egg survey still add to what is pooled or borrowed.

    A parameter that is not `needed` is left out if it cannot be estimated; None needs them all.
    """
    fish = _prepared(fish, options)
    if needed is None or "spawning_fraction" in needed:
        warn_of_uneven_days(fish, options)
        warn_of_unexamined(fish, options)
    by_year = _years(fish, options)
    everything = make_group(fish, fish, options)
    pooling = options.pooling == POOLED
    _warn_of_idle_borrowing(options, {*by_year, *years})
    yearly = group_parameters(list(by_year.values()), options, resamples * (not pooling), random)
    overall = group_parameters([everything], options, resamples * pooling, random)
    used, sources = {}, {}
    for name in ADULT_PARAMETERS:
        is_needed = needed is None or name in needed
        if pooling:
            found = _pooled(name, everything, overall[name], len(years), is_needed)
        else:
            found = _yearly(name, by_year, yearly[name], years, options, is_needed, fish, random)
        if found is not None:
            used[name], sources[name] = found
    table = pd.concat(
        [estimate_table(by_year, yearly), estimate_table({POOLED: everything}, overall)],
        ignore_index=True,
    )
    groups: dict[Any, Group] = {**by_year, POOLED: everything}
    lines, classes = line_table(groups, options), classes_by_year(groups, options, random)
    if pooling:
        apart = options.model_copy(update={"pooling": "yearly"})
        by_year = _years(fish, apart)
        yearly = group_parameters(list(by_year.values()), apart, 0, random)
    own = {name: _own(name, by_year, yearly[name]) for name in used}
    return Adults(used, sources, table, lines, everything.hydrated, options, own, classes)


def _prepared(fish: pd.DataFrame, options: AdultOptions) -> pd.DataFrame:
    """The fish of small samples, like those not taken at random, count only for fecundity."""
    size = fish.groupby(["year", "sample"])["random"].transform("sum")
    fish = fish.assign(random=fish["random"] & (size >= options.fewest_fish))
    if options.weight_classes is None:
        return fish
    whole = fish["weight"].where(fish["female"])
    midpoints = class_midpoints(fish, options.weight_classes)
    return fish.assign(class_weight=midpoints, gonad_free_weight=whole)


def _years(fish: pd.DataFrame, options: AdultOptions) -> dict[int, Group]:
    return {int(year): make_group(rows, fish, options) for year, rows in fish.groupby("year")}


def _own(name: str, groups: Mapping[int, Group], series: Series) -> tuple[list[int], Series]:
    able = [not _problem(name, *pair) for pair in zip(groups.values(), series.value, strict=True)]
    return list(compress(groups, able)), series.take(np.flatnonzero(able))


def _warn_of_idle_borrowing(options: AdultOptions, years: set[int]) -> None:
    asked = {year for listing in options.borrow.values() for year in listing}
    if asked and options.pooling == POOLED:
        warn('`borrow` has no effect on pooled adults; it needs pooling = "yearly".')
    elif unknown := sorted(asked - years):
        warn(f"`borrow` names {listed(unknown)}, when there is no survey.")


def _problem(name: str, group: Group, value: float) -> str | None:
    return group.problem(name) or (None if value > 0 else "the fecundity line has no positive fit")


def _with_bootstrap_errors(series: Series) -> Series:
    return series if series.draws is None else from_draws(series.value, series.draws)


def _pooled(
    name: str, group: Group, series: Series, years: int, needed: bool
) -> tuple[Series, list[str]] | None:
    problem = _problem(name, group, series.value[0])
    if problem and needed:
        raise row_error(group.fish, None, f"{name} cannot be estimated: {problem}")
    return (
        None
        if problem
        else (_with_bootstrap_errors(series).take(np.zeros(years, int)), [POOLED] * years)
    )


def _yearly(
    name: str,
    groups: Mapping[int, Group],
    own: Series,
    years: np.ndarray,
    options: AdultOptions,
    needed: bool,
    fish: pd.DataFrame,
    random: np.random.Generator,
) -> tuple[Series, list[str]] | None:
    problems = {int(year): "there are no adult samples" for year in years if year not in groups}
    for (year, group), value in zip(groups.items(), own.value, strict=True):
        if problem := _problem(name, group, value):
            problems[year] = problem
    lacking = [year for year in years if year in problems]
    asked = {
        year for key, listing in options.borrow.items() if _same(key, name) for year in listing
    }
    problems |= dict.fromkeys(asked - set(problems), "the settings ask for it")
    donors = [year for year in groups if year not in problems]
    if not donors or (lacking and options.missing == "refuse"):
        if not needed:
            return None
        year = next((year for year in groups if year in lacking), (lacking or list(groups))[0])
        remedy = "borrowing is turned off" if donors else "no other year can lend it"
        raise row_error(
            fish, None, f"{name} cannot be estimated in {year}: {problems[year]}; {remedy}"
        )
    takers = [year for year in dict.fromkeys(years) if year in problems]
    for problem in dict.fromkeys(problems[year] for year in takers if needed):
        source = f"It is {'the mean' if len(donors) > 1 else 'that'} of {listed(donors)}"
        which = listed(year for year in takers if problems[year] == problem)
        warn(f"The {name.replace('_', ' ')} of {which} is borrowed, as {problem}. {source}.")
    lent = _with_bootstrap_errors(own.take(np.array([list(groups).index(year) for year in donors])))
    order = np.array([[*donors, *takers].index(year) for year in years])
    sources = ["borrowed" if year in problems else _source(name, groups[year]) for year in years]
    if needed and (
        few := [y for y, source in zip(years, sources, strict=True) if source == "pooled line"]
    ):
        warn(
            f"Under {options.fewest_hydrated} females are hydrated in {listed(sorted(set(few)))}, "
            "so the fecundity line is that of all years."
        )
    used = lent
    if options.pooling == "partial" and len(donors) > 1:
        used = partly_pooled(lent, random)
        sources = [source if source == "borrowed" else "partly pooled" for source in sources]
    return borrowed(used.with_missing(len(takers)), random, lent).take(order), sources


def _same(first: str, second: str) -> bool:
    """F and F′ come from one line, so they are borrowed together."""
    return first == second or {first, second} == set(_FECUNDITIES)


def _source(name: str, group: Group) -> str:
    return "pooled line" if name in _FECUNDITIES and not group.own_line else "yearly"

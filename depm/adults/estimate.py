"""From individual fish to each year's adult parameters: its own, pooled or borrowed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from depm.adults import fecundity
from depm.adults.fish import DAYS, read_fish
from depm.adults.groups import Group, group_parameters, has_line, line_data, make_group
from depm.adults.options import AdultOptions, FecundityModel
from depm.common.errors import warn
from depm.common.files.settings import validate_settings
from depm.common.files.tables import Source, row_error
from depm.common.results import POOLED, listed
from depm.equation import ADULT_PARAMETERS
from depm.series import Series, borrowed, from_draws

_FECUNDITIES = ("batch_fecundity", "relative_fecundity")


@dataclass(frozen=True)
class Adults:
    """`used` and `sources` are by survey year. `table` has each year's own estimates, and all."""

    used: Mapping[str, Series]
    sources: Mapping[str, Sequence[str]]
    table: pd.DataFrame
    lines: pd.DataFrame
    hydrated: pd.DataFrame
    options: AdultOptions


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
    by_year = {int(year): make_group(rows, fish, options) for year, rows in fish.groupby("year")}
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
        [_table(by_year, yearly), _table({POOLED: everything}, overall)], ignore_index=True
    )
    lines = _line_table({**by_year, POOLED: everything})
    return Adults(used, sources, table, lines, everything.hydrated, options)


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
    takers = [year for year in years if year in problems]
    for problem in dict.fromkeys(problems[year] for year in takers if needed):
        which = listed(year for year in takers if problems[year] == problem)
        warn(f"{name} is borrowed in {which}, as {problem}. It is the mean of {listed(donors)}.")
    lent = _with_bootstrap_errors(own.take(np.array([list(groups).index(year) for year in donors])))
    order = np.array([[*donors, *takers].index(year) for year in years])
    sources = ["borrowed" if year in problems else _source(name, groups[year]) for year in years]
    if needed and (
        few := [y for y, source in zip(years, sources, strict=True) if source == "pooled line"]
    ):
        warn(
            f"Under {options.fewest_hydrated} females are hydrated in {listed(few)}, "
            "so the fecundity line is that of all years."
        )
    return borrowed(lent.with_missing(len(takers)), random).take(order), sources


def _same(first: str, second: str) -> bool:
    """F and F′ come from one line, so they are borrowed together."""
    return first == second or {first, second} == set(_FECUNDITIES)


def _source(name: str, group: Group) -> str:
    return "pooled line" if name in _FECUNDITIES and not group.own_line else "yearly"


def _table(groups: Mapping[Any, Group], estimates: Mapping[str, Series]) -> pd.DataFrame:
    rows = []
    for place, (year, group) in enumerate(groups.items()):
        fish = group.fish
        row = {"year": year, "samples": len(group.samples), "fish": len(fish)}
        row |= {"females": fish["female"].sum(), "examined": fish["examined"].sum()}
        row["hydrated"] = fish["batch_fecundity"].count()
        for name in (name for name in estimates if not group.problem(name)):
            row |= {name: estimates[name].value[place], f"{name}_sd": estimates[name].sd[place]}
        for day in DAYS:
            row[f"spawning_fraction_{day.replace('-', '_')}"] = fish[day][fish["examined"]].mean()
        rows.append(row)
    return pd.DataFrame(rows)


def _line_table(groups: Mapping[Any, Group]) -> pd.DataFrame:
    """Every model's line through each group's own hydrated females."""
    rows = []
    for year, group in groups.items():
        hydrated = group.fish.dropna(subset="batch_fecundity")
        size, eggs = line_data(hydrated)
        for model in get_args(FecundityModel) if has_line(hydrated) else ():
            line = fecundity.fit_line(model, size, eggs, np.ones((1, len(size))))
            mean = line.at(group.fish["gonad_free_weight"].mean()).item()
            fit = (line.intercept[0], line.slope[0], fecundity.explained(model, line, size, eggs))
            rows.append((year, model, len(size), *fit, mean, bool(np.isfinite(mean))))
    names = ["year", "model", "hydrated", "intercept", "slope", "r_squared", "batch_fecundity"]
    return pd.DataFrame(rows, columns=[*names, "converged"])

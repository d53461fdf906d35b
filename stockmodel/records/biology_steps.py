"""From screened fish to growth, weight at length, maturity and the gonosomatic index."""

from dataclasses import asdict, fields

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from depm.common.terminal import progress
from stockmodel.records import growth, maturity
from stockmodel.records.findings import SEXES, Findings

_PARAMETERS = ("asymptotic_length_mm", "k", "t0")
_CURVE_POINTS = 101
_BOTH = "both"


def analyse_growth(found: Findings, readable: pd.DataFrame) -> None:
    options = found.settings.growth
    rules = {"no usable length": readable["length_mm"].isna()}
    points = found.audit.keep(readable, "growth", rules, "method")
    data = points["read_age"].to_numpy(), points["length_mm"].to_numpy()
    fits = {
        name: fit
        for name, t0 in {"free_t0": None, "fixed_t0": options.fixed_t0}.items()
        if (fit := found.attempt(f"growth, {name.replace('_', ' ')}", growth.fit_growth, *data, t0))
    }
    if not fits:
        return
    best = min(fits, key=lambda name: fits[name].aic)
    chosen = best if options.curve == "best" else options.curve
    found.growth, found.points["growth"] = fits.get(chosen), points
    rows, curves = [], []
    for name, fit in fits.items():
        draws = _bootstrap(found, name, fit, *data)
        comparison = {"delta_aic": fit.aic - fits[best].aic, "chosen": name == chosen}
        rows.append({"curve": name, **asdict(fit), **comparison, **_intervals(draws)})
        curves.append(_curve(name, fit, draws, data[0]))
    found.tables["growth"] = pd.DataFrame(rows)
    found.tables["growth_curve"] = pd.concat(curves, ignore_index=True)


def _bootstrap(
    found: Findings, name: str, fit: growth.GrowthFit, age: np.ndarray, length: np.ndarray
) -> np.ndarray:
    """The refits that succeeded, [replicate, parameter]."""
    count = found.settings.growth.bootstrap
    rng = np.random.default_rng(found.settings.seed)
    draws = np.empty((count, 3))
    with progress(count, f"Growth bootstrap, {name}") as advance:
        for draw in draws:
            draw[:] = growth.resample_growth(age, length, fit, 3 if name == "free_t0" else 2, rng)
            advance()
    failed = np.isnan(draws).any(axis=1)
    if failed.any():
        found.audit.warn(
            f"Growth, {name.replace('_', ' ')}: {failed.sum():,} of {count:,} bootstrap refits did "
            "not level off. The intervals leave them out, and so are too narrow."
        )
    return draws[~failed]


def _limits(draws: np.ndarray) -> np.ndarray:
    if len(draws) < 2:
        return np.full((2, draws.shape[1]), np.nan)
    return np.percentile(draws, [2.5, 97.5], axis=0)


def _intervals(draws: np.ndarray) -> dict[str, float]:
    limits = {
        f"{name}_{side}": value
        for name, pair in zip(_PARAMETERS, _limits(draws).T, strict=True)
        for side, value in zip(("lower", "upper"), pair, strict=True)
    }
    return limits | {"bootstrap_refits": len(draws)}


def _curve(name: str, fit: growth.GrowthFit, draws: np.ndarray, ages: np.ndarray) -> pd.DataFrame:
    age = np.linspace(ages.min(), ages.max(), _CURVE_POINTS)
    lower, upper = _limits(growth.length_at_age(draws, age))
    length = growth.length_at_age(fit.parameters, age)
    return pd.DataFrame(
        {"curve": name, "age": age, "length_mm": length, "lower": lower, "upper": upper}
    )


def _by_sex(fish: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each sex, if any fish is sexed, and all fish together."""
    sexes = SEXES if fish["sex"].notna().any() else ()
    return {sex: fish[fish["sex"] == sex] for sex in sexes} | {_BOTH: fish}


def analyse_weight(found: Findings, fish: pd.DataFrame) -> None:
    weighed = fish[fish["weight_g"].notna()]
    rules = {"no usable length": weighed["length_mm"].isna()}
    points = found.points["weight"] = found.audit.keep(weighed, "weight at length", rules, "method")
    for sex, group in _by_sex(points).items():
        data = group["length_mm"].to_numpy(), group["weight_g"].to_numpy()
        if fit := found.attempt(f"weight at length, {sex}", growth.fit_weight, *data):
            found.weight[sex] = fit
    if found.weight:
        rows = [{"sex": sex, **asdict(fit)} for sex, fit in found.weight.items()]
        found.tables["weight_at_length"] = pd.DataFrame(rows)


def analyse_maturity(found: Findings, fish: pd.DataFrame) -> None:
    options = found.settings.maturity
    if not options.spawning_months:
        found.not_fitted["maturity"] = "the settings give no maturity.spawning_months"
        return
    points = found.points["maturity"] = _spawning_fish(found, fish[fish["stage"].notna()])
    groups = _by_sex(points)
    pooled = [_ogive(found, sex, group, None) for sex, group in groups.items()]
    yearly = [
        _ogive(found, sex, part, int(year))
        for sex, group in groups.items()
        if sex != _BOTH or len(groups) == 1
        for year, part in group.groupby("year")
    ]
    figures = [field.name for field in fields(maturity.MaturityFit)]
    found.tables["maturity"] = pd.DataFrame(pooled, columns=["sex", *figures, "not_fitted"])
    if yearly:
        columns = ["sex", "year", *figures, "not_fitted"]
        found.tables["maturity_by_year"] = pd.DataFrame(yearly, columns=columns)


def _spawning_fish(found: Findings, staged: pd.DataFrame) -> pd.DataFrame:
    options = found.settings.maturity
    staged = found.audit.keep(staged, "maturity", {"no date or month": staged["month"].isna()})
    rules = {
        "outside the spawning season": ~staged["month"].isin(options.spawning_months),
        "no usable length": staged["length_mm"].isna(),
    }
    if options.zones:
        zones = staged["zone"].str.casefold()
        for name in options.zones:
            if not (zones == name.casefold()).any():
                hint = suggest(name, staged["zone"].dropna().unique())
                raise InputError(f"maturity.zones: no staged fish is from {name!r}{hint}")
        rules["zone is not in maturity.zones"] = ~zones.isin([z.casefold() for z in options.zones])
    fish = found.audit.keep(staged, "maturity", rules, "method")
    if fish["sex"].notna().any():
        found.audit.record(fish[fish["sex"].isna()], "maturity by sex", "not sexed", "method")
    if options.year == "season":
        year = maturity.season_year(fish["year"], fish["month"], options.spawning_months)
        fish = fish.assign(year=year)
    return fish.assign(mature=fish["stage"] >= options.first_mature_stage)


def _ogive(found: Findings, sex: str, fish: pd.DataFrame, year: int | None) -> dict[str, object]:
    name = f"maturity, {sex}" + ("" if year is None else f", {year}")
    data = fish["length_mm"].to_numpy(), fish["mature"].to_numpy(bool)
    fit = found.attempt(name, maturity.fit_maturity, *data)
    if fit and year is None:
        found.maturity[sex] = fit
    figures = asdict(fit) if fit else {"fish": len(fish), "not_fitted": found.not_fitted[name]}
    return {"sex": sex, "year": year, **figures}


def convert_maturity(found: Findings, max_age: int) -> None:
    """Maturity at spawning at each of the model's ages, and the ages at L50 and L95."""
    fit = found.growth
    if fit is None or not found.maturity:
        return
    ages = np.arange(max_age + 1)
    decimal_ages = ages + found.frame.spawning_time - found.age_offset
    parts = [
        pd.DataFrame({"sex": sex, "age": ages}).assign(
            maturity=maturity.maturity_at_age(ogive, fit, decimal_ages)
        )
        for sex, ogive in found.maturity.items()
    ]
    found.tables["maturity_at_age"] = pd.concat(parts, ignore_index=True)
    table = found.tables["maturity"]
    # Growth that was fitted to age classes counts from the usual time of capture, not from birth.
    to_decimal = found.age_offset - found.settings.ageing.birth_offset
    for level in (50, 95):
        lengths = table[f"l{level}_mm"]
        table[f"a{level}"] = [maturity.age_at_length(fit, at) + to_decimal for at in lengths]


def analyse_gonads(found: Findings, fish: pd.DataFrame) -> None:
    """The monthly index of mature fish at or above their sex's L50."""
    name = "gonosomatic index"
    fish = fish[fish["gonad_weight_g"].notna()]
    fish = found.audit.keep(fish, name, {"no date or month": fish["month"].isna()})
    l50 = fish["sex"].map({sex: fit.l50_mm for sex, fit in found.maturity.items()}).astype(float)
    rules = {
        "not sexed": fish["sex"].isna(),
        "no usable weight": fish["weight_g"].isna(),
        "shorter than L50, or no usable length": l50.notna() & ~(fish["length_mm"] >= l50),
    }
    if fish["stage"].notna().any():
        rules["not staged as mature"] = ~(
            fish["stage"] >= found.settings.maturity.first_mature_stage
        )
    fish = found.audit.keep(fish, name, rules, "method")
    if fish.empty:
        found.not_fitted[name] = "no mature fish has a sex, a month, a weight and a gonad weight"
        return
    if l50[fish.index].isna().any():
        found.audit.warn("Where a sex has no L50, its gonosomatic index includes all lengths.")
    found.tables["gsi"] = maturity.gonosomatic_index(fish, ["sex", "month"])
    found.tables["gsi_by_zone"] = maturity.gonosomatic_index(fish, ["zone", "sex", "month"])

"""From screened fish to their ages, the otolith regression and the age compositions."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.limits import LIMITS
from stockmodel.records import ageing
from stockmodel.records.composition import age_compositions
from stockmodel.records.findings import Findings
from stockmodel.records.fishery_steps import from_the_catch

_FITS = "growth and the otolith regression"
_FEW_DECIMAL_AGES = 0.1
_WEAK_REGRESSION = 0.5


def analyse_ages(found: Findings, fish: pd.DataFrame, plus_group: int | None) -> pd.DataFrame:
    """Gives the fish whose `read_age` is good enough to fit to."""
    scored = fish[fish["readability"].notna() & fish["year"].notna()]
    if len(scored):
        found.tables["readability"] = ageing.readability_table(scored)
    fish = fish.assign(read_age=_read_ages(found, fish), unreadable=_unreadable(found, fish))
    fish = _with_capture_time(found, fish)
    readable = _readable(found, fish)
    method = found.settings.ageing.method
    if method == "otolith_weight" or (method is None and fish["otolith_weight_mg"].notna().any()):
        fish = fish.assign(assigned_age=_ages_from_weight(found, fish, readable))
        if found.otolith is None:
            found.not_fitted["age compositions"] = (
                'they need the otolith regression, or else ageing.method = "read"'
            )
    else:
        fish = fish.assign(assigned_age=fish["read_age"].mask(fish["unreadable"]))
    fish = fish.assign(age_class=_age_classes(found, fish))
    aged = fish[fish["read_age"].notna() | fish["assigned_age"].notna()]
    if len(aged):
        shown = ["file", "row", "year", "zone", "readability", "read_age", "assigned_age"]
        found.tables["fish_ages"] = aged[[*shown, "age_class"]]
    if fish["assigned_age"].notna().any() and fish["year"].notna().any():
        _compose(found, fish, plus_group)
    return readable


def _read_ages(found: Findings, fish: pd.DataFrame) -> pd.Series:
    """A stated age, or else the decimal age from the zone count."""
    options = found.settings.ageing
    counted = fish[fish["zone_count"].notna() & fish["age_years"].isna()]
    ages = fish["age_years"]
    if len(counted):
        if options.birth_date is None or options.zone_formation_date is None:
            raise InputError(
                "zone counts become ages only with ageing.birth_date and "
                "ageing.zone_formation_date in the settings, each like { month = 3, day = 1 }",
                file=counted["file"].iloc[0],
            )
        dates = options.birth_date, options.zone_formation_date
        dated = found.audit.keep(counted, "decimal age", {"no date": counted["date"].isna()})
        ages = ages.fillna(ageing.decimal_age(dated["zone_count"], dated["date"], *dates))
    oldest = found.settings.screening.maximum_age or _oldest_credible(ages.dropna().to_numpy())
    too_old = ages > oldest
    reason = f"older than {oldest:.4g} years (screening.maximum_age)"
    found.audit.record(fish[too_old], "decimal age", reason)
    if too_old.any() and not found.settings.screening.maximum_age:
        first = fish[too_old].iloc[0]
        found.audit.warn(
            f"{first['file']}, row {first['row']}: the age {ages[too_old].iloc[0]:.4g} is far "
            f"above the others, which reach {oldest:.4g}. Ages above that are not used "
            f"({too_old.sum():,} in all). If they are right, set screening.maximum_age."
        )
    return ages.mask(too_old)


def _oldest_credible(ages: np.ndarray) -> float:
    """The age before a gap that cuts off the oldest few fish: more than double, and five years."""
    ages = np.sort(ages[ages <= LIMITS["ages"]])
    tail = ages[-max(2, len(ages) // 50 + 1) :]
    gaps = np.flatnonzero((tail[1:] > 2 * tail[:-1]) & (np.diff(tail) > 5))
    return float(tail[gaps[0] if len(gaps) else -1]) if len(tail) else LIMITS["ages"]


def _unreadable(found: Findings, fish: pd.DataFrame) -> pd.Series:
    """A poor score, or a zone count without one in a file that gives scores."""
    score = fish["readability"]
    expected = fish["age_years"].isna() & fish["file"].isin(fish.loc[score.notna(), "file"])
    return (score.notna() | expected) & ~score.isin(found.settings.ageing.readable)


def _with_capture_time(found: Findings, fish: pd.DataFrame) -> pd.DataFrame:
    """Add `since_birthday`. Among decimal ages, an age class gets its time of capture too."""
    found.age_offset = found.settings.ageing.birth_offset
    since = ageing.time_since_birthday(fish, found.age_offset)
    read, is_class = fish["read_age"].notna(), _is_age_class(fish)
    if read.any() and is_class[read].all():
        found.age_offset = float(ageing.time_since_birthday(fish[read], 0).fillna(0.5).mean())
        return fish.assign(since_birthday=0.0)
    if found.settings.ageing.age_class == "last_birthday":
        since[:] = 0.5
    since = since.mask(is_class & since.isna(), 0.5 - found.age_offset)
    return fish.assign(since_birthday=since, read_age=fish["read_age"] + since.where(is_class, 0))


def _is_age_class(fish: pd.DataFrame) -> pd.Series:
    """A whole stated age, in a file where nearly all but those of the youngest fish are whole."""
    age = fish["age_years"]
    is_decimal = (age > 1) & (age % 1 > 0)
    flags = pd.DataFrame({"decimal": is_decimal, "older": age >= 1})
    counts = flags.groupby(fish["file"], observed=True).transform("sum")
    return (age % 1 == 0) & (counts["decimal"] <= _FEW_DECIMAL_AGES * counts["older"])


def _readable(found: Findings, fish: pd.DataFrame) -> pd.DataFrame:
    read = fish[fish["read_age"].notna()]
    rules = {"readability is not in ageing.readable": read["unreadable"]}
    if not found.settings.ageing.fit_zero_counts:
        rules["no zone yet (ageing.fit_zero_counts)"] = read["age_years"].isna() & (
            read["zone_count"] == 0
        )
    return found.audit.keep(read, _FITS, rules, "method")


def _ages_from_weight(found: Findings, fish: pd.DataFrame, readable: pd.DataFrame) -> pd.Series:
    name = "otolith regression"
    rules = {"no usable otolith weight": readable["otolith_weight_mg"].isna()}
    points = found.audit.keep(readable, name, rules, "method")
    data = points["otolith_weight_mg"].to_numpy(), points["read_age"].to_numpy()
    found.otolith = found.attempt(name, ageing.fit_otolith_weight, *data)
    if found.otolith is None:
        return pd.Series(np.nan, index=fish.index)
    if found.otolith.r_squared < _WEAK_REGRESSION:
        found.audit.warn(
            f"Otolith weight explains only {found.otolith.r_squared:.0%} of the variance in age, "
            "so the age compositions are blurred. Look for slips in the regression's figure, or "
            'set ageing.method = "read".'
        )
    found.points["otolith"] = points
    found.tables["otolith_regression"] = pd.DataFrame([asdict(found.otolith)])
    found.since_birthday = float(points["since_birthday"].fillna(0.5 - found.age_offset).mean())
    return pd.Series(found.otolith.age(fish["otolith_weight_mg"].to_numpy()), index=fish.index)


def _age_classes(found: Findings, fish: pd.DataFrame) -> pd.Series:
    ages = ageing.year_class_age(fish["assigned_age"], fish["since_birthday"])
    return ages.clip(0, LIMITS["ages"])


def _compose(found: Findings, fish: pd.DataFrame, plus_group: int | None) -> None:
    name = "age compositions"
    otoliths = fish[["read_age", "readability", "otolith_weight_mg"]].notna().any(axis="columns")
    fish = from_the_catch(found, fish[otoliths], name)
    reason = "no usable otolith weight" if found.otolith else "no readable age"
    fish = found.audit.keep(fish, name, {reason: fish["assigned_age"].isna()}, "method")
    reason = 'no date or month, which ageing.age_class = "year_class" needs'
    fish = found.audit.keep(fish, name, {reason: fish["age_class"].isna()})
    if len(fish):
        oldest = plus_group or max(1, int(fish["age_class"].max()))
        found.points["aged"] = fish
        found.tables["ages_by_zone"] = age_compositions(fish, oldest)
    else:
        found.not_fitted[name] = "no aged fish from the catch is usable"

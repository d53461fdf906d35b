"""The fitted biology as sections of a model file, in the model's units: cm, kg and years."""

from typing import Any

import numpy as np

from stockmodel.records.findings import Findings
from stockmodel.records.growth import GrowthFit, WeightFit, length_at_age

AGEING_ERROR = "otolith_weight"
_LENGTH_BINS = 40


def _rounded(values: Any) -> Any:
    """Six significant figures, as a number or a list."""
    return [_rounded(each) for each in values] if np.ndim(values) else float(f"{values:.6g}")


def biology_document(found: Findings) -> dict[str, Any]:
    """Whatever was estimated. Sexed fish give two sexes, unless the model has one."""
    document: dict[str, Any] = {"format_version": 1}
    if found.settings.simulated:
        document["simulated"] = True
    two_sexes = found.frame.sexes != 1 and found.fraction_female is not None
    if two_sexes:
        document |= {"sexes": 2, "fraction_female": _rounded(found.fraction_female)}
    offset = found.age_offset - found.frame.growth_start
    growth = _length_keys(found.growth, offset) if found.growth else {}
    if growth and found.settings.model.compositions == "lengths" and "measured" in found.points:
        growth |= _estimated_from_lengths(found, growth)
    if found.weight:
        growth |= _weight_keys(found.weight[_own_or_pooled(found, "weight", "female", two_sexes)])
        if two_sexes:
            growth["male"] = _weight_keys(
                found.weight[_own_or_pooled(found, "weight", "male", True)]
            )
    if growth:
        document["growth"] = growth
    if (table := found.tables.get("maturity_at_age")) is not None:
        document["plus_age"] = int(table["age"].max())
        sex = _own_or_pooled(found, "maturity", "female", two_sexes)
        document["maturity"] = _maturity_keys(found, sex)
    if (table := found.tables.get("ageing_error")) is not None:
        document["plus_age"] = int(table["age"].max())
        error = {"sd": _rounded(table["sd"].iloc[0])}
        if found.settings.ageing.correct_shrinkage:
            error["mean"] = _rounded(table["mean"])
        document["ageing"] = {"errors": {AGEING_ERROR: error}}
    return document


def _estimated_from_lengths(found: Findings, growth: dict[str, Any]) -> dict[str, Any]:
    """The fitted curve becomes a start, on bins that halve the data's and cover every fish."""
    lengths, width = found.points["measured"]["length_mm"] / 10, found.settings.lengths.bin_width_mm
    width, edges = width / 20, growth["length_bins"]
    first = max(np.floor(min(edges[0], lengths.min()) / width), 1)
    last = np.ceil(max(edges[-1], lengths.max()) / width) + 2
    starts = {key: growth[key] for key in ("young_length", "old_length", "rate", "young_spread")}
    return {
        key: {"value": value, "bounds": _rounded([value / 4, value * 4]), "estimate": True}
        for key, value in starts.items()
    } | {"length_bins": _rounded(width * np.arange(first, last + 1))}


def _own_or_pooled(found: Findings, topic: str, sex: str, wanted: bool) -> str:
    fits = getattr(found, topic)
    if wanted and sex in fits:
        return sex
    used = "both" if "both" in fits else next(iter(fits))
    if wanted or used != "both":
        source = "all fish" if used == "both" else f"{used}s"
        found.audit.warn(f"The model's {sex} {topic} is that fitted to {source}.")
    return used


def _maturity_keys(found: Findings, sex: str) -> dict[str, Any]:
    if found.settings.maturity.model_form == "by_age":
        table = found.tables["maturity_at_age"]
        values = table.loc[table["sex"] == sex, "maturity"].round(6)
        return {"form": "by_age", "values": values.tolist()}
    fit = found.maturity[sex]
    return {
        "form": "logistic_length",
        "inflection": _rounded(fit.l50_mm / 10),
        "slope": _rounded(10 * np.log(19) / (fit.l95_mm - fit.l50_mm)),
        "first_age": 1,
    }


def _weight_keys(fit: WeightFit) -> dict[str, Any]:
    return {
        "weight_coefficient": _rounded(fit.coefficient_kg_cm),
        "weight_exponent": _rounded(fit.exponent),
    }


def _length_keys(fit: GrowthFit, age_offset: float) -> dict[str, Any]:
    """The same curve on the model's clock, by which fish are `age_offset` older."""
    asymptote = fit.asymptotic_length_mm / 10
    young_age = max(1, int(np.ceil(fit.t0 + age_offset + 0.1 / fit.k)))
    ages = np.maximum(np.array([0, young_age]) - age_offset, fit.t0)
    newborn, young = length_at_age(fit.parameters, ages) / 10
    width = float(f"{asymptote / _LENGTH_BINS:.1g}")
    first = width * np.floor(np.clip(newborn, width, 0.9 * young) / width)
    return {
        "young_age": young_age,
        "young_length": _rounded(young),
        "old_length": _rounded(asymptote),
        "rate": _rounded(fit.k),
        "young_spread": _rounded(max(fit.cv, 1e-3)),
        "length_bins": _rounded(np.arange(first, asymptote * (1 + 4 * fit.cv) + width, width)),
    }

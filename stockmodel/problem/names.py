"""Finding parameters by short name, so that nobody has to know a model's keys."""

import numpy as np
import pandas as pd

from depm.common.errors import InputError
from depm.common.files.settings import suggest
from depm.common.results import listed
from stockmodel.problem import Problem
from stockmodel.spec import Model
from stockmodel.spec.parameters import Parameter

MORTALITY = "M"
MULTIPLIER = "M_multiplier"
LOG_R0 = "recruitment.log_r0"
STEEPNESS = "recruitment.steepness"

# Our own short name comes first. Stock Synthesis's labels are among the others.
_SPELLINGS = {
    MORTALITY: ("M", "NatM", "NatM_uniform_Fem_GP_1", "NatM_p_1_Fem_GP_1"),
    MULTIPLIER: (MULTIPLIER,),
    LOG_R0: ("log_r0", "ln_r0", "lnR0", "logR0", "ln(R0)", "R0", "SR_LN(R0)"),
    STEEPNESS: ("steepness", "h", "steep", "SR_BH_steep"),
    "recruitment.sigma": ("sigma_r", "sigmaR", "SR_sigmaR"),
}
SHORT_NAMES = [words[0] for words in _SPELLINGS.values()]
HOW_TO_LIST = "`stockmodel profile MODEL --list` shows every parameter"
_MEANINGS = {word.lower(): key for key, words in _SPELLINGS.items() for word in words}
_LABELS = {
    MORTALITY: "M",
    MULTIPLIER: "M multiplier",
    LOG_R0: "ln R0",
    STEEPNESS: "steepness",
    "recruitment.sigma": "sigma R",
}


def _rates(model: Model) -> dict[str, Parameter]:
    """The natural mortalities that are in units of a rate, and not ratios to another."""
    mortality, found = model.settings.natural_mortality, {}
    for prefix in ("", "male_")[: model.settings.sexes]:
        found[f"{prefix}rate"] = getattr(mortality, f"{prefix}rate")
        listing = getattr(mortality, f"{prefix}rates").items()
        found |= {f"{prefix}rates.{name}": rate for name, rate in listing}
    return {f"natural_mortality.{k}": v for k, v in found.items() if v and not v.relative_to}


def single_mortality(model: Model) -> str | None:
    """The key of the one rate from which all natural mortality follows, if there is one."""
    keys = [key for key, rate in _rates(model).items() if not rate.added_to]
    return keys[0] if len(keys) == 1 and model.settings.natural_mortality.form != "table" else None


def scaled_with_mortality(model: Model) -> list[str]:
    """The parameters to multiply by a factor, for M at every age to be multiplied by it."""
    names = []
    for key, rate in _rates(model).items():
        names.append(key)
        if rate.block_effect != "multiply":
            names += [f"{key}.blocks.{number}" for number in range(len(rate.blocks))]
        if rate.trend and rate.trend.scale == "direct":
            names.append(f"{key}.trend.end")
        if rate.covariate and rate.covariate.effect == "add":
            names.append(f"{key}.covariate.slope")
        if _adds_deviations(rate) and not _counts_sd(rate):
            names.append(f"{key}.deviations.sd")
    return names


def multiplier_doubts(model: Model) -> list[str]:
    return [
        f"{MULTIPLIER} cannot scale the way that {key} varies, so only its base value is "
        "multiplied exactly."
        for key, rate in _rates(model).items()
        if (rate.trend and rate.trend.scale != "direct")
        or any(each and each.effect == "bounded" for each in (rate.covariate, rate.deviations))
        or (_adds_deviations(rate) and _counts_sd(rate))
    ]


def _adds_deviations(rate: Parameter) -> bool:
    return rate.deviations is not None and rate.deviations.effect not in ("multiply", "bounded")


def _counts_sd(rate: Parameter) -> bool:
    """Whether scaling the sd would by itself move the objective, and so tilt a profile."""
    stated = rate.deviations
    return stated is not None and stated.penalty == "with_log_sd" and not stated.random


def is_short_name(name: str) -> bool:
    return name.lower() in _MEANINGS


def is_mortality(name: str) -> bool:
    return name == "natural_mortality" or _MEANINGS.get(name.lower()) == MORTALITY


def expand_short_name(model: Model, name: str) -> str:
    """The key that a short name stands for. Any other name comes back as it is."""
    key = _MEANINGS.get(name.lower(), name)
    if key != MORTALITY:
        return key
    if single := single_mortality(model):
        return single
    raise InputError(
        f"this model has several values of M ({listed(_rates(model))}); "
        f"name one of them, or scale them all with {MULTIPLIER}"
    )


def find_parameter(problem: Problem, name: str) -> str:
    """The key for a key, a short name, or the end of only one key."""
    key = expand_short_name(problem.model, MORTALITY if is_mortality(name) else name)
    if key == MULTIPLIER or key in problem.names:
        return key
    found = [each for each in problem.names if f".{each.lower()}".endswith(f".{key.lower()}")]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{name!r} could be any of {listed(found)}; give more of its name")
    similar = [each for each in problem.names if key.lower() in each.lower()]
    hint = f"; did you mean {listed(similar)}?" if similar else ""
    hint = hint or suggest(name, [*problem.names, *SHORT_NAMES]) or "."
    cause = f"has no parameter {name!r}{hint} {HOW_TO_LIST}"
    raise InputError(cause, file=problem.model.source)


def label(model: Model, key: str) -> str:
    return _LABELS.get(MORTALITY if key == single_mortality(model) else key, key)


def catalogue(problem: Problem) -> pd.DataFrame:
    """Every parameter with its short name. The many deviations come last."""
    short = {key: words[0] for key, words in _SPELLINGS.items()}
    short[single_mortality(problem.model) or MORTALITY] = MORTALITY
    table = pd.DataFrame(
        {
            "parameter": problem.names,
            "short_name": [short.get(name, "") for name in problem.names],
            "value": problem.values,
            "estimated": problem.estimated,
            "lower": problem.lower,
            "upper": problem.upper,
        }
    )
    return table.iloc[np.argsort(problem.is_deviation, kind="stable")]

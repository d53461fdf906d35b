"""The adult parameters of groups of fish (each year, or all years as one), with their errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm.adults import fecundity, ratios
from depm.adults.options import AdultOptions
from depm.adults.power_law import PowerLaw, fit_power_law
from depm.common.terminal import progress
from depm.series import Series

_FEWEST_FOR_A_LINE = 3


@dataclass(frozen=True)
class Group:
    """`samples` holds each sample's values by fish, and `terms` is [sample, term].

    `hydrated` are the females behind the group's fecundity line: its own, or those of all years.
    """

    fish: pd.DataFrame
    samples: list[np.ndarray]
    terms: np.ndarray
    hydrated: pd.DataFrame
    own_line: bool
    power_law: PowerLaw | None

    def problem(self, parameter: str) -> str | None:
        """Why the parameter cannot be estimated from this group."""
        ratio = parameter if parameter in ratios.RATIOS else "gonad_free_weight"
        position = ratios.RATIOS.index(ratio)
        measured = np.count_nonzero(self.terms[:, len(ratios.RATIOS) + position])
        if np.count_nonzero(self.terms[:, len(ratios.RATIOS)]) < 2:
            return "there is a single adult sample, and two are needed for a variance"
        if not self.fish["female"].any():
            return "there are no mature females"
        if measured < 2:
            what = {"spawning_fraction": "examined ovaries", "female_weight": "mature females"}
            return (
                f"{'only one' if measured else 'no'} sample has {what.get(ratio, 'gonad weights')}"
            )
        if ratio == "sex_ratio" and self.fish["female"].all():
            return "there are no mature males"
        if ratio == "spawning_fraction" and not self.terms[:, position].any():
            return "there are no spawning females in the follicle classes used"
        if ratio == "gonad_free_weight" and not has_line(self.hydrated):
            return "under three hydrated females of different weights have a batch fecundity"
        return None


def has_line(hydrated: pd.DataFrame) -> bool:
    return hydrated["gonad_free_weight"].nunique() >= _FEWEST_FOR_A_LINE


def line_data(hydrated: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    return hydrated["gonad_free_weight"].to_numpy(), hydrated["batch_fecundity"].to_numpy()


def make_group(fish: pd.DataFrame, all_years: pd.DataFrame, options: AdultOptions) -> Group:
    hydrated = fish.dropna(subset="batch_fecundity")
    enough = len(hydrated) >= options.fewest_hydrated and has_line(hydrated)
    own = options.pooling != "pooled" and enough
    hydrated = hydrated if own else all_years.dropna(subset="batch_fecundity")
    is_power = options.fecundity_model == "power" and has_line(hydrated)
    law = fit_power_law(*line_data(hydrated)) if is_power else None
    values = ratios.fish_values(fish, options, law.beta if law else 1.0)
    samples = [values[rows] for rows in fish.groupby(["year", "sample"]).indices.values()]
    totals = np.array([sample.sum(axis=0) for sample in samples])
    terms = ratios.sample_terms(totals, options.ratio_by_sample)
    return Group(fish, samples, terms, hydrated, own, law)


class _FittedLine(NamedTuple):
    """Intercept and slope: [2], their covariance, and their resamples, [resample, 2]."""

    coefficients: np.ndarray
    covariance: np.ndarray
    draws: np.ndarray


def group_parameters(
    groups: Sequence[Group], options: AdultOptions, resamples: int, random: np.random.Generator
) -> dict[str, Series]:
    """Each parameter by group. Covariances are those of ratio estimators, plus the line's."""
    line_of = [place if group.own_line else -1 for place, group in enumerate(groups)]
    data = dict(zip(line_of, groups, strict=True))
    fitted = {key: fecundity_line(group, options, resamples, random) for key, group in data.items()}
    lines = [fitted[key] for key in line_of]
    values = np.array([ratios.ratios(group.terms.sum(axis=0)) for group in groups])
    estimates = _parameters(values, np.array([line.coefficients for line in lines]))
    total = resamples * sum(len(group.samples) for group in groups)
    with progress(total, "Resampling adults") as advance:
        drawn = [
            ratios.two_stage_bootstrap(
                g.samples, resamples, random, advance, options.ratio_by_sample
            )
            for g in groups
        ]
    draws = _parameters(np.stack(drawn, axis=1), np.stack([line.draws for line in lines], axis=1))
    variances = pd.DataFrame(map(_sampling_variances, groups, lines))
    shared = _from_lines(estimates, lines, np.equal.outer(line_of, line_of))
    return {
        name: Series(
            value,
            np.nan_to_num(np.diag(variances[name]) + shared.get(name, 0)),
            draws[name] if resamples else None,
        )
        for name, value in estimates.items()
    }


def _sampling_variances(group: Group, line: _FittedLine) -> dict[str, float]:
    """F follows the mean gonad-free weight, and F′ is F over W, with which it varies."""
    value = _parameters(ratios.ratios(group.terms.sum(axis=0)), line.coefficients)
    influence = dict(zip(ratios.RATIOS, ratios.sample_influences(group.terms).T, strict=True))
    influence["batch_fecundity"] = line.coefficients[1] * influence["gonad_free_weight"]
    influence["relative_fecundity"] = (
        influence["batch_fecundity"] - value["relative_fecundity"] * influence["female_weight"]
    ) / value["female_weight"]
    return {name: np.sum(each**2) for name, each in influence.items()}


def _from_lines(
    estimates: dict[str, np.ndarray], lines: list[_FittedLine], same_line: np.ndarray
) -> dict[str, np.ndarray]:
    """The covariance, [group, group], that the fecundity lines give to F and F′."""
    design = np.column_stack([np.ones(len(lines)), estimates["gonad_free_weight"]])
    covariances = np.array([line.covariance for line in lines])
    eggs = same_line * np.einsum("ia,iab,jb->ij", design, covariances, design)
    weight = estimates["female_weight"]
    return {"batch_fecundity": eggs, "relative_fecundity": eggs / np.outer(weight, weight)}


def fecundity_line(
    group: Group, options: AdultOptions, resamples: int, random: np.random.Generator
) -> _FittedLine:
    if law := group.power_law:
        mean = np.array([0.0, law.alpha])
        draws = random.multivariate_normal(mean, law.covariance, resamples, check_valid="ignore")
        return _FittedLine(mean, law.covariance, draws)
    hydrated = group.hydrated
    model, (size, eggs) = options.fecundity_model, line_data(hydrated)
    line = (
        fecundity.fit_line(model, size, eggs, np.ones((1, len(size))))
        if has_line(hydrated)
        else None
    )
    if line is None or np.isnan(line.slope[0]):
        return _FittedLine(np.full(2, np.nan), np.zeros((2, 2)), np.full((resamples, 2), np.nan))
    draws = fecundity.resampled_lines(
        model, size, eggs, resamples, options.resample_fecundity, random
    )
    covariance = fecundity.line_covariance(model, line, size, eggs)
    return _FittedLine(np.concatenate(line[:2]), covariance, draws)


def _parameters(values: np.ndarray, lines: np.ndarray) -> dict[str, np.ndarray]:
    """From [..., ratio] and [..., 2]. A line's mean over the females is its value at their mean."""
    named = dict(zip(ratios.RATIOS, np.moveaxis(values, -1, 0), strict=True))
    eggs = lines[..., 0] + lines[..., 1] * named["gonad_free_weight"]
    named["batch_fecundity"] = np.where(eggs > 0, eggs, np.nan)
    named["relative_fecundity"] = named["batch_fecundity"] / named["female_weight"]
    return named

"""One model across surveys: where each survey's Z comes from, and the bootstrap of it all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from depm.production.fit import Fit
from depm.production.models import MEAN_DENSITY, STAGE_PRODUCTION
from depm.production.records import Records, joined, resampled
from depm.resampling import LARGE_BLOCK, blocks


@dataclass(frozen=True)
class SurveyFits:
    """Arrays are [survey]; draws are [resample, survey]. `fitted_z` is before any fallback."""

    p0: np.ndarray
    z: np.ndarray
    dispersion: np.ndarray
    fitted_z: np.ndarray
    z_sources: list[str]
    p0_draws: np.ndarray
    z_draws: np.ndarray


def fit_surveys(
    surveys: Sequence[Records],
    resamples: int,
    random: np.random.Generator,
    advance: Callable[[int], None],
) -> SurveyFits:
    """Fit and bootstrap. A survey's resamples take Z from the same source as its estimate."""
    fitted_z = np.array([s.fit().z[0] if s.estimates_z else np.nan for s in surveys])
    sources = [z_source(*pair) for pair in zip(surveys, fitted_z, strict=True)]
    p0, z, dispersion = (values[0] for values in _fit_together(surveys, sources))
    p0_draws, z_draws = np.full((2, resamples, len(surveys)), np.nan)
    width = sum(len(survey.age) for survey in surveys)
    for rows in blocks(resamples, width, LARGE_BLOCK, least=100):
        count = rows.stop - rows.start
        if np.isfinite(p0).any():
            drawn = [resampled(s, rate, count, random) for s, rate in zip(surveys, z, strict=True)]
            p0_draws[rows], z_draws[rows], _ = _fit_together(drawn, sources)
        advance(count)
    p0_draws[:, np.isnan(p0)] = z_draws[:, np.isnan(p0)] = np.nan
    return SurveyFits(p0, z, dispersion, fitted_z, sources, p0_draws, z_draws)


def z_source(survey: Records, fitted_z: float) -> str:
    options = survey.options
    if survey.model == MEAN_DENSITY:
        return "other-years" if options.assumed_z is None else "assumed"
    if survey.model == STAGE_PRODUCTION:
        return "assumed"
    if options.pooling in ("common-z", "assumed-z"):
        return options.pooling.removesuffix("-z")
    own = "partial" if options.pooling.startswith("partial") else "fitted"
    return own if fitted_z >= 0 or options.negative_z == "keep" else options.negative_z


def _fit_together(surveys: Sequence[Records], sources: Sequence[str]) -> Fit:
    """Arrays of [data set, survey]."""
    sharing = [each for each, source in zip(surveys, sources, strict=True) if source == "common"]
    common_z = joined(sharing).fit().z if sharing else None
    fits = {}
    for place, (survey, source) in enumerate(zip(surveys, sources, strict=True)):
        if source == "first-day":
            fits[place] = survey.weighted(survey.age < 1).fit()
        elif source != "other-years":
            fixed = {"fitted": None, "common": common_z, "assumed": survey.options.assumed_z or 0}
            fits[place] = survey.fit(fixed[source])
    donors = [fit.z for place, fit in fits.items() if sources[place] in ("fitted", "common")]
    for place, survey in enumerate(surveys):
        if place not in fits:
            fits[place] = survey.fit(_mean_of_fitted(donors))
    return Fit(*np.stack([fits[place] for place in range(len(surveys))], axis=-1))


def _mean_of_fitted(rates: list[np.ndarray]) -> np.ndarray | float:
    if not rates:
        return np.nan
    with np.errstate(invalid="ignore"):
        return np.nansum(rates, axis=0) / np.isfinite(rates).sum(axis=0)

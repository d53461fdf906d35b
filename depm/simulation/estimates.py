"""Put simulated catches through the ageing, cohort rules and models that real surveys use."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from depm.eggs.cohorts import daily_cohorts, hours_since_spawning, nearest_night
from depm.production.additive import models as additive
from depm.production.additive_options import AdditiveOptions
from depm.production.models import fit_model
from depm.simulation.scenario import Design
from depm.simulation.settings import Estimation
from depm.simulation.survey import Development, Surveys

# A cohort this many standard deviations of spawning time from either end of its life is whole.
_WHOLE_COHORT = 2.0


@dataclass(frozen=True)
class Cohorts:
    """Daily cohorts, those of stations without eggs included. Axes: [survey, station, day]."""

    age_days: NDArray
    density: NDArray  # eggs/m²
    whole: NDArray  # whether it should be in the water, and is of an age that is fitted
    positive: NDArray  # whether the station caught any egg [survey, station, 1]


def fitted_ages(design: Design, hatch_hours: float, estimation: Estimation) -> tuple[float, float]:
    """The youngest and oldest cohorts (hours) to fit: by default, spawned and not yet hatching."""
    margin = _WHOLE_COHORT * design.spawning.time_sd_hours
    youngest = margin if estimation.youngest_hours is None else estimation.youngest_hours
    return youngest, estimation.oldest_hours or hatch_hours - margin


def survey_cohorts(
    surveys: Surveys, design: Design, development: Development, estimation: Estimation
) -> Cohorts:
    """Age the staged eggs by the time since the spawning peak, and sum each night's."""
    elapsed = hours_since_spawning(surveys.hours, design.spawning.peak_hour)
    ages = nearest_night(development.stage_hours, elapsed[..., None])
    if estimation.ageing == "key":
        ages = np.broadcast_to(development.stage_hours, ages.shape)
    positive = surveys.counts.sum(axis=-1, keepdims=True) > 0
    # An empty station is given eggs only so that the zero rules list its cohorts.
    age_days, eggs, present = daily_cohorts(
        np.where(positive, surveys.counts, 1.0), ages, development.hatch_hours
    )
    youngest, oldest = fitted_ages(design, development.hatch_hours, estimation)
    whole = present & (24 * age_days >= youngest) & (24 * age_days <= oldest)
    return Cohorts(age_days, eggs * positive / design.sampled_area_m2, whole, positive)


def totals_by_age(
    cohorts: Cohorts, values: NDArray, bin_hours: float, hatch_hours: float
) -> NDArray:
    """Sum `values` [survey, station, day] in bins of age, giving [survey, bin]."""
    bins, surveys = math.ceil(hatch_hours / bin_hours), len(values)
    position = (cohorts.age_days * (24 / bin_hours)).astype(int).clip(0, bins - 1)
    cell = position + bins * np.arange(surveys)[:, None, None]
    return np.bincount(cell.ravel(), values.ravel(), surveys * bins).reshape(surveys, bins)


def fit_surveys(
    cohorts: Cohorts, design: Design, hatch_hours: float, estimation: Estimation
) -> dict[tuple[str, str], NDArray]:
    """[P0 and Z, survey] for each (model, what it was fitted to), NaN where the fit failed."""
    fits = {
        (model, "cohorts"): _fit_cohorts(model, cohorts, design, hatch_hours, estimation)
        for model in estimation.models
    }
    records, ages, densities = (
        totals_by_age(cohorts, values * cohorts.whole, estimation.bin_hours, hatch_hours)
        for values in (np.ones(1), cohorts.age_days, cohorts.density)
    )
    ages, densities = (total / np.maximum(records, 1) for total in (ages, densities))
    for model in estimation.binned_models:
        one_egg = 1 / design.sampled_area_m2 / np.maximum(records, 1)
        fit = fit_model(
            model, ages, densities, 1.0 * (records > 0), z=estimation.assumed_z, one_egg=one_egg
        )
        fits[model, "age bins"] = np.stack([fit.p0, fit.z])
    return fits


def _fit_cohorts(
    model: str, cohorts: Cohorts, design: Design, hatch_hours: float, estimation: Estimation
) -> NDArray:
    """P0 over the whole survey: a fit to the positive stations is scaled by their share."""
    used = cohorts.positive | (estimation.stations == "all")
    arrays = (cohorts.age_days, cohorts.density, cohorts.whole & used)
    if model == "mean-density":
        totals = cohorts.density.sum(axis=-1)
        arrays = (np.zeros_like(totals), totals, used)
    age, density, weight = (array.reshape(len(array), -1).astype(float) for array in arrays)
    share = used.mean(axis=(1, 2))
    if model == "gam-age":
        p0 = [_smooth_p0(*survey) for survey in zip(age, density, weight > 0, strict=True)]
        return np.stack([p0 * share, np.full(len(age), np.nan)])
    one_egg = np.full(age.shape, 1 / design.sampled_area_m2)
    fit = fit_model(
        model,
        age,
        density,
        weight,
        z=estimation.assumed_z,
        one_egg=one_egg,
        hatch_days=hatch_hours / 24,
    )
    return np.stack([fit.p0 * share, fit.z])


def _smooth_p0(age: NDArray, density: NDArray, used: NDArray) -> float:
    rows = np.flatnonzero(used)
    cohorts = additive.Cohorts(age[rows], density[rows], np.ones(len(rows)), rows, {})
    try:
        fit = additive.AdditiveFit("gam-age", cohorts, AdditiveOptions())
    except additive.UnfitError:
        return math.nan
    return math.nan if fit.problem else fit.p0

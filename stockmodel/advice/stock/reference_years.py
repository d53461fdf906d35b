"""Which of the model's years stand for the future, and for the reference points."""

from typing import NamedTuple

import numpy as np

from depm.common.errors import InputError
from stockmodel.advice.settings import Future
from stockmodel.advice.stock.bycatch import bycatch_of
from stockmodel.advice.stock.fisheries import by_fishery
from stockmodel.advice.stock.later_years import (
    Later,
    ending_blocks,
    is_averaged,
    is_stated_further,
    later_years,
)
from stockmodel.advice.stock.mortality_events import (
    mortality_events,
    mortality_level,
    without_events,
)
from stockmodel.advice.stock.regimes import Averaging, Bycatch
from stockmodel.advice.stock.year_ranges import main_years, resampled_years, span, year_weights
from stockmodel.advice.stock.zones import Zones, zones_of
from stockmodel.fitting.result import Fit
from stockmodel.problem import Problem

_UNUSUAL = 0.1
_MOST_NAMED = 3


class ReferenceYears(NamedTuple):
    """`ahead` has each future year that differs, and its last goes on for ever.

    `warnings` tell where the last year is not simply carried on, or is unusual and is.
    """

    ahead: tuple[Averaging, ...]
    reference: Averaging
    later: Later | None
    bycatch: Bycatch
    zones: Zones | None
    warnings: tuple[str, ...]

    @property
    def future(self) -> Averaging:
        return self.ahead[-1]


def choose_years(fit: Fit, future: Future) -> ReferenceYears:
    problem = fit.problem
    choice = _Choice(fit, future)
    reference = choice.reference()
    if future.conditions == "reference":
        ahead = [reference._replace(catch_shares=choice.catch_shares)]
    else:
        ahead = [choice.ahead(year, reference) for year in range(max(choice.extra, 1))]
        choice.check_mortality(ahead[-1].mortality)
        choice.check_blocks()
    warnings = tuple(dict.fromkeys(choice.warnings))
    fleets = bycatch_of(problem), zones_of(problem, future)
    return ReferenceYears(tuple(ahead), reference, choice.later, *fleets, warnings)


class _Choice:
    def __init__(self, fit: Fit, future: Future) -> None:
        self.fit, self.problem, self.future = fit, fit.problem, future
        self.forecast = fit.model.settings.forecast
        self.later = later_years(self.problem)
        self.extra = self.later.problem.shape.years - self.problem.shape.years if self.later else 0
        self.catch_shares = by_fishery(self.problem, "future.catch_shares", future.catch_shares)
        self.events = mortality_events(fit)
        self.warnings: list[str] = []

    def reference(self) -> Averaging:
        problem, stated = self.problem, self.fit.model.settings.reference_points

        def chosen(key: str) -> np.ndarray:
            return year_weights(problem, f"reference_points.{key}", getattr(stated, key))

        biology, distribution = (
            self._padded(chosen(f"{k}_years")) for k in ("biology", "distribution")
        )
        if stated.biology_years and without_events(biology, self.events) is not biology:
            self.warnings.append(
                f"The reference points take the natural mortality of {span(problem, biology)}, "
                "which is a short block of high values. Check reference_points.biology_years."
            )
        with_regime = not stated.rescale_curve if stated.with_regime is None else stated.with_regime
        return Averaging(
            biology,
            biology if stated.biology_years else self._ordinary(biology),
            self._padded(chosen("selectivity_years")),
            distribution,
            distribution,
            self._padded(chosen("recruitment_years")),
            self._fished(chosen("relative_f_years")),
            year_weights(problem, "", None),
            np.zeros(problem.shape.years),
            by_fishery(problem, "reference_points.relative_f", stated.relative_f),
            0 * self.catch_shares,
            float(stated.rescale_curve),
            float(with_regime),
        )

    def ahead(self, year: int, reference: Averaging) -> Averaging:
        """The advice's own years come first, and then the forecast's."""
        problem, future, forecast = self.problem, self.future, self.forecast
        last = self._padded(year_weights(problem, "", None))
        own = np.roll(last, year + 1) if self.extra else last
        # Without a forecast, the last year goes on in all but its observed weights.
        usual = own if forecast else last

        def chosen(default: np.ndarray, *keys: str) -> np.ndarray:
            for section, settings in (("future", future), ("forecast", forecast)):
                for key in keys:
                    if years := getattr(settings, key, None):
                        return self._padded(year_weights(problem, f"{section}.{key}", years))
            return default

        mortality = chosen(usual, "mortality_years", "biology_years")
        if not (forecast or future.mortality_years):
            mortality = self._ordinary(mortality)
        allocation = chosen(last, "allocation_years", "relative_f_years")[: problem.shape.years]
        listed = reference.relative_f
        if forecast and (forecast.relative_f or forecast.relative_f_years):
            listed = by_fishery(problem, "forecast.relative_f", forecast.relative_f)
        listed = listed * (future.allocation_years is None)
        averaging = Averaging(
            chosen(own, "biology_years"),
            mortality,
            chosen(usual, "selectivity_years"),
            chosen(usual, "distribution_years"),
            chosen(usual, "movement_years"),
            usual,
            allocation if listed.any() else self._fished(allocation),
            chosen(last, "relative_f_years")[: problem.shape.years],
            0 * allocation,
            listed,
            self.catch_shares,
        )
        return self._with_recruitment(averaging)

    def _with_recruitment(self, averaging: Averaging) -> Averaging:
        if self.forecast is None or self.future.recruitment != "curve":
            return averaging
        stated, weights = self.forecast.recruitment, averaging.mean_recruits
        if stated.base == "mean":
            weights = main_years(self.problem) / main_years(self.problem).sum()
            if stated.years:
                weights = year_weights(self.problem, "forecast.recruitment.years", stated.years)
        if stated.base != "curve":
            self.warnings.append(
                "The forecast's recruitment does not fall with the spawning biomass, so the risks "
                "of large catches over many years are understated."
            )
        return averaging._replace(
            mean_recruits=weights,
            with_regime=float(stated.base == "curve"),
            from_unfished=float(stated.base == "unfished"),
            multiplier=stated.multiplier,
        )

    def check_mortality(self, years: np.ndarray) -> None:
        level = mortality_level(self.fit)
        if self.future.mortality_years or years[len(level) :].any():
            return
        ratio = level @ years[: len(level)] / np.median(level)
        if abs(ratio - 1) > _UNUSUAL:
            self.warnings.append(
                f"The future keeps the natural mortality of {span(self.problem, years)}, which is "
                f"{ratio:.2f} times the median year's. Set future.mortality_years to change it."
            )

    def check_blocks(self) -> None:
        if self.forecast is None and is_stated_further(self.problem):
            self.warnings.append(
                "Some blocks, covariates or tables are stated for years that the projection does "
                "not take from the model. Give the model a [forecast] to follow them."
            )
        names = [
            name
            for name in ending_blocks(self.problem)
            if not is_averaged(name, self.future, self.forecast)
        ]
        if names and self.forecast:
            more = f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
            self.warnings.append(
                f"A block ends with the model in {self.problem.years[-1]}, so the future "
                f"returns to the base value of {', '.join(names[:_MOST_NAMED])}{more}."
            )

    def _padded(self, weights: np.ndarray) -> np.ndarray:
        return np.pad(weights, (0, self.extra))

    def _ordinary(self, years: np.ndarray) -> np.ndarray:
        ordinary = without_events(years, self.events)
        if ordinary is not years:
            self.warnings.append(
                f"Natural mortality in {span(self.problem, years)} is a short block of high "
                "values, so projections and reference points use that of "
                f"{span(self.problem, ordinary)} instead."
            )
        return ordinary

    def _fished(self, years: np.ndarray) -> np.ndarray:
        """Years without a catch cannot show how it is shared, so the latest with one stands in."""
        problem = self.problem
        catches = problem.data.catch.observed * bycatch_of(problem).scaled
        caught = catches.sum(axis=(1, 2)) > 0
        if caught[years > 0].any() or not caught.any():
            return years
        latest = 1.0 * (np.arange(len(years)) == np.flatnonzero(caught)[-1])
        if catches[0].size > 1:
            self.warnings.append(
                f"There was no catch in {span(problem, years)}, so fishing is shared among "
                f"fisheries and seasons as in {span(problem, latest)}."
            )
        return latest


def check_future(problem: Problem, future: Future) -> None:
    """Refuse settings that do not suit the model."""
    resampled_years(problem, future)
    zones_of(problem, future)
    event, oldest = future.mass_mortality, problem.shape.ages - 1
    if event and event.first_age > oldest:
        cause = f"mass_mortality.first_age: is beyond the plus age, {oldest}"
        raise InputError(cause, file=problem.model.source)

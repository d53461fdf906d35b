"""Checking a model's parts against each other, and assembling them for the engine."""

from pathlib import PurePath

import numpy as np

from depm.common.limits import check_limit
from stockmodel.engine.data import ModelData, Weights
from stockmodel.engine.shape import ModelShape
from stockmodel.problem.areas import area_fields
from stockmodel.problem.biology import (
    body_is_estimated,
    calendar_shape,
    growth_shape,
    maturity_shape,
    mortality_shape,
)
from stockmodel.problem.catches import build_catches, build_f_parameters, fishing_fields
from stockmodel.problem.compositions import build_compositions
from stockmodel.problem.indices import build_index
from stockmodel.problem.measurements import build_measurements
from stockmodel.problem.problem import Problem
from stockmodel.problem.recruitment import build_recruitment
from stockmodel.problem.registry import Registry
from stockmodel.problem.selectivity import selectivity_shapes
from stockmodel.problem.weights import build_weights
from stockmodel.spec import Model


def build_problem(model: Model) -> Problem:
    if isinstance(model, str | PurePath):
        raise TypeError(f"expected a model, not its path: give stockmodel.load({str(model)!r})")
    registry = Registry(model)
    settings = model.settings
    if not registry.years:
        raise registry.error("first_year", "should not be after the last year")
    check_limit("years", len(registry.years), file=model.source)
    calendar = calendar_shape(registry)
    recruitment, recruitment_data = build_recruitment(registry)
    mortality = mortality_shape(registry)
    female_slot = registry.optional("fraction_female", settings.fraction_female, "recruitment")
    growth = growth_shape(registry)
    maturity, listed_maturity = maturity_shape(registry)
    selectivity = selectivity_shapes(registry)
    catch, initial_f_slots = build_catches(registry)
    has_f, log_f_slots = build_f_parameters(registry)
    further = fishing_fields(registry) | area_fields(registry)
    fleets = settings.fleets.items()
    indices = [build_index(registry, calendar, name, f.index) for name, f in fleets if f.index]
    samples = build_compositions(registry, calendar)
    measured = build_measurements(registry, calendar)
    for name, idle in settings.idle_parameters.items():
        registry.scalar(f"idle_parameters.{name}", idle, "error")
    prior_forms, priors = registry.priors()
    entries = registry.entries
    check_limit("parameters", len(entries), file=model.source)
    effects = sum(each.slots.size for each in registry.random_sets)
    check_limit("random effects", effects, file=model.source)
    shape = ModelShape(
        years=len(registry.years),
        ages=settings.plus_age + 1,
        sexes=settings.sexes,
        calendar=calendar,
        fraction_female_slot=female_slot,
        growth=growth,
        maturity=maturity,
        growth_is_estimated=body_is_estimated(registry),
        mortality=mortality,
        recruitment=recruitment,
        selectivity=selectivity,
        fisheries=tuple(at for at, (_, fleet) in enumerate(fleets) if fleet.catch),
        catch_in_numbers=tuple(f.catch.units == "numbers" for _, f in fleets if f.catch),
        tuning_steps=settings.fishing.tuning_steps,
        initial_f_slots=initial_f_slots,
        indices=tuple(index[0] for index in indices),
        compositions=tuple(each[0] for each in samples),
        deviating=tuple(registry.deviating),
        prior_forms=prior_forms,
        has_ballpark=settings.fishing.ballpark is not None,
        summary_age=settings.reporting.summary_age,
        f_measure=settings.reporting.f_measure,
        f_ages=_reporting_ages(registry),
        log_f_slots=log_f_slots,
        measurements=tuple(each[0] for each in measured),
        **further,
    )
    data = ModelData(
        np.array([entry.estimate for entry in entries], dtype=float),
        priors,
        catch._replace(has_f=has_f),
        recruitment_data,
        build_weights(registry, calendar),
        listed_maturity,
        tuple(index[1] for index in indices),
        tuple(each[1] for each in samples),
        _weights(registry),
        measurements=tuple(each[1] for each in measured),
    )
    return Problem(
        model,
        shape,
        data,
        tuple(entry.name for entry in entries),
        np.array([entry.role for entry in entries]),
        np.array([entry.value for entry in entries], dtype=float),
        priors.lower,
        priors.upper,
        tuple(index[2] for index in indices),
        tuple(each[2] for each in samples),
        (*settings.notes, *registry.notes),
        measurement_sources=tuple(each[2] for each in measured),
        random_sets=tuple(registry.random_sets),
    )


def _reporting_ages(registry: Registry) -> tuple[int, int]:
    oldest, reporting = registry.settings.plus_age, registry.settings.reporting
    first, last = reporting.f_ages or (oldest // 2, oldest // 2)
    if first < 0 or last > oldest or reporting.summary_age > oldest:
        raise registry.error("reporting", f"its ages should be from 0 to {oldest}")
    return first, last


def _weights(registry: Registry) -> Weights:
    likelihood, ballpark = registry.settings.likelihood, registry.settings.fishing.ballpark
    deviations = registry.settings.recruitment.deviations
    years = np.array(registry.years)
    if ballpark and ballpark.year not in registry.years:
        registry.notes.append(f"The F ballpark is unused: {ballpark.year} is not a model year.")
    return Weights(
        recruitment=likelihood.recruitment_weight,
        late_recruitment=deviations.late_weight if deviations else 0.0,
        initial_regime=likelihood.initial_regime_weight,
        priors=likelihood.prior_weight,
        priors_on_fixed=float(likelihood.priors_on_fixed),
        deviations=likelihood.deviation_weight,
        log_sd_terms=float(likelihood.log_sd_terms),
        ballpark=ballpark.weight * (years == ballpark.year) if ballpark else 0.0 * years,
        ballpark_f=ballpark.f if ballpark else 1.0,
    )

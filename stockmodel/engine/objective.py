"""The penalised negative log likelihood, by named component."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array
from stockmodel.engine.compositions import CompositionFit, fit_composition
from stockmodel.engine.data import CatchData, ModelData
from stockmodel.engine.growth import Body
from stockmodel.engine.history import History, run_history
from stockmodel.engine.indices import IndexFit, fit_index
from stockmodel.engine.measurements import MeasurementFit, fit_measurement
from stockmodel.engine.measures import apical_f, f_on_ages
from stockmodel.engine.priors import prior_terms, soft_bound_terms
from stockmodel.engine.random_effects import age_year_density, recruitment_density, yearly_density
from stockmodel.engine.recruitment import centring_penalty, deviation_terms, fixed_after_penalty
from stockmodel.engine.selectivity import age_year_penalty
from stockmodel.engine.shape import ModelShape, ParameterShape
from stockmodel.engine.variation import deviation_penalty

COMPONENTS = (
    "index",
    "age_composition",
    "length_composition",
    "size_frequency",
    "size_at_age",
    "mean_weight",
    "discards",
    "recruitment",
    "catch",
    "equilibrium_catch",
    "initial_regime",
    "late_recruitment",
    "priors",
    "soft_bounds",
    "parameter_deviations",
    "f_ballpark",
)
# By the kind of observation.
COMPONENT_OF = {
    "index": "index",
    "ages": "age_composition",
    "ages_at_length": "age_composition",
    "lengths": "length_composition",
    "retained_lengths": "length_composition",
    "discard_lengths": "length_composition",
    "size_frequencies": "size_frequency",
    "size_at_age": "size_at_age",
    "mean_size": "mean_weight",
    "discards": "discards",
}


class Evaluation(NamedTuple):
    history: History
    indices: tuple[IndexFit, ...]
    compositions: tuple[CompositionFit, ...]
    measurements: tuple[MeasurementFit, ...]
    components: dict[str, Array]  # Weighted, so that they add up to the objective.


def evaluate(
    shape: ModelShape, values: Array, data: ModelData, body: Body | None = None
) -> Evaluation:
    history = run_history(shape, values, data, body)
    given = values, data, history
    indices = [fit_index(shape, at, *given) for at in range(len(data.indices))]
    samples = [fit_composition(shape, at, *given) for at in range(len(data.compositions))]
    measured = [fit_measurement(shape, at, *given) for at in range(len(data.measurements))]
    catch = data.catch
    components = {
        **_observations(shape, data, [*indices, *samples, *measured]),
        "catch": _catch(catch.observed, history.years.catch, catch.log_se, catch.weight),
        "equilibrium_catch": _equilibrium_catch(shape, catch, history),
        "f_ballpark": _ballpark(shape, data, history),
        **_recruitment(shape, values, data, history),
        **_parameters(shape, _with_analytic(shape, values, indices), data),
    }
    return Evaluation(history, tuple(indices), tuple(samples), tuple(measured), components)


def objective(shape: ModelShape, values: Array, data: ModelData, body: Body | None = None) -> Array:
    """What a fit minimises: the components' sum, plus a term that is zero at any optimum."""
    total = sum(evaluate(shape, values, data, body).components.values())
    return total + centring_penalty(shape, values, data.recruitment)


def _observations(shape: ModelShape, data: ModelData, fits: list) -> dict[str, Array]:
    kinds = ["index"] * len(shape.indices) + [each.kind for each in shape.compositions]
    kinds += [each.kind for each in shape.measurements]
    sets: list = [*data.indices, *data.compositions, *data.measurements]
    totals: dict[str, Array] = dict.fromkeys(COMPONENT_OF.values(), 0.0)
    for kind, each, fit in zip(kinds, sets, fits, strict=True):
        totals[COMPONENT_OF[kind]] += each.weight * fit.terms.sum()
    return totals


def _catch(observed: Array, taken: Array, log_se: Array, weight: Array) -> Array:
    """The tenth of the observed catch on both sides keeps the term finite in a crash."""
    caught = observed > 0
    ratio = jnp.where(caught, taken, 1) / jnp.where(caught, observed, 1)
    return 0.5 * jnp.sum(weight * (jnp.log((ratio + 0.1) / 1.1) / log_se) ** 2)


def _equilibrium_catch(shape: ModelShape, catch: CatchData, history: History) -> Array:
    taken = history.initial.catch if shape.initial_f_slots else 0.0
    return _catch(catch.initial, taken, catch.initial_log_se, catch.initial_weight)


def _ballpark(shape: ModelShape, data: ModelData, history: History) -> Array:
    if not shape.has_ballpark:
        return jnp.zeros(())
    f = apical_f(shape, history.years)  # With Pope's approximation, the summed harvest rates.
    if not shape.pope:
        f = jnp.maximum(f_on_ages(shape, history.years, history.conditions), 0)
    misfit = jnp.log((data.weights.ballpark_f + 1e-6) / (f + 1e-6))
    return 0.5 * jnp.sum(data.weights.ballpark * misfit**2)


def _recruitment(
    shape: ModelShape, values: Array, model: ModelData, history: History
) -> dict[str, Array]:
    data, weights = model.recruitment, model.weights
    sigma = values[shape.recruitment.sigma_slot]
    regime = weights.initial_regime * _initial_regime(shape, history, sigma)
    if data.random is not None:
        density = recruitment_density(shape, values, history.deviations, data.random)
        return {"recruitment": density, "late_recruitment": jnp.zeros(()), "initial_regime": regime}
    innovations, plain = deviation_terms(shape, values, history.deviations, data)
    adjusted_years = data.bias_adjustment.sum() + data.years_after
    log_sigmas = weights.log_sd_terms * adjusted_years * jnp.log(sigma)
    late = weights.late_recruitment * plain
    if shape.recruitment.autocorrelation_slot is not None:
        late += innovations
    late = jnp.sum(data.late * late)
    if data.fixed_after is not None:
        late += fixed_after_penalty(shape, values, history.deviations[-1], data.fixed_after)
    if shape.recruitment.penalised_sum:
        regime += weights.initial_regime * jnp.sum(data.penalised * history.deviations) ** 2
    return {
        "recruitment": weights.recruitment * (jnp.sum(data.penalised * innovations) + log_sigmas),
        "late_recruitment": late,
        "initial_regime": regime,
    }


def _initial_regime(shape: ModelShape, history: History, sigma: Array) -> Array:
    if shape.recruitment.regime == ParameterShape(shape.recruitment.regime.slot):
        return jnp.zeros(())
    # The initial regime stands for the mean of about as many year classes as the stock holds.
    # SS3 counts them with the last year's M.
    year_classes = 1 / history.conditions.mortality[-1, 0, 0, (shape.ages - 1) // 2] - 0.5
    regime = jnp.log(history.initial.recruits / history.initial.expected_recruits)
    return 0.5 * (regime * year_classes / sigma) ** 2


def _with_analytic(shape: ModelShape, values: Array, fits: list[IndexFit]) -> Array:
    """The parameters as their priors see them: an analytic catchability has its fitted value."""
    for index, fit in zip(shape.indices, fits, strict=True):
        if index.catchability != "parameter" and shape.prior_forms:
            own = np.arange(len(values)) == index.log_catchability.slot
            values = jnp.where(own, fit.log_catchability[0, 0], values)
    return values


def _parameters(shape: ModelShape, values: Array, data: ModelData) -> dict[str, Array]:
    weights = data.weights
    counted = jnp.maximum(data.estimated, weights.priors_on_fixed)
    bounded = jnp.maximum(data.estimated, data.priors.always_softly_bounded)
    priors = jnp.sum(counted * prior_terms(shape.prior_forms, values, data.priors))
    return {
        "priors": weights.priors * priors,
        "soft_bounds": jnp.sum(bounded * soft_bound_terms(values, data.priors)),
        "parameter_deviations": _deviations(shape, values, weights.deviations),
    }


def _deviations(shape: ModelShape, values: Array, weight: Array) -> Array:
    """A penalty takes the weight. The density of random effects would not be one if it did."""
    total = jnp.zeros(())
    curves = [each for fleet in shape.selectivity for each in (fleet, fleet.size)]
    for series in shape.deviating:
        if series.penalty == "random":
            total += yearly_density(series, values)
        else:
            total += weight * deviation_penalty(series, values)
    for surface in dict.fromkeys(each.deviations for each in curves if each):
        if surface and surface.correlation_slots:
            total += age_year_density(surface, values)
        elif surface:
            total += weight * age_year_penalty(surface, values)
    return total

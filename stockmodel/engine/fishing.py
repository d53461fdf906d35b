"""One season of fishing: at a given F, or at the F that takes a catch.

Fishing goes on all season (Baranov's equation), or comes all at once in its middle (Pope's).
Group and age are flattened into one axis, the cell.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from stockmodel.engine.arrays import Array, logistic, solve_small
from stockmodel.engine.shape import ModelShape

_TOLERANCE = 1e-10
_MOST_STEPS = 40
_TINY = 1e-100


class Exposure(NamedTuple):
    available: Array  # [fishery, cell]: numbers × selectivity, in the units of the catch.
    selectivity: Array  # [fishery, cell]
    mortality: Array  # [cell], natural, per year
    duration: Array  # Years.


class Outcome(NamedTuple):
    f: Array  # [fishery], per year
    catch: Array  # [fishery]
    total_mortality: Array  # [cell], per year
    survival: Array  # [cell], to the end of the season
    mean_survival: Array  # [cell], integrated over the season, in years


def fish(
    shape: ModelShape,
    exposure: Exposure,
    catch: Array | None,
    f: Array | None,
    maximum: Array,
    multiplier: Array | None = None,
) -> Outcome:
    """Each fishery takes its `catch`, or fishes at its `f`.

    Areas are fished side by side, so that the work grows with their number and not its square.
    """
    if shape.areas == 1:
        return _fish_area(shape, exposure, catch, f, maximum, multiplier)
    homes = [shape.areas_of(fleet)[0] for fleet in shape.fisheries]
    places = [(home, homes[:at].count(home)) for at, home in enumerate(homes)]
    layout = shape.areas, max(map(homes.count, homes))

    def by_area(rows: Array, blank: float = 0.0) -> Array:
        """[area, fishery within it, ...]"""
        own = dict(zip(places, rows, strict=True))
        filled = [own.get(place, np.full(np.shape(rows[0]), blank)) for place in np.ndindex(layout)]
        return jnp.stack(filled).reshape(*layout, *np.shape(rows[0]))

    def own_cells(rows: Array) -> Array:
        return by_area([rows[at].reshape(shape.areas, -1)[home] for at, home in enumerate(homes)])

    def in_area(inputs: tuple) -> Outcome:
        cells, catch, f, multiplier = inputs
        return _fish_area(
            shape, Exposure._make((*cells, exposure.duration)), catch, f, maximum, multiplier
        )

    mortality = exposure.mortality.reshape(shape.areas, -1)
    cells = own_cells(exposure.available), own_cells(exposure.selectivity), mortality
    multiplier = None if multiplier is None else by_area(multiplier, 1.0)
    found = jax.vmap(in_area)((cells, *jax.tree.map(by_area, (catch, f)), multiplier))
    f, catch = (jnp.stack([each[place] for place in places]) for each in found[:2])
    return Outcome(f, catch, *(each.ravel() for each in found[2:]))


def _fish_area(
    shape: ModelShape,
    exposure: Exposure,
    catch: Array | None,
    f: Array | None,
    maximum: Array,
    multiplier: Array | None,
) -> Outcome:
    if multiplier is not None:
        exposure = exposure._replace(available=exposure.available * multiplier[:, None])
    if shape.pope:
        return _fish_at_once(exposure, catch, f, shape.pope)
    if catch is None:
        return fish_at(exposure, f)
    if shape.tuning_steps:
        given = 0.0 if f is None else f
        tuned = tune_f(exposure, catch, maximum, shape.tuning_steps, given, multiplier)
        return fish_at(exposure, tuned)
    if f is None:
        return take_catch(exposure, catch, maximum)
    return take_catch_beside(exposure, catch, maximum, f)


def _fish_at_once(exposure: Exposure, catch: Array, f: Array, most: float) -> Outcome:
    """Pope's approximation. F is the harvest rate over the season's length.

    No fishery's harvest rate may pass `most`, nor that of all of them on any cell.
    """
    duration, natural = exposure.duration, exposure.mortality
    halfway = jnp.exp(-0.5 * duration * natural)
    rate = 0.0 if f is None else f * duration
    if catch is not None:
        rate = rate + catch / (jnp.sum(exposure.available * halfway, axis=-1) + 1e-7)
    rate = jnp.minimum(rate, most)
    wanted = jnp.sum(rate[:, None] * exposure.selectivity, axis=0)
    allowed = most / jnp.maximum(wanted, most)
    escapes, mean_survival = 1 - allowed * wanted, allowed * halfway * duration
    f = rate / duration
    taken = f * jnp.sum(exposure.available * mean_survival, axis=-1)
    z = natural - jnp.log(escapes) / duration
    return Outcome(f, taken, z, escapes * halfway**2, mean_survival)


def fish_at(exposure: Exposure, f: Array) -> Outcome:
    z = exposure.mortality + jnp.sum(f[:, None] * exposure.selectivity, axis=0)
    survival = jnp.exp(-z * exposure.duration)
    mean_survival = (1 - survival) / z
    catch = f * jnp.sum(exposure.available * mean_survival, axis=-1)
    return Outcome(f, catch, z, survival, mean_survival)


class _Linearised(NamedTuple):
    outcome: Outcome
    slope: Array  # [cell]: of mean survival, against total mortality.
    jacobian: Array  # [fishery, fishery]: of catch, against F.
    capped: Array  # [fishery]


def _linearise(exposure: Exposure, catch: Array, maximum: Array, f: Array) -> _Linearised:
    outcome = fish_at(exposure, f)
    slope = (exposure.duration * outcome.survival - outcome.mean_survival) / outcome.total_mortality
    per_f = jnp.sum(exposure.available * outcome.mean_survival, axis=-1)
    crowding = jnp.sum((exposure.available * slope)[:, None] * exposure.selectivity, axis=-1)
    jacobian = np.eye(len(f)) * (per_f + _TINY) + f[:, None] * crowding
    outcome = outcome._replace(catch=f * per_f)
    return _Linearised(outcome, slope, jacobian, (f >= maximum) & (outcome.catch < catch))


def _f_change(at: _Linearised, catch_change: Array) -> Array:
    """The change in F that makes a small change in catch, with capped fisheries left alone."""
    jacobian = jnp.where(at.capped[:, None], np.eye(len(at.capped)), at.jacobian)
    return solve_small(jacobian, jnp.where(at.capped, 0, catch_change))


def _newton(exposure: Exposure, catch: Array, maximum: Array) -> _Linearised:
    def improve(state: tuple) -> tuple:
        f, _, _, count = state
        at = _linearise(exposure, catch, maximum, f)
        # Newton's step in 1/F for 1/catch, which is far straighter than catch is in F.
        change = _f_change(at, at.outcome.catch * (1 - at.outcome.catch / (catch + _TINY)))
        better = jnp.clip(f * f / jnp.maximum(f - change, 0.1 * f + _TINY), 0.1 * f, maximum)
        return better, at, jnp.any(jnp.abs(better - f) > _TOLERANCE * f), count + 1

    halfway = jnp.sum(exposure.available / (1 + 0.55 * exposure.duration * exposure.mortality), -1)
    harvest = jnp.minimum(catch / (halfway + _TINY), 0.9)
    left = 1 - 0.45 * jnp.minimum(harvest.sum(), 0.9)
    start = jnp.minimum(harvest / left / exposure.duration, maximum)
    cells, fisheries = jnp.zeros_like(exposure.mortality), jnp.zeros_like(start)
    outcome = Outcome(fisheries, fisheries, cells, cells, cells)
    blank = _Linearised(outcome, cells, jnp.eye(len(start)), fisheries > 0)
    return jax.lax.while_loop(
        lambda state: state[2] & (state[3] < _MOST_STEPS), improve, (start, blank, True, 0)
    )[1]


@jax.custom_jvp
def take_catch(exposure: Exposure, catch: Array, maximum: Array) -> Outcome:
    """Fish at the F that takes each catch, or at `maximum` where no smaller F can."""
    return _newton(exposure, catch, maximum).outcome


@take_catch.defjvp
def _implicit_derivative(arguments: tuple, changes: tuple) -> tuple[Outcome, Outcome]:
    (exposure, catch, maximum), (change, catch_change, _) = arguments, changes
    at = _newton(exposure, catch, maximum)
    outcome, f = at.outcome, at.outcome.f
    z_change = change.mortality + jnp.sum(f[:, None] * change.selectivity, axis=0)
    by_cell = change.available * outcome.mean_survival + exposure.available * at.slope * z_change
    at_same_f = f * jnp.sum(by_cell, axis=-1)
    f_change = _f_change(at, catch_change - at_same_f)
    z_change += jnp.sum(f_change[:, None] * exposure.selectivity, axis=0)
    return outcome, Outcome(
        f_change,
        at_same_f + jnp.sum(at.jacobian * f_change, axis=-1),
        z_change,
        -exposure.duration * outcome.survival * z_change,
        at.slope * z_change,
    )


def take_catch_beside(exposure: Exposure, catch: Array, maximum: Array, f: Array) -> Outcome:
    """Take each catch while the fisheries that have none fish at `f`."""
    others = exposure._replace(mortality=fish_at(exposure, f).total_mortality)
    return fish_at(exposure, f + take_catch(others, catch, maximum).f)


def tune_f(
    exposure: Exposure,
    catch: Array,
    maximum: Array,
    steps: int,
    given: Array,
    multiplier: Array | None,
) -> Array:
    """Stock Synthesis's hybrid F: Pope's estimate, then `steps` − 1 rounds of tuning.

    Fisheries without a catch fish at `given`. Pope's estimate ignores the `multiplier` that is
    part of `exposure`.
    """
    fishes = catch > 0

    def tune(f: Array, _: None) -> tuple[Array, None]:
        f = f * catch.sum() / (jnp.sum(fishes * fish_at(exposure, f).catch) + 1e-4)
        per_f = jnp.sum(exposure.available * fish_at(exposure, f).mean_survival, axis=-1)
        f = _capped(catch / (per_f + 1e-4), 0.95 * maximum, maximum)
        return jnp.where(fishes, f, given), None

    survival = jnp.exp(-0.5 * exposure.duration * exposure.mortality)
    halfway = jnp.sum(exposure.available * survival, axis=-1)
    halfway = halfway if multiplier is None else halfway / multiplier
    harvest = _capped(catch / (halfway + 0.1 * catch + _TINY), 0.95, 0.95)
    start = -jnp.log1p(-harvest) / exposure.duration
    return jax.lax.scan(tune, jnp.where(fishes, start, given), None, length=steps - 1)[0]


def _capped(value: Array, join: Array, limit: Array) -> Array:
    below = logistic(30 * (join - value))
    return below * value + (1 - below) * limit

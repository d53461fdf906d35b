"""The fish that a fleet sees when it takes a sample."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from stockmodel.engine.arrays import Array, stack
from stockmodel.engine.conditions import selected
from stockmodel.engine.data import ModelData
from stockmodel.engine.groups import age_since_settlement, by_morph, by_sex, for_morphs
from stockmodel.engine.growth import Body
from stockmodel.engine.history import History
from stockmodel.engine.selectivity import part_of
from stockmodel.engine.shape import ModelShape, Timing


class Sample(NamedTuple):
    """The thousands of fish of each age and length are `numbers` × `key` × `by_length`.

    Averaged layers are in fish-years, as in Stock Synthesis.
    """

    shape: ModelShape
    layers: tuple[Timing, ...]
    body: Body | None
    numbers: Array  # [layer, year, morph, age], selected by age
    by_length: Array | None  # [year or 1, morph, bin]

    @property
    def key(self) -> Array:
        """[layer, year or 1, morph, age, bin]"""
        body = self.body
        assert body is not None
        times = [(at.season, at.subseason) for at in self.layers]
        own = {} if body.opening_key is None else {(0, 0): body.opening_key}
        return stack([own.get(time, body.key[:, time[0], time[1]]) for time in times])

    def at_age(self, weights: Array | None = None) -> Array:
        """[layer, year, sex, age].

        With `weights` on the lengths, [k, year or 1, sex, bin], it is [layer, k, year, sex, age].
        """
        if weights is not None:
            weights = for_morphs(self.shape, weights)
            weights = weights if self.by_length is None else weights * self.by_length
            share = jnp.sum(self.key[:, None] * weights[..., None, :], axis=-1)
            return by_sex(self.shape, self.numbers[:, None] * share)
        if self.by_length is None:
            return by_sex(self.shape, self.numbers)
        share = jnp.sum(self.key * self.by_length[:, :, None], axis=-1)
        return by_sex(self.shape, self.numbers * share)

    def at_length(self) -> Array:
        """[layer, year, sex, bin]"""
        return by_sex(self.shape, self._at_length())

    def biomass(self) -> Array:
        """Tonnes, [layer, year], at the weights that growth gives."""
        assert self.body is not None
        if self.by_length is None:
            weights = [self.body.weight[:, at.season, at.subseason] for at in self.layers]
            return jnp.sum(self.numbers * jnp.stack(weights), axis=(-2, -1))
        by_season = self.body.weight_at_length
        weights = [by_season[:, min(at.season, by_season.shape[1] - 1)] for at in self.layers]
        return jnp.sum(self._at_length() * jnp.stack(weights), axis=(-2, -1))

    def _at_length(self) -> Array:
        lengths = jnp.sum(self.numbers[..., None] * self.key, axis=-2)
        return lengths if self.by_length is None else lengths * self.by_length


def sample(
    shape: ModelShape,
    history: History,
    fleet: int,
    layers: tuple[Timing, ...],
    delay: Array,
    part: str = "all",
    first: int = 0,
) -> Sample:
    """From all of the fleet's areas. `part` is all, landed or discarded.

    The `first` years are left out, and `delay` is [layer, year] for the rest.
    """
    years, body, gear = history.years, history.body, history.gear[fleet]
    if first:
        years, body, gear = jax.tree.map(
            lambda x: x[first:] if len(x) > 1 else x, (years, body, gear)
        )
    seen = []
    # Recruits are in the numbers from the start of their season, but cannot yet be seen.
    settled = age_since_settlement(shape) > -1e-9
    for position, timing in enumerate(layers):
        if timing.averaged:
            numbers = years.mean_numbers[:, timing.season]
            numbers = numbers / shape.calendar.durations[timing.season] if shape.pope else numbers
        else:
            loss = years.total_mortality[:, timing.season] * delay[position, :, None, None]
            numbers = years.numbers[:, timing.season] * jnp.exp(-loss)
        numbers = by_morph(shape, numbers, shape.areas_of(fleet))
        seen.append(numbers * settled[timing.season, timing.subseason])
    at_age, at_length = part_of(shape.selectivity[fleet], gear, part)
    by_length = None if at_length is None else for_morphs(shape, at_length)
    return Sample(shape, layers, body, stack(seen) * for_morphs(shape, at_age), by_length)


class CatchTotals(NamedTuple):
    """Tonnes and thousands, each [year, season]. All includes the discards that survive."""

    all_biomass: Array
    all_numbers: Array
    landed_biomass: Array
    landed_numbers: Array


def catch_totals(shape: ModelShape, data: ModelData, history: History, fleet: int) -> CatchTotals:
    f = history.years.f[..., shape.fisheries.index(fleet)]
    present = by_morph(shape, history.years.mean_numbers, shape.areas_of(fleet))
    totals = []
    for part in ("all", "landed"):
        each = selected(
            shape, fleet, history.body, history.gear[fleet], data.observed_weights, part
        )
        numbers = present * each.numbers
        totals += [f * fish.sum(axis=(-2, -1)) for fish in (numbers * each.weight, numbers)]
    return CatchTotals(*totals)

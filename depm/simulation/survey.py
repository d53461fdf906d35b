"""Tow a net through the egg-space at every station, and stage what it catches."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from depm.simulation import egg_space
from depm.simulation.diffusion import column_density, horizontal_variance, layer_depths
from depm.simulation.scenario import Design
from depm.simulation.schedule import sampling_hours

_AGE_STEPS = 256
_SPAWNING_TIMES = 32
# Few enough for the [layer, source] arrays to stay in the processor's cache.
_SOURCES_AT_ONCE = 1000


@dataclass(frozen=True)
class Development:
    """The true development: each stage's age [stage] and the age at hatching, in hours."""

    stage_hours: NDArray
    hatch_hours: float

    def stage_index(self, age_hours: NDArray) -> NDArray:
        """The stage whose age is nearest, counted from 0."""
        return np.searchsorted((self.stage_hours[1:] + self.stage_hours[:-1]) / 2, age_hours)


@dataclass(frozen=True)
class Surveys:
    """Simulated surveys."""

    hours: NDArray  # from the first day's midnight [survey, station]
    true_p0: NDArray  # eggs/m²/day [survey, station]
    counts: NDArray  # eggs in the net [survey, station, stage]


def simulate_surveys(
    design: Design, development: Development, numbers: range, seed: int
) -> Surveys:
    """Simulate the numbered surveys. Each depends on the seed and its own number alone."""
    track = net_track(design, development.hatch_hours)
    surveys = [
        _one_survey(np.random.default_rng([seed, number]), design, development, track)
        for number in numbers
    ]
    return Surveys(*(np.stack(part) for part in zip(*surveys, strict=True)))


def net_track(design: Design, hatch_hours: float) -> NDArray:
    """Where along the track (m) the net meets each layer of eggs [layer, age step].

    The net rises steadily, so it is at depth z when it has L·z/H still to travel.
    """
    if design.tow.length == 0:
        return np.zeros((1, _AGE_STEPS))
    ages = (np.arange(_AGE_STEPS) + 0.5) * hatch_hours / _AGE_STEPS
    depths = layer_depths(ages, design.ocean, design.spawning.depth_m)
    return depths * design.tow.length / design.ocean.depth_m


def expected_catch(
    sources: egg_space.Sources, design: Design, track: NDArray, hatch_hours: float
) -> NDArray:
    """Eggs [source] in the water that the net filters: N·exp(−Z·t)·(V/H)·mean column density."""
    variance = horizontal_variance(sources.age_hours, design.ocean, design.spawning.source_radius_m)
    step = (sources.age_hours * (_AGE_STEPS / hatch_hours)).astype(int).clip(max=_AGE_STEPS - 1)
    density = np.empty(len(step))
    for first in range(0, len(step), _SOURCES_AT_ONCE):
        part = slice(first, first + _SOURCES_AT_ONCE)
        along = track.take(step[part], axis=1) - sources.along_m[part]
        density[part] = column_density(along, sources.across_m[part], variance[part])
    alive = sources.eggs * np.exp(-design.spawning.mortality / 24 * sources.age_hours)
    return alive * density * design.sampled_area_m2


def round_randomly(random: np.random.Generator, expected: NDArray) -> NDArray:
    """Round without bias: 4.2 becomes 5 one time in five, and otherwise 4."""
    return np.floor(expected + random.random(expected.shape))


def _one_survey(
    random: np.random.Generator, design: Design, development: Development, track: NDArray
) -> tuple[NDArray, NDArray, NDArray]:
    hours = sampling_hours(random, design.schedule)
    p0 = egg_space.station_production(random, design.spawning, len(hours))
    nights = egg_space.recent_nights(hours % 24, design.spawning, development.hatch_hours)
    count: Callable[..., NDArray]
    count = round_randomly if design.tow.counting == "rounded" else np.random.Generator.poisson
    if design.ocean.well_mixed:
        counts = count(random, _well_mixed_catch(random, nights, p0, design, development))
    else:
        sources = egg_space.draw_sources(random, nights, p0, design, development.hatch_hours)
        eggs = count(random, expected_catch(sources, design, track, development.hatch_hours))
        counts = _by_stage(sources.station, sources.age_hours, eggs, len(p0), development)
    return hours, p0, counts.astype(np.int64)


def _well_mixed_catch(
    random: np.random.Generator,
    nights: egg_space.Nights,
    p0: NDArray,
    design: Design,
    development: Development,
) -> NDArray:
    """Expected eggs [station, stage] when every source is spread over the whole ocean."""
    station = np.repeat(nights.station, _SPAWNING_TIMES)
    since_peak = np.repeat(nights.hours_since_peak, _SPAWNING_TIMES)
    age = random.normal(since_peak, design.spawning.time_sd_hours)
    live = (age > 0) & (age < development.hatch_hours)
    density = live * p0[station] / _SPAWNING_TIMES * np.exp(-design.spawning.mortality / 24 * age)
    return _by_stage(station, age, density * design.sampled_area_m2, len(p0), development)


def _by_stage(
    station: NDArray, age_hours: NDArray, eggs: NDArray, stations: int, development: Development
) -> NDArray:
    stages = len(development.stage_hours)
    cell = station * stages + development.stage_index(age_hours)
    return np.bincount(cell, eggs, stations * stages).reshape(stations, stages)

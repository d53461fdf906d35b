"""The spawning sources around each station.

Every station has an ocean of its own. Only the sources whose eggs can reach the net are drawn,
which for a Poisson or a cluster process is the same as drawing them all and looking at those.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from depm.simulation.diffusion import horizontal_variance
from depm.simulation.scenario import Design, Spawning

# Standard deviations, in space and in spawning time, beyond which sources are left out.
REACH = 4.0


@dataclass(frozen=True)
class Nights:
    """The nights of spawning that may have eggs in the water. Axis: [station × night]."""

    station: NDArray
    hours_since_peak: NDArray


@dataclass(frozen=True)
class Sources:
    """Spawning sources, placed relative to the tow's end at the surface. Axis: [source]."""

    station: NDArray
    age_hours: NDArray
    along_m: NDArray
    across_m: NDArray
    eggs: NDArray


def relative_strengths(random: np.random.Generator, cv: float, count: int) -> NDArray:
    """Gamma factors with mean 1. A normal factor would give some sources negative eggs."""
    return random.gamma(cv**-2, cv**2, count) if cv > 1e-6 else np.ones(count)


def station_production(random: np.random.Generator, spawning: Spawning, count: int) -> NDArray:
    """P0 (eggs/m²/day) at each station, scaled so that the survey's mean is the nominal value."""
    strengths = relative_strengths(random, spawning.station_cv, count)
    return spawning.p0 * strengths / strengths.mean()


def recent_nights(hour_of_day: NDArray, spawning: Spawning, hatch_hours: float) -> Nights:
    """List the spawning peaks near enough to each tow, tonight's coming peak included."""
    margin = REACH * spawning.time_sd_hours
    days = np.arange(-math.ceil(margin / 24), math.ceil((hatch_hours + margin) / 24))
    since = ((hour_of_day - spawning.peak_hour) % 24)[:, None] + 24 * days
    station, night = np.nonzero((since > -margin) & (since < hatch_hours + margin))
    return Nights(station, since[station, night])


def clump_radius(design: Design) -> float:
    """Radius (m) of a clump: by default it covers the area that one source has on average."""
    spawning = design.spawning
    if spawning.clumping == 1:
        return 0.0
    if spawning.clump_radius_m is not None:
        return spawning.clump_radius_m
    return math.sqrt(design.adults.eggs_per_source / spawning.p0 / math.pi)


def search_margin(oldest_hours: NDArray | float, design: Design) -> NDArray:
    """How far (m) from the tow's track a clump's centre can lie and still put eggs in the net."""
    variance = horizontal_variance(oldest_hours, design.ocean, design.spawning.source_radius_m)
    return REACH * np.sqrt(variance) + clump_radius(design)


def sources_per_survey(design: Design, hatch_hours: float) -> float:
    """An upper estimate of how many sources one survey has to draw."""
    if design.ocean.well_mixed:
        return 0.0
    margin = float(search_margin(hatch_hours, design))
    area = 2 * margin * (2 * margin + design.tow.length)
    nightly = area * design.spawning.p0 / design.adults.eggs_per_source
    return nightly * design.schedule.stations * math.ceil(hatch_hours / 24)


def draw_sources(
    random: np.random.Generator, nights: Nights, p0: NDArray, design: Design, hatch_hours: float
) -> Sources:
    """Draw the sources that have spawned and not yet hatched. `p0` is [station]."""
    spawning = design.spawning
    oldest = np.minimum(nights.hours_since_peak + REACH * spawning.time_sd_hours, hatch_hours)
    density = p0[nights.station] / design.adults.eggs_per_source
    night, along, across = _positions(random, density, search_margin(oldest, design), design)
    age = random.normal(nights.hours_since_peak[night], spawning.time_sd_hours)
    live = np.flatnonzero((age > 0) & (age < hatch_hours))
    eggs = design.adults.eggs_per_source * relative_strengths(random, spawning.source_cv, len(live))
    return Sources(nights.station[night[live]], age[live], along[live], across[live], eggs)


def _positions(
    random: np.random.Generator, density: NDArray, margin: NDArray, design: Design
) -> tuple[NDArray, NDArray, NDArray]:
    """Scatter clumps of 1/CC sources on average, at `density` sources per m² [night]."""
    clumping = design.spawning.clumping
    length = 2 * margin + design.tow.length
    clumps = random.poisson(clumping * density * length * 2 * margin)
    night = np.repeat(np.arange(len(density)), clumps)
    along = random.random(len(night)) * length[night] - margin[night]
    across = (2 * random.random(len(night)) - 1) * margin[night]
    if clumping == 1:
        return night, along, across
    clump = np.repeat(np.arange(len(night)), 1 + random.poisson(1 / clumping - 1, len(night)))
    distance = clump_radius(design) * np.sqrt(random.random(len(clump)))
    angle = 2 * np.pi * random.random(len(clump))
    return (
        night[clump],
        along[clump] + distance * np.cos(angle),
        across[clump] + distance * np.sin(angle),
    )

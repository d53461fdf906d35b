"""Stations' areas (km²) that a survey's design fixes: strata of known size, or a grid."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from depm.common.errors import InputError, warn
from depm.common.files.tables import missing_error
from depm.common.results import listed
from depm.sphere import EARTH_RADIUS_KM


def shared_areas(stations: pd.DataFrame, surveyed_km2: float | Mapping[str, float]) -> pd.Series:
    """The stations of a survey share its area equally, or those of a stratum or region theirs."""
    places = [name for name in ("stratum", "region") if name in stations]
    if not isinstance(surveyed_km2, Mapping):
        if places and stations[places].nunique().max() > 1:
            raise InputError(f"area.surveyed_km2 needs an area for each {places[0]}, by its name")
        return surveyed_km2 / stations.groupby("survey")["station"].transform("size")
    if not places:
        raise missing_error(stations, "stratum", ", whose areas area.surveyed_km2 gives")
    names = stations[places[0]]
    if len(lacking := names[~names.isin(surveyed_km2)].unique()):
        raise InputError(f"area.surveyed_km2 has no area for {places[0]} {listed(lacking)}")
    regions = stations.groupby(["survey", places[0]])[places[-1]].transform("nunique")
    if len(split := names[regions > 1].unique()):
        warn(
            f"Stratum {listed(split)} lies in several regions, and each takes its whole "
            "area.surveyed_km2. If they share that area, name the stratum apart in each."
        )
    sharing = stations.groupby(["survey", *places])["station"].transform("size")
    return names.map(dict(surveyed_km2)) / sharing


def grid_areas(stations: pd.DataFrame, degrees: tuple[float, float]) -> pd.Series:
    """The stations in a rectangle share it equally. `degrees` is its height and its width."""
    for name in (name for name in ("latitude", "longitude") if name not in stations):
        raise missing_error(stations, name, ", which area.grid_degrees needs")
    height, width = degrees
    row = np.floor((stations["latitude"] / height).round(9))
    column = np.floor((stations["longitude"] % 360 / width).round(9))
    band = np.sin(np.radians((row + 1) * height)) - np.sin(np.radians(row * height))
    sharing = stations.groupby([stations["survey"], row, column])["station"].transform("size")
    return EARTH_RADIUS_KM**2 * np.radians(width) * band / sharing

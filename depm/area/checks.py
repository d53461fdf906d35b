"""What can be wrong with a survey's positions and cells."""

import numpy as np
import pandas as pd
import shapely

from depm.area.geojson import TURNS, Outline
from depm.common.errors import warn
from depm.common.files.tables import row_error
from depm.common.results import listed
from depm.sphere import EARTH_RADIUS_KM, centre, unit_vectors
from depm.survey_names import station_names

OVERSIZED = 3.0
# A station this many times further from the middle than nine in ten are is astray.
_ASTRAY = 4.0
# No way of drawing cells makes them this many times larger or smaller.
_OTHER_SCALE = 3.0


def refuse_misplaced(
    stations: pd.DataFrame, boundary: Outline | None, land: Outline | None
) -> None:
    """Refuse positions that are far from where they should be, and say if they look swapped."""
    east, north = stations["longitude"].to_numpy(), stations["latitude"].to_numpy()
    if boundary is not None:
        inside, swapped = _covered(boundary, east, north), _covered(boundary, north, east)
        for row in stations.index[
            ~inside & swapped & (inside.mean() < 0.5 or _astray(east, north))
        ]:
            cause = f"is outside {boundary.file.name}, but inside it the other way round: "
            raise row_error(stations, row, f"{_position(stations, row)} {cause}{_SWAPPED}")
        if inside.mean() < 0.5:
            cause = f"{(~inside).sum()} of {len(inside)} stations are outside {boundary.file.name}"
            raise row_error(stations, None, f"{cause}; {_CHECK}")
    if land is not None and (ashore := _covered(land, east, north)).mean() > 0.5:
        cause = f"{ashore.sum()} of {len(ashore)} stations are on the land in {land.file.name}"
        raise row_error(stations, None, f"{cause}; {_CHECK}")
    astray = _astray(east, north)
    for row in stations.index[astray & ~_astray(east, north, judged=(north, east))]:
        cause = "is far from the other stations, but among them the other way round: "
        raise row_error(stations, row, f"{_position(stations, row)} {cause}{_SWAPPED}")
    if astray.any():
        warn(f"Stations {listed(stations['station'][astray])} are far from the rest; {_CHECK}.")


_SWAPPED = "latitude and longitude are swapped"
_CHECK = "check for swapped latitude and longitude, or a lost minus sign"


def _position(stations: pd.DataFrame, row: int) -> str:
    return f"latitude {stations['latitude'][row]:g}, longitude {stations['longitude'][row]:g}"


def _covered(outline: Outline, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    covered, tree = np.zeros(len(east), bool), shapely.STRtree(outline.polygons)
    for turn in TURNS:
        covered[tree.query(shapely.points(east + turn, north), predicate="intersects")[0]] = True
    return covered


def _astray(
    east: np.ndarray, north: np.ndarray, judged: tuple[np.ndarray, np.ndarray] | None = None
) -> np.ndarray:
    """Which of the positions, or of those `judged`, are far from the body of the survey."""
    places = unit_vectors(east, north)
    middle = (
        np.median(places, axis=0) if len(east) > 2 else unit_vectors(*np.array(centre(east, north)))
    )
    usual = np.quantile(np.linalg.norm(places - middle, axis=1), 0.9, method="lower")
    distance = np.linalg.norm(
        (places if judged is None else unit_vectors(*judged)) - middle, axis=1
    )
    return distance > max(_ASTRAY * usual, 200 / EARTH_RADIUS_KM)


def warn_of_own_areas(stations: pd.DataFrame, voronoi_km2: np.ndarray) -> None:
    """A column called area may be in another unit, or hold the codes of regions."""
    own, drawn = stations["area"].median(), np.median(voronoi_km2)
    if drawn and not 1 / _OTHER_SCALE < own / drawn < _OTHER_SCALE:
        warn(
            f"the column 'area' gives cells of about {own:,.0f} km², but the stations' spacing "
            f"gives {drawn:,.0f} km²; check its unit, or rename it if it is not the cells' area",
            file=stations.attrs.get("file"),
        )


def warn_of_cells(cells: pd.DataFrame) -> None:
    """One warning of each kind, over all surveys."""
    names, positive, area = cells["station"].astype(str), cells["positive"], cells["area"]
    names = "station " + names
    several = cells["survey"].nunique() > 1
    if several:
        names = station_names(cells, "survey")
    if len(empty := cells["survey"][~positive.groupby(cells["survey"]).transform("any")].unique()):
        which = f" in {listed(empty)}" if several else ""
        warn(f"There are no eggs at any station{which}, so the spawning area is zero.")
    if (large := cells["oversized"]).any():
        share = area[large & positive].sum() / (area[positive].sum() or 1)
        warn(
            f"Oversized cells, over {OVERSIZED:g} times their survey's median, hold {share:.0%} "
            f"of the spawning area: {listed(names[large])}."
        )
    if (edge := cells["on_edge"] & positive).any():
        warn(
            f"There are eggs at {edge.sum()} of the {cells['on_edge'].sum()} stations on the "
            f"survey's edge ({listed(names[edge])}), so spawning may extend beyond it."
        )
    if not cells["at_sea"].all():
        warn(
            f"Stations lie on land or outside the boundary: {listed(names[~cells['at_sea']])}. "
            "Each keeps only the part of its cell that is inside and at sea."
        )
    if (repeated := cells["repeated"]).any():
        warn(f"Some stations repeat a position, and share its cell: {listed(names[repeated])}.")

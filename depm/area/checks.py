"""What can be wrong with a survey's positions and cells."""

import numpy as np
import pandas as pd
import shapely

from depm.area.cells import Cells
from depm.area.geojson import Outline
from depm.area.sphere import centre, unit_vectors
from depm.errors import warn
from depm.files.tables import row_error
from depm.results import listed

OVERSIZED = 3.0
_EARTH_RADIUS_KM = 6371.0
# A station this many times further from the middle than nine in ten are is astray.
_ASTRAY = 4.0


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
    for turn in (-360, 0, 360):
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
    return distance > max(_ASTRAY * usual, 200 / _EARTH_RADIUS_KM)


def warn_of_cells(survey: str, table: pd.DataFrame, cells: Cells | None) -> None:
    """`table` has station, area, positive, oversized and on_edge."""
    names, positive = table["station"], table["positive"]
    if not positive.any():
        warn(f"{survey} has no eggs at any station, so its spawning area is zero.")
    if (large := table["oversized"]).any():
        share = table["area"][large & positive].sum() / (table["area"][positive].sum() or 1)
        warn(
            f"{survey} has {large.sum()} oversized cells, over {OVERSIZED:g} times the median "
            f"(stations {listed(names[large])}). They hold {share:.0%} of its spawning area."
        )
    if (edge := table["on_edge"] & positive).any():
        warn(
            f"{survey} has eggs on its edge at {edge.sum()} of {table['on_edge'].sum()} edge "
            f"stations ({listed(names[edge])}), so spawning may extend beyond it."
        )
    if cells is not None and not cells.at_sea.all():
        warn(
            f"{survey} has stations on land or out of bounds ({listed(names[~cells.at_sea])})"
            ". Each keeps only the part of its cell that is inside and at sea."
        )
    if cells is not None and (repeated := np.bincount(cells.place)[cells.place] > 1).any():
        warn(
            f"{survey} repeats positions (stations {listed(names[repeated])}), "
            "which share their cell equally."
        )

"""The region that a survey covers when no boundary is given. Lengths are in km.

It is the triangles between neighbouring stations, less those that bridge a gap, widened by half of
the local spacing. On a square grid the edge stations then get the same cell as the others.
"""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay, QhullError

# A gap is a triangle whose longest side is over _GAP times that which most triangles stay under.
_GAP = 2.5
_MOST = 0.8
# Area over longest side squared. Stations along one transect form only thinner triangles.
_SLIVER = 0.005


def footprint(places: np.ndarray, edge_km: float | None) -> tuple[shapely.Geometry, float]:
    """The region around distinct `places` [station, 2], and its typical reach beyond them."""
    points = shapely.points(places)
    try:
        corners = Delaunay(places).simplices
    except QhullError:
        return _along_transect(places, edge_km)
    rings = places[corners[:, [0, 1, 2, 0]]]
    triangles = shapely.polygons(rings)
    longest = np.linalg.norm(np.diff(rings, axis=1), axis=2).max(axis=1, initial=0)
    kept = shapely.area(triangles) > _SLIVER * longest**2
    if not kept.any():
        return _along_transect(places, edge_km)
    kept &= longest <= _GAP * np.quantile(longest[kept], _MOST)
    corners = corners[kept]
    reach = _half_spacing(corners, shapely.area(triangles[kept]), len(places))
    if edge_km is not None:
        reach[:] = edge_km
    sides = np.sort(corners[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    sides, uses = np.unique(sides, axis=0, return_counts=True)
    outer, alone = sides[uses == 1], np.setdiff1d(np.arange(len(places)), corners)
    rim = shapely.buffer(
        np.concatenate([shapely.linestrings(places[outer]), points[alone]]),
        np.concatenate([reach[outer].mean(axis=1), reach[alone]]),
        cap_style="square",
    )
    region = shapely.union_all(np.concatenate([triangles[kept], rim]))
    # Growing by a metre and shrinking again closes the cracks that rounding leaves.
    region = region.buffer(1e-3, join_style="mitre").buffer(-1e-3, join_style="mitre")
    return region, float(np.median(reach[outer]))


def _half_spacing(corners: np.ndarray, areas: np.ndarray, stations: int) -> np.ndarray:
    """[station]. Two triangles make one square of a grid."""
    halves = pd.Series(np.repeat(np.sqrt(2 * areas) / 2, 3))
    local = halves.groupby(corners.ravel()).median()
    return local.reindex(range(stations), fill_value=halves.median()).to_numpy(copy=True)


def _along_transect(places: np.ndarray, edge_km: float | None) -> tuple[shapely.Geometry, float]:
    if len(places) == 1:
        return shapely.Point(places[0]).buffer(edge_km or 0, cap_style="square"), edge_km or 0
    in_order = places[np.argsort(places[:, np.ptp(places, axis=0).argmax()])]
    reach = edge_km or float(np.median(np.linalg.norm(np.diff(in_order, axis=0), axis=1))) / 2
    return shapely.LineString(in_order).buffer(reach, cap_style="square"), reach

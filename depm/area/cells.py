"""Voronoi cells in a Lambert equal-area projection centred on the survey. Lengths are in km."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely
from scipy.spatial import Voronoi

from depm.area.footprint import footprint
from depm.area.geojson import Outline
from depm.sphere import centre, longitude_near

# Edges are straight in degrees, so they are cut into pieces this long before being projected.
_PIECE_DEGREES = 0.05
_SAME_PLACE_DECIMALS = 3


class Projection:
    def __init__(self, longitude: np.ndarray, latitude: np.ndarray) -> None:
        self.meridian, parallel = centre(longitude, latitude)
        self._project = pyproj.Proj(
            proj="laea", lon_0=self.meridian, lat_0=parallel, ellps="WGS84", units="km"
        )

    def to_km(self, degrees: np.ndarray) -> np.ndarray:
        return np.column_stack(self._project(*degrees.T.tolist())).reshape(-1, 2)

    def to_degrees(self, km: np.ndarray) -> np.ndarray:
        east, north = np.array(self._project(km[:, 0].tolist(), km[:, 1].tolist(), inverse=True))
        return np.column_stack([longitude_near(east, self.meridian), north])

    def outline(self, outline: Outline, window: np.ndarray) -> shapely.Geometry:
        """The part of `outline` in a window of west, south, east and north."""
        pieces = shapely.segmentize(outline.within(*window), _PIECE_DEGREES)
        projected = shapely.transform(pieces, self.to_km)
        return shapely.make_valid(projected, method="structure", keep_collapsed=False)


@dataclass(frozen=True)
class Cells:
    """One survey's cells. Arrays are [station]; stations at one position have the same shape.

    `shapes`, `land` and `positions` are in degrees, with longitudes that do not jump at 180°.
    """

    area: np.ndarray
    place: np.ndarray
    on_edge: np.ndarray
    at_sea: np.ndarray
    shapes: np.ndarray
    land: shapely.Geometry
    positions: np.ndarray
    edge_km: float | None


def voronoi_cells(
    longitude: np.ndarray,
    latitude: np.ndarray,
    boundary: Outline | None = None,
    land: Outline | None = None,
    edge_km: float | None = None,
) -> Cells:
    """Each station's share (km²) of the sea inside the boundary. Repeats share their cell equally.

    Without a boundary, the survey reaches `edge_km` beyond its outer stations.
    """
    projection = Projection(longitude, latitude)
    positions = np.column_stack([longitude_near(longitude, projection.meridian), latitude])
    xy = projection.to_km(positions).round(_SAME_PLACE_DECIMALS) + 0.0
    places, place = np.unique(xy, axis=0, return_inverse=True)
    points = shapely.points(places)
    if boundary is None:
        region, edge_km = footprint(places, edge_km)
    else:
        region, edge_km = projection.outline(boundary, _window(positions, 45)), None
    shore = shapely.MultiPolygon()
    if land is not None and not region.is_empty:
        reach = projection.to_degrees(shapely.get_coordinates(region))
        shore = projection.outline(land, _window(reach, 1))
    sea, open_edge = region.difference(shore), region.boundary.difference(shore)
    whole = _voronoi(places, region)
    shapely.prepare([sea, open_edge])
    shapes, cut = whole.copy(), ~shapely.contains(sea, whole)
    shapes[cut] = shapely.intersection(whole[cut], sea)
    in_degrees = shapely.transform(shapely.segmentize([*shapes, shore], 20), projection.to_degrees)
    return Cells(
        area=(shapely.area(shapes) / np.bincount(place))[place],
        place=place,
        on_edge=shapely.intersects(open_edge, whole)[place],
        at_sea=shapely.dwithin(sea, points, 0.05)[place],
        shapes=in_degrees[:-1][place],
        land=in_degrees[-1],
        positions=positions,
        edge_km=edge_km,
    )


def _window(positions: np.ndarray, margin: float) -> np.ndarray:
    low, high = positions.min(axis=0) - margin, positions.max(axis=0) + margin
    middle = (low[0] + high[0]) / 2
    limits = [middle - 179, -90, middle + 179, 90]
    return np.concatenate([np.maximum(low, limits[:2]), np.minimum(high, limits[2:])])


def _voronoi(places: np.ndarray, region: shapely.Geometry) -> np.ndarray:
    """By Qhull, because GEOS can give overlapping cells on a regular grid.

    Four far points close the outer cells well beyond the region.
    """
    reach = 1 + np.abs(np.vstack([places, shapely.get_coordinates(region)])).max()
    far = 10 * reach * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    diagram = Voronoi(np.vstack([places, far]))
    corners = [diagram.regions[each] for each in diagram.point_region[: len(places)]]
    owner = np.repeat(np.arange(len(places)), [len(each) for each in corners])
    return shapely.convex_hull(
        shapely.multipoints(diagram.vertices[np.concatenate(corners)], indices=owner)
    )

"""Polygons from GeoJSON, whose edges are straight in longitude and latitude."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from depm.common.errors import InputError
from depm.common.files.text import decode, read_bytes

TURNS = (-360, 0, 360)
_OTHER_FORMATS = (".shp", ".zip", ".gpkg", ".kml", ".kmz", ".csv", ".xlsx")


@dataclass(frozen=True)
class Outline:
    """Polygons in degrees. One that crosses 180° runs on past it, and does not jump."""

    file: Path
    polygons: np.ndarray

    def within(self, west: float, south: float, east: float, north: float) -> shapely.Geometry:
        """The part inside a window, in the window's own longitudes."""
        parts: list[shapely.Geometry] = []
        for turn in TURNS:
            window = shapely.box(west + turn, south, east + turn, north)
            near = self.polygons[shapely.intersects(self.polygons, window)]
            clipped = shapely.intersection(near, window)
            parts.extend(shapely.transform(clipped, lambda xy, turn=turn: xy - [turn, 0]))
        pieces = shapely.get_parts(shapely.union_all(parts))
        return shapely.multipolygons(pieces[shapely.area(pieces) > 0]) or shapely.MultiPolygon()


def read_outline(path: Path | str) -> Outline:
    file = Path(path)
    if file.suffix.lower() in _OTHER_FORMATS:
        cause = "is not GeoJSON; export it from your GIS as GeoJSON, in EPSG:4326"
        raise InputError(cause, file=file)
    text = decode(read_bytes(file), file=file)
    try:
        polygons = [_polygon(rings, file) for rings in _polygons(json.loads(text)) if rings]
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"is not GeoJSON: {error.msg} at line {error.lineno}", file=file) from None
    except (AttributeError, IndexError, KeyError, RecursionError, TypeError, ValueError):
        raise InputError("is not valid GeoJSON: a polygon is malformed", file=file) from None
    if not shapely.area(polygons).any():
        raise InputError("holds no polygon; lines and points enclose no area", file=file)
    return Outline(file, np.array(polygons))


def _polygons(node: Any) -> Iterator[list[Any]]:
    if node is None:
        return
    kind = node.get("type")
    if kind == "Polygon":
        yield node["coordinates"]
    elif kind == "MultiPolygon":
        yield from node["coordinates"]
    for child in (*node.get("features", ()), *node.get("geometries", ()), node.get("geometry")):
        yield from _polygons(child)


def _polygon(rings: list[Any], file: Path) -> shapely.Geometry:
    shell, *holes = (_ring(ring, file) for ring in rings)
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    holes = [hole - [360 * np.round((hole[:, 0].mean() - middle) / 360), 0] for hole in holes]
    return shapely.make_valid(
        shapely.Polygon(shell, holes), method="structure", keep_collapsed=False
    )


def _ring(positions: list[Any], file: Path) -> np.ndarray:
    points = np.array([position[:2] for position in positions], float)
    if not (np.abs(points) <= 360).all():
        cause = "its coordinates are not degrees; save it in longitude and latitude (EPSG:4326)"
        raise InputError(cause, file=file)
    if (np.abs(points[:, 1]) > 90).any():
        cause = "has a latitude beyond 90°; latitude and longitude are swapped (longitude is first)"
        raise InputError(cause, file=file)
    # An edge of a whole turn is the side of a world map, not a crossing.
    steps = np.diff(points[:, 0])
    turns = np.where(np.isclose(np.abs(steps), 360), 0, np.round(steps / 360))
    points[1:, 0] -= 360 * np.cumsum(turns)
    return points

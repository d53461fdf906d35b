"""The report's section on spawning area, with maps of eggs, cells and temperature."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import PathCollection
from matplotlib.path import Path

from depm.area.cells import Cells
from depm.area.estimate import AreaResult
from depm.common.page import PALETTE, Block, Chart, Facts, Paragraph, Section, Table
from depm.common.page.panels import MOST_PANELS, panels, set_title

_LAND, _EMPTY, _SPAWNING = "#e7dfc9", "#f3f4f6", "#a9cbe3"
_HEADERS = {
    "survey": "Survey",
    "stations": "Stations",
    "positive_stations": "With eggs",
    "survey_area_km2": "Surveyed (km²)",
    "spawning_area_km2": "Spawning area (km²)",
    "cv": "CV",
    "positive_edge_stations": "With eggs on the edge",
    "oversized_cells": "Oversized cells",
}


def sections(result: AreaResult) -> list[Section]:
    return [area_section(result, result.notices())]


def area_section(result: AreaResult, notices: Sequence[Block] = ()) -> Section:
    last = result.summary()
    note = f"survey {last['survey']}" if len(result.areas) > 1 else ""
    facts = [
        ("Spawning area", f"{last['spawning_area_km2']:,.0f} km²", note),
        ("Area surveyed", f"{last['survey_area_km2']:,.0f} km²", note),
        ("Stations with eggs", f"{last['positive_stations']:,} of {last['stations']:,}", note),
    ]
    table = Table(result.areas.rename(columns=_HEADERS), "Areas by survey.")
    blocks = [Facts(facts), *notices, Paragraph(_method(result)), table]
    if len(result.geometry) > MOST_PANELS:
        blocks.append(Paragraph(f"The maps show the last {MOST_PANELS} surveys."))
    if result.geometry:
        blocks += [_egg_map(result), _cell_map(result)]
        if "temperature" in result.cells and result.cells["temperature"].notna().any():
            blocks.append(_temperature_map(result))
    return Section("Spawning area", blocks)


def _method(result: AreaResult) -> str:
    text = "The spawning area is the sum of the cells in which eggs were found. "
    if result.method == "own-areas":
        return text + "Their areas are those given in the station table."
    if result.method == "shared-areas":
        return text + "The stations share the area that was given for them equally."
    if result.method == "grid":
        return text + "They are the rectangles of a grid. The maps draw Voronoi cells instead."
    text += "They are Voronoi cells in an equal-area projection. "
    if edges := [cells.edge_km for cells in result.geometry.values() if cells.edge_km]:
        reach = " to ".join(dict.fromkeys(f"{end(edges):.3g}" for end in (min, max)))
        return (
            text
            + f"With no boundary given, they end typically {reach} km beyond the outer stations."
        )
    return text + "They end at the boundary given."


def _maps(result: AreaResult) -> tuple[Any, Iterator[tuple[Any, pd.DataFrame, Cells]]]:
    """A figure with an empty map for each survey."""
    surveys = dict(list(result.cells.groupby("survey", sort=False))[-MOST_PANELS:])
    geometry = [result.geometry[str(name)] for name in surveys]
    views = [_view(cells) for cells in geometry]
    shape = max((n - s) * stretch / (e - w) for w, s, e, n, stretch in views)
    columns = 1 if len(surveys) == 1 else 2 if len(surveys) <= 6 else 3
    figure, grid = panels(len(surveys), columns, min(6.6 * shape, 5.5) / columns + 0.45)
    figure.set_layout_engine("compressed", h_pad=0.08)
    for axes, name, cells, view in zip(grid, surveys, geometry, views, strict=True):
        _fill(axes, np.array([cells.land]), facecolors=_LAND, edgecolors="#b9ad8b", zorder=2)
        axes.set(xlim=view[0:3:2], ylim=view[1:4:2], aspect=view[4])
        set_title(axes, str(name) if len(surveys) > 1 else "")
        axes.grid(False)
        axes.xaxis.set_major_formatter(lambda x, _: _degrees((x + 180) % 360 - 180, "EW"))
        axes.yaxis.set_major_formatter(lambda y, _: _degrees(y, "NS"))
        axes.locator_params(nbins=5)
    return figure, zip(grid, surveys.values(), geometry, strict=True)


def _view(cells: Cells) -> tuple[float, ...]:
    """West, south, east, north, and how much longer a degree of latitude is than of longitude."""
    west, south, east, north = shapely.total_bounds(
        [*cells.shapes, *shapely.points(cells.positions)]
    )
    margin = max(0.03 * max(east - west, north - south), 0.01)
    stretch = 1 / max(np.cos(np.radians((south + north) / 2)), 0.1)
    return west - margin, south - margin, east + margin, north + margin, stretch


def _degrees(value: float, sides: str) -> str:
    return f"{abs(round(value, 6)):g}°{sides[int(value < 0)]}"


def _fill(axes: Any, shapes: np.ndarray, **style: Any) -> Any:
    paths = []
    for shape in shapely.orient_polygons(shapes):
        rings = shapely.get_rings(shapely.get_parts(shape))
        paths.append(
            Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))
        )
    return axes.add_collection(PathCollection(paths, **{"linewidths": 0.3} | style), autolim=False)


def _egg_map(result: AreaResult) -> Chart:
    column, unit = ("density", "eggs/m²") if "density" in result.cells else ("eggs", "eggs")
    figure, maps = _maps(result)
    largest = result.cells[column].max() or 1

    def size(values: Any) -> Any:
        return 3 + 200 * (np.asarray(values) / largest) ** 0.7

    for axes, table, cells in maps:
        positive = table["positive"].to_numpy()
        axes.scatter(*cells.positions[~positive].T, s=3, marker="+", c="#9ca3af", lw=0.5, zorder=3)
        sizes = size(table[column][positive])
        axes.scatter(
            *cells.positions[positive].T, s=sizes, c=PALETTE[0], alpha=0.55, lw=0, zorder=3
        )
    steps = 10 ** (np.floor(np.log10(largest)) - np.arange(3)[::-1])
    steps = steps[steps >= min(result.cells[column][result.cells["positive"]].min(), steps[-1]) / 2]
    keys = [axes.scatter([], [], s=size(step), c=PALETTE[0], alpha=0.55, lw=0) for step in steps]
    labels = [
        f"{step:,.10g} {unit.replace('eggs', 'egg') if step == 1 else unit}" for step in steps
    ]
    figure.legend(keys, labels, loc="outside lower center", ncols=3)
    return Chart("depm-egg-map", figure, "Eggs at each station. Crosses are stations without eggs.")


def _cell_map(result: AreaResult) -> Chart:
    figure, maps = _maps(result)
    for axes, table, cells in maps:
        positive = table["positive"].to_numpy()
        _fill(axes, cells.shapes[~positive], facecolors=_EMPTY, edgecolors="#9ca3af")
        _fill(axes, cells.shapes[positive], facecolors=_SPAWNING, edgecolors="#6b7280")
        large = cells.shapes[table["oversized"].to_numpy()]
        _fill(axes, large, facecolors="none", edgecolors=PALETTE[3], linewidths=1)
        edge = cells.positions[positive & table["on_edge"].to_numpy()]
        axes.scatter(*edge.T, s=9, c=PALETTE[1], lw=0, zorder=3)
    caption = (
        "Voronoi cells; the blue ones are the spawning area. Orange points are stations with eggs "
        "on the survey's edge, and red outlines are oversized cells."
    )
    return Chart("depm-cell-map", figure, caption)


def _temperature_map(result: AreaResult) -> Chart:
    figure, maps = _maps(result)
    limits = result.cells["temperature"].min(), result.cells["temperature"].max()
    for axes, table, cells in maps:
        values = table["temperature"].to_numpy(float)
        filled = _fill(
            axes, cells.shapes, array=values, cmap="RdYlBu_r", clim=limits, edgecolors="face"
        )
        axes.scatter(
            *cells.positions[table["positive"].to_numpy()].T, s=2, c="black", lw=0, zorder=3
        )
    figure.colorbar(filled, ax=figure.axes, label="Temperature (°C)", shrink=0.7)
    return Chart("depm-temperature-map", figure, "Temperature. Points are stations with eggs.")

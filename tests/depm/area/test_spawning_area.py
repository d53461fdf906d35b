import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pyproj
import pytest

import depm
from depm.commands import main


def grid(west=10.0, south=-40.0, columns=6, rows=4, step=0.25):
    east, north = np.meshgrid(
        west + step * (np.arange(columns) + 0.5), south + step * (np.arange(rows) + 0.5)
    )
    table = pd.DataFrame({"longitude": east.ravel(), "latitude": north.ravel()})
    return table.assign(eggs=(table["longitude"] < west + 2 * step).astype(int))


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def geodesic_area(*box):
    corners = np.array(ring(*box))
    path = np.concatenate([np.linspace(a, b, 200) for a, b in pairwise(corners)])
    return pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*path.T)[0] / 1e6


def save(path, *polygons):
    geometry = {"type": "MultiPolygon", "coordinates": polygons}
    features = [{"type": "Feature", "geometry": geometry}, {"type": "Feature", "geometry": None}]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def areas(*arguments, **options):
    summary = depm.estimate_area(*arguments, **options).summary()
    return summary["survey_area_km2"], summary["spawning_area_km2"]


WHOLE, THIRD = geodesic_area(10, -40, 11.5, -39), geodesic_area(10, -40, 10.5, -39)


@pytest.fixture
def boundary(tmp_path):
    return save(tmp_path / "boundary.geojson", [ring(10, -40, 11.5, -39)])


def test_agrees_with_r_on_mackerel(shared, tmp_path):
    files = [
        shared / "eggs/mackerel_stations.csv",
        "--boundary",
        shared / "eggs/mackerel_boundary.geojson",
    ]
    assert main(["area", *files, "--out", tmp_path, "--no-report"]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["survey_area_km2"] == pytest.approx(846_975, rel=1e-4)
    assert summary["spawning_area_km2"] == pytest.approx(650_350, rel=1e-4)


def test_cells_add_up_to_geodesic_areas(boundary):
    assert areas(grid(), boundary) == pytest.approx((WHOLE, THIRD), rel=1e-4)


def test_land_is_cut_out_and_its_lakes_are_not(boundary, tmp_path):
    land = save(tmp_path / "land.json", [ring(11.25, -50, 30, -30), ring(11.3, -39.9, 11.4, -39.1)])
    lake = geodesic_area(11.3, -39.9, 11.4, -39.1)
    assert areas(grid(), boundary, land) == pytest.approx((WHOLE * 5 / 6 + lake, THIRD), rel=1e-4)


@pytest.mark.parametrize(
    "polygons",
    [
        [[ring(179.5, -40, -179, -39)]],
        [[ring(179.5, -40, 181, -39)]],
        [[ring(179.5, -40, 180, -39)], [ring(-180, -40, -179, -39)]],
    ],
)
def test_the_180th_meridian_changes_nothing(tmp_path, polygons):
    table = grid(west=179.5)
    table["longitude"] = (table["longitude"] + 180) % 360 - 180
    boundary = save(tmp_path / "b.json", *polygons)
    assert areas(table, boundary) == pytest.approx((WHOLE, THIRD), rel=1e-4)
    assert areas(table) == pytest.approx(areas(grid()))


def test_without_a_boundary_edge_cells_are_like_the_others():
    cells = depm.estimate_area(grid(south=-0.5)).cells
    np.testing.assert_allclose(cells["area"], geodesic_area(0, 0, 0.25, 0.25), rtol=0.01)
    assert cells["on_edge"].sum() == 16


def test_without_a_boundary_a_wide_gap_is_not_surveyed():
    apart = pd.concat([grid(south=-0.5), grid(west=15, south=-0.5)])
    assert areas(apart)[0] == pytest.approx(2 * areas(grid(south=-0.5))[0], rel=0.01)


def test_one_transect_and_one_station_have_areas():
    cell = geodesic_area(0, 0, 0.25, 0.25)
    assert areas(grid(south=0, rows=1))[0] == pytest.approx(6 * cell, rel=0.02)
    assert areas(grid(rows=1, columns=1), edge_km=5) == pytest.approx((100, 100))


def test_repeated_positions_share_their_cell(boundary):
    table = pd.concat([grid(), grid().head(1).assign(eggs=0)])
    result = depm.estimate_area(table, boundary)
    assert result.cells["area"].sum() == pytest.approx(WHOLE, rel=1e-4)
    assert result.summary()["spawning_area_km2"] == pytest.approx(
        THIRD - result.cells["area"].iloc[0], rel=1e-4
    )
    assert any("share its cell: station 1, station 25" in text for text in result.warnings)


def test_oversized_cells_and_eggs_on_the_edge_are_warned_of(tmp_path):
    wide = save(tmp_path / "b.json", [ring(9, -40, 11.5, -39)])
    oversized, edge = depm.estimate_area(grid(), wide).warnings
    assert "station 1, station 7, station 13, station 19" in oversized
    assert "eggs at 6 of the 16 stations" in edge


def test_own_areas_need_no_positions_and_make_an_index():
    table = pd.DataFrame({"year": [2, 2, 1, 1], "eggs": [1, 0, 4, 2], "area": [10, 20, 30, 40]})
    index = depm.read_index(depm.estimate_area(table).tables()["area_index.csv"]).table
    assert index[["year", "value"]].to_numpy().tolist() == [[1, 70], [2, 10]]


def test_no_eggs_is_an_area_of_zero_with_a_warning(tmp_path):
    result = depm.estimate_area(grid().assign(eggs=0))
    result.save(tmp_path)
    assert result.summary()["spawning_area_km2"] == 0
    assert "no eggs" in result.warnings[0]


def test_swapped_positions_are_named(boundary):
    swapped = grid().rename(columns={"latitude": "longitude", "longitude": "latitude"})
    with pytest.raises(depm.InputError, match=r"row 1: .*swapped"):
        depm.estimate_area(swapped, boundary)
    with pytest.raises(depm.InputError, match=r"row 25: .*swapped"):
        depm.estimate_area(pd.concat([grid(), swapped.head(1)]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{", "is not GeoJSON"),
        ("[1]", "malformed"),
        ('{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        (json.dumps({"type": "Polygon", "coordinates": [ring(0, 0, 5e5, 6e6)]}), "not degrees"),
        (json.dumps({"type": "Polygon", "coordinates": [ring(-40, 130, -30, 140)]}), "swapped"),
        (json.dumps({"type": "Polygon", "coordinates": [ring(0, 0, 1, 1)]}), "24 of 24 stations"),
    ],
)
def test_a_bad_boundary_is_named(tmp_path, text, message):
    (tmp_path / "b.json").write_text(text)
    with pytest.raises(depm.InputError, match=message):
        depm.estimate_area(grid(), tmp_path / "b.json")


@pytest.mark.parametrize("seed", range(12))
def test_the_cells_of_any_part_of_a_grid_tile_the_boundary(boundary, seed):
    random = np.random.default_rng(seed)
    table = grid(columns=30, rows=20, step=0.05).sample(random.integers(1, 600), random_state=seed)
    assert areas(table, boundary)[0] == pytest.approx(WHOLE, rel=1e-5)


@pytest.mark.parametrize("area", [7, 6e8])
def test_own_areas_far_from_the_spacing_are_warned_of(area):
    assert "check its unit" in " ".join(depm.estimate_area(grid().assign(area=area)).warnings)


def test_degrees_and_minutes_written_as_decimals_are_warned_of():
    true = grid(columns=40, step=0.05)
    typed = true.assign(longitude=true["longitude"] // 1 + true["longitude"] % 1 * 0.6)
    assert "no decimals from .60" in " ".join(depm.estimate_area(typed).warnings)
    assert "no decimals from .60" not in " ".join(depm.estimate_area(true).warnings)


def test_a_shapefile_is_refused_by_name():
    with pytest.raises(depm.InputError, match="export it from your GIS"):
        depm.estimate_area(grid(), "coast.SHP")

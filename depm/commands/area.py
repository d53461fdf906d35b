from pathlib import Path

from depm.common.files.options import DEFAULT_TABLE_OPTIONS, TableOptions
from depm.common.options import Out, Report, Simulated
from depm.common.results import run_command


def area(
    stations: Path,
    /,
    *,
    out: Out,
    boundary: Path | None = None,
    land: Path | None = None,
    edge_km: float | None = None,
    simulated: Simulated = False,
    report: Report = True,
    reading: TableOptions = DEFAULT_TABLE_OPTIONS,
) -> int:
    """The area surveyed and the spawning area, from Voronoi cells around the stations.

    Parameters
    ----------
    stations
        One row a station: latitude, longitude and eggs. It may have station, survey or year, and
        area (km²) to use your own cells.
    boundary
        GeoJSON polygons of the region surveyed.
    land
        GeoJSON polygons to cut out of the cells.
    edge_km
        Without a boundary, how far the survey reaches beyond its outer stations. By default half
        of the usual spacing.
    """
    from depm.area.estimate import estimate_area

    return run_command(
        lambda: estimate_area(reading.source(stations), boundary, land, edge_km=edge_km),
        out,
        report,
        simulated,
    )

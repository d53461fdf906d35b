"""The volume of water that each tow filtered: recorded, or from flowmeters and the net's area."""

import numpy as np
import pandas as pd

from depm.common.errors import warn
from depm.common.files.tables import row_error
from depm.eggs.options import TowOptions
from depm.survey_names import named_stations

METERS = ["flowmeter_1", "flowmeter_2"]
# A tow this many times longer or shorter than its wire points to a wrong calibration.
_IMPLAUSIBLE = 5.0


def filtered_volumes(stations: pd.DataFrame, options: TowOptions) -> tuple[pd.Series, pd.Series]:
    """Each station's volume (m³), and where it came from."""
    table = stations.reindex(columns=["volume", *METERS, "wire_length", "net_area", "net_diameter"])
    table = table.astype(float)
    needed = table["volume"].isna()
    if not needed.any():
        return table["volume"], pd.Series("recorded", table.index)
    if options.metres_per_unit is None:
        cause = "flowmeter readings need metres_per_unit (1 if they are distances in metres)"
        raise row_error(stations, None, cause)
    distances = table[METERS].where(table[METERS] > 0) * np.broadcast_to(options.metres_per_unit, 2)
    wire = table["wire_length"].fillna(stations["depth"])
    distance, source = _tow_distance(distances, wire, stations["year"], options.meter_tolerance)
    if not 1 / _IMPLAUSIBLE < (ratio := (distance / wire)[needed].median()) < _IMPLAUSIBLE:
        cause = f"the flowmeters give tows {ratio:.3g} times the wire length; check metres_per_unit"
        warn(cause, file=stations.attrs.get("file"))
    if (odd := needed & source.str.endswith("disagreed")).any():
        warn(
            f"The paired flowmeters differ by more than {options.meter_tolerance:.0%} at "
            f"{named_stations(stations[odd])}. The one that fits the wire length is used."
        )
    volume = distance * _mouth_area(stations, table, needed, options)
    return table["volume"].fillna(volume), source.where(needed, "recorded")


def _tow_distance(
    distances: pd.DataFrame, wire: pd.Series, year: pd.Series, tolerance: float
) -> tuple[pd.Series, pd.Series]:
    """The mean of meters that agree; otherwise the one nearer to what the wire length predicts."""
    first, second = (distances[name] for name in METERS)
    mean = distances.mean(axis=1)
    disagree = (first - second).abs() > tolerance * mean
    per_wire = (mean / wire).where(~disagree)
    expected = wire * per_wire.groupby(year).transform("median").fillna(per_wire.median()).fillna(1)
    first_better = (first - expected).abs() <= (second - expected).abs()
    source = np.select(
        [disagree & first_better, disagree, second.isna(), first.isna()],
        [*(f"{name}, as the meters disagreed" for name in METERS), *METERS],
        "both flowmeters",
    )
    return mean.mask(disagree, first.where(first_better, second)), pd.Series(source, wire.index)


def _mouth_area(
    stations: pd.DataFrame, table: pd.DataFrame, needed: pd.Series, options: TowOptions
) -> pd.Series:
    usual = options.net_area or np.pi * (options.net_diameter or np.nan) ** 2 / 4
    area = table["net_area"].fillna(np.pi * table["net_diameter"] ** 2 / 4).fillna(usual)
    for row in table.index[needed & area.isna()]:
        cause = "a volume from flowmeters needs net_diameter or net_area, as a setting or a column"
        raise row_error(stations, row, cause)
    if options.nets is None:
        cause = "a volume from flowmeters needs nets: how many nets' catches make up one sample"
        raise row_error(stations, None, cause)
    return area * options.nets

"""Tables of the projection and the reference points, area by area."""

import pandas as pd

from depm.common.page import Table
from stockmodel.advice.result import Outlook
from stockmodel.report.drawing import BIOMASS_LABEL, spawning_label, spawning_unit
from stockmodel.report.tables import CHANCE, TONNES

_MOST_YEARS = 5


def projection_by_area(result: Outlook) -> list[Table]:
    if (rows := result.by_area.get(result.base)) is None:
        return []
    fit = result.fits[result.base]
    spawning = f"{spawning_label(fit)} ({spawning_unit(fit)})"
    names = {"year": "Year", "area": "Area", "catch": "Catch (t)", "spawning_biomass": spawning}
    names |= {"spawning_biomass_se": "Standard error"}
    rows = rows[rows["year"] < rows["year"].min() + _MOST_YEARS]
    return [_table(rows, names, "The first years of that projection, by area.")]


def points_by_area(result: Outlook, point_names: dict[str, str]) -> list[Table]:
    if (rows := result.reference_points.by_area) is None:
        return []
    names = {"point": "Point", "area": "Area", "catch": "Yield (t)"}
    names |= {"total_spawning_biomass": BIOMASS_LABEL, "depletion": "Of the area's unfished"}
    caption = "The same equilibria by area. They hold only while fishing is shared in this way."
    return [_table(rows.assign(point=rows["point"].map(point_names)), names, caption)]


def _table(rows: pd.DataFrame, names: dict[str, str], caption: str) -> Table:
    formats = {name: TONNES for key, name in names.items() if key == "catch" or "biomass" in key}
    names = names | {"fishing_mortality": "Apical F"}
    formats |= {"Apical F": ".3f"} | ({names["depletion"]: CHANCE} if "depletion" in names else {})
    return Table(rows[list(names)].rename(columns=names), caption, formats)

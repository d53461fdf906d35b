"""The report's account of each parameter by year, and of whether the years agree."""

import numpy as np
import pandas as pd

from depm.common.lognormal import lognormal_limits
from depm.common.page import PALETTE, Block, Chart, Table
from depm.common.page.panels import panels
from depm.equation import LABELS
from depm.pooling import SIGNIFICANT

_HEADERS = {
    "parameter": "Parameter",
    "part": "Part",
    "years": "Years",
    "lowest": "Lowest",
    "highest": "Highest",
    "p_value": "p",
    "years_differ": "Years differ",
    "pooling": "Pooling",
}


def yearly_blocks(
    own: pd.DataFrame, agreement: pd.DataFrame, used: pd.DataFrame | None, names: list[str]
) -> list[Block]:
    """`used` has the values in the biomass, by year. `names` are the parameters to show."""
    if own.empty or not own.duplicated(["parameter", "part"]).any():
        return []
    own = own[own["parameter"].isin(names)]
    blocks: list[Block] = [_yearly_chart(own, used)]
    if len(tested := agreement[agreement["parameter"].isin(names)]):
        table = tested.assign(parameter=tested["parameter"].map(LABELS))[list(_HEADERS)]
        table = table if table["part"].ne("").any() else table.drop(columns="part")
        caption = (
            "Do the years agree? p is the chance of so wide a spread if they all had one true "
            f"value (Cochran's Q test). Below {SIGNIFICANT:g}, they are said to differ."
        )
        marked = np.flatnonzero(tested["years_differ"]).tolist()
        blocks.append(Table(table.rename(columns=_HEADERS), caption, {"p": ".3f"}, marked))
    return blocks


def _yearly_chart(own: pd.DataFrame, used: pd.DataFrame | None) -> Chart:
    names = [name for name in LABELS if (own["parameter"] == name).any()]
    parts = list(own["part"].unique())
    figure, grid = panels(len(names), 2, 1.8)
    lines = {}
    for axes, name in zip(grid, names, strict=True):
        for part, rows in own[own["parameter"] == name].groupby("part", sort=False):
            place, value = parts.index(part), rows["value"].to_numpy()
            colour, years = PALETTE[place % len(PALETTE)], rows["year"] + 0.5 * place / len(parts)
            limits = lognormal_limits(value, rows["sd"].to_numpy() / np.maximum(value, 1e-300))
            axes.vlines(years, *limits, color=colour, alpha=0.6)
            (lines[part or "each year's own estimate"],) = axes.plot(
                years, value, "o", color=colour
            )
        if used is not None and name in used and len(parts) == 1 and used["year"].is_unique:
            style = {"color": PALETTE[1], "markersize": 11, "markeredgewidth": 1.8}
            (lines["value used"],) = axes.plot(used["year"], used[name], "_", **style)
        axes.set(title=LABELS[name], ylim=(0, min(1.08 * axes.get_ylim()[1], 3 * axes.dataLim.y1)))
        axes.set_xlim(own["year"].min() - 0.9, own["year"].max() + 0.9)
    if 1 < len(lines) <= len(PALETTE):
        figure.legend(lines.values(), lines, loc="lower center", ncols=min(len(lines), 4))
        figure.get_layout_engine().set(rect=(0, 0.45 / figure.get_figheight(), 1, 1))
    caption = "The spawning area and each parameter by year, with 95% limits."
    return Chart("depm-parameters", figure, caption)

"""The figures of the report."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from depm.common.lognormal import NORMAL_95
from depm.common.page import PALETTE, new_figure
from stockmodel.records.findings import Findings

_MONTHS = "JFMAMJJASOND"
_MOST_POINTS = 5000
_DOTS: dict[str, Any] = {"linestyle": "", "marker": ".", "markersize": 3, "alpha": 0.3}
_GREY = PALETTE[-1]


def _legend(axes: Any) -> None:
    """Pass the labels by hand, or Matplotlib hides a zone whose name starts with "_"."""
    handles = [each for each in axes.containers if each.get_label() != "_nolegend_"]
    backed = {"frameon": True, "framealpha": 0.85, "edgecolor": "none"}  # It may cover a line.
    labels = [each.get_label() for each in handles]
    axes.legend(handles, labels, ncols=1 + len(handles) // 6, **backed)


def _series(axes: Any, table: pd.DataFrame, x: str, y: str, by: str, se: str | None = None) -> None:
    """A line for each group, broken where an x is missing."""
    for name, group in table.groupby(by, observed=True):
        steps = np.arange(group[x].min(), group[x].max() + 1)
        line = group.set_index(x)[[y, se] if se else [y]].astype(float).reindex(steps)
        errors = line[se] if se else None
        axes.errorbar(steps, line[y], errors, marker="o", elinewidth=0.8, label=str(name))
    _legend(axes)


def _months(axes: Any) -> None:
    axes.set_xticks(range(1, 13), list(_MONTHS))


def _thinned(points: pd.DataFrame) -> pd.DataFrame:
    return points.iloc[:: 1 + len(points) // _MOST_POINTS]


def catches(found: Findings) -> Figure:
    figure, (left, right) = new_figure(1, 2)
    _series(left, found.tables["catch_by_zone"], "year", "catch_t", "zone")
    left.set(title="Catch by zone (t)", ylim=(0, None))
    if "landings_by_year" in found.tables:
        names = {"logbook_t": "logbooks", "landed_t": "landings"}
        both = found.tables["landings_by_year"].rename(columns=names)
        _series(right, both.melt("year", list(names.values())), "year", "value", "variable")
        right.set(title="Logbooks and landings (t)", ylim=(0, None))
    else:
        right.set_visible(False)
    return figure


def effort(found: Findings) -> Figure:
    table = found.tables["effort_by_year_zone"]
    units = {"night": "Boat-night"} | ({"set": "Net-set"} if table["sets"].notna().any() else {})
    figure, axes = new_figure(len(units), 2, squeeze=False)
    for (left, right), (unit, label) in zip(axes, units.items(), strict=True):
        _series(left, table, "year", f"{unit}s", "zone")
        _series(right, table, "year", f"cpue_t_per_{unit}", "zone", f"cpue_t_per_{unit}_se")
        left.set(title=f"{label}s", ylim=(0, None))
        right.set(title=f"Catch per {label.lower()} (t)", ylim=(0, None))
    return figure


def seasons(found: Findings) -> Figure:
    table = found.tables["effort_by_month_zone"]
    totals = table.groupby(["zone", "month"], observed=True)[["catch_t", "nights"]].sum()
    means = (totals / table["year"].nunique()).reset_index()
    figure, panels = new_figure(1, 2)
    for axes, column, title in zip(panels, totals, ("Catch (t)", "Boat-nights"), strict=True):
        _series(axes, means, "month", column, "zone")
        axes.set(title=title, ylim=(0, None))
        _months(axes)
    return figure


def bubbles(table: pd.DataFrame, y: str, label: str) -> Figure:
    """A panel for each zone, with each year's proportions as areas."""
    zones = table.groupby("zone")
    columns = min(2, zones.ngroups)
    rows = -(-zones.ngroups // columns)
    figure, panels = new_figure(rows, columns, squeeze=False, sharex=True, sharey=True)
    for axes in panels.flat[zones.ngroups :]:
        axes.set_visible(False)
    largest = min(300, 40_000 / max(table["year"].nunique(), table[y].nunique()) ** 2 * 2)
    for number, (axes, (zone, group)) in enumerate(zip(panels.flat, zones, strict=False)):
        areas = largest * group["proportion"] / table["proportion"].max()
        colour = PALETTE[number % len(PALETTE)]
        axes.scatter(group["year"], group[y], areas, colour, alpha=0.7, linewidths=0)
        axes.set(title=str(zone), ylabel="" if number % columns else label)
    return figure


def mean_length(found: Findings) -> Figure:
    figure, axes = new_figure()
    _series(axes, found.tables["mean_length"], "year", "mean_length_mm", "zone", "se_mm")
    axes.set(ylabel="Mean length (mm)")
    return figure


def _intervals(axes: Any, table: pd.DataFrame, y: str, low: str, high: str, **style: Any) -> None:
    errors = [table[y] - table[low], table[high] - table[y]]
    axes.errorbar(table["year"], table[y], errors, fmt="o", elinewidth=0.8, **style)


def sex_ratio(found: Findings) -> Figure:
    figure, axes = new_figure()
    _intervals(axes, found.tables["sex_ratio"], "sex_ratio", "lower", "upper")
    axes.axhline(0.5, color=_GREY, linestyle="--", linewidth=1)
    axes.set(ylabel="Proportion female")
    return figure


def readability(found: Findings) -> Figure:
    figure, axes = new_figure()
    _series(axes, found.tables["readability"], "year", "proportion", "readability")
    axes.set(ylabel="Proportion of otoliths", ylim=(0, None))
    return figure


def otolith(found: Findings) -> Figure:
    assert found.otolith is not None
    figure, axes = new_figure()
    points = _thinned(found.points["otolith"])
    axes.plot(points["otolith_weight_mg"], points["read_age"], color=_GREY, **_DOTS)
    ends = found.points["otolith"]["otolith_weight_mg"].agg(["min", "max"]).to_numpy()
    line, spread = found.otolith.age(ends), NORMAL_95 * found.otolith.residual_sd
    axes.plot(ends, line)
    axes.fill_between(ends, line - spread, line + spread, alpha=0.12, linewidth=0)
    axes.set(xlabel="Otolith weight (mg)", ylabel="Decimal age (years)")
    return figure


def growth(found: Findings) -> Figure:
    figure, axes = new_figure(height=3.8)
    points = _thinned(found.points["growth"])
    axes.plot(points["read_age"], points["length_mm"], color=_GREY, **_DOTS)
    for name, curve in found.tables["growth_curve"].groupby("curve", sort=False):
        (line,) = axes.plot(curve["age"], curve["length_mm"], label=str(name).replace("_", " "))
        band = curve["age"], curve["lower"], curve["upper"]
        axes.fill_between(*band, color=line.get_color(), alpha=0.25, linewidth=0)
    axes.set(xlabel="Decimal age (years)", ylabel="Length (mm)")
    axes.legend()
    return figure


def _shown_sexes(fits: dict[str, Any]) -> dict[str, Any]:
    return {sex: fit for sex, fit in fits.items() if sex != "both"} or fits


def weight(found: Findings) -> Figure:
    figure, axes = new_figure()
    points = _thinned(found.points["weight"])
    axes.plot(points["length_mm"], points["weight_g"], color=_GREY, **_DOTS)
    lengths = np.linspace(points["length_mm"].min(), points["length_mm"].max())
    for sex, fit in _shown_sexes(found.weight).items():
        axes.plot(lengths, fit.weight_g(lengths), label=sex)
    axes.set(xlabel="Length (mm)", ylabel="Weight (g)")
    axes.legend()
    return figure


def ogives(found: Findings) -> Figure:
    figure, (left, right) = new_figure(1, 2, sharey=True)
    points, at_age = found.points["maturity"], found.tables.get("maturity_at_age")
    lengths = np.linspace(points["length_mm"].min(), points["length_mm"].max(), 100)
    for (sex, fit), colour in zip(_shown_sexes(found.maturity).items(), PALETTE, strict=False):
        fish = points if sex == "both" else points[points["sex"] == sex]
        classes = fish.groupby(pd.cut(fish["length_mm"], 15), observed=True)
        left.plot(classes["length_mm"].mean(), classes["mature"].mean(), "o", color=colour)
        left.plot(lengths, fit.proportion(lengths), color=colour, label=sex)
        if at_age is not None:
            right.plot("age", "maturity", "o-", data=at_age[at_age["sex"] == sex], color=colour)
    left.set(xlabel="Length (mm)", ylabel="Proportion mature")
    left.legend()
    right.set(xlabel="Age in the model, at spawning", visible=at_age is not None)
    return figure


def yearly_l50(found: Findings) -> Figure:
    figure, axes = new_figure()
    groups = found.tables["maturity_by_year"].dropna(subset="l50_mm").groupby("sex")
    for number, (sex, years) in enumerate(groups):
        apart = years.assign(year=years["year"] + 0.12 * number)
        _intervals(
            axes, apart, "l50_mm", "l50_lower", "l50_upper", color=PALETTE[number], label=sex
        )
        if fit := found.maturity.get(str(sex)):
            axes.axhline(fit.l50_mm, color=PALETTE[number], linestyle="--", linewidth=1)
    axes.set(ylabel="L50 (mm)")
    _legend(axes)
    return figure


def gonads(found: Findings) -> Figure:
    figure, axes = new_figure()
    _series(axes, found.tables["gsi"], "month", "gsi", "sex", "gsi_se")
    axes.set(ylabel="Gonosomatic index (%)", ylim=(0, None))
    _months(axes)
    return figure

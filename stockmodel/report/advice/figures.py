"""Fan charts, risk curves, equilibrium curves and the Kobe plot."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from depm.common.page import PALETTE, new_figure
from stockmodel.advice.projection.percentiles import PERCENTILES
from stockmodel.advice.projection.replicates import COMBINED
from stockmodel.advice.result import Outlook
from stockmodel.advice.stock.equilibrium import POINTS
from stockmodel.report.drawing import BIOMASS_LABEL, LEVEL_COLOURS, draw_fan

_PAST_YEARS = 30
_CLOUD = 500


def fan_chart(result: Outlook) -> Figure:
    figure, (biomass, catch) = new_figure(2, height=5.0, sharex=True, height_ratios=[2, 1])
    past = result.fits[result.base].timeseries.tail(_PAST_YEARS)
    future = result.intervals[result.intervals["model"] == result.decision.overall]
    central = result.projection[result.projection["model"] == result.base]
    for axes, name in ((biomass, "total_spawning_biomass"), (catch, "catch")):
        percentiles = future[[f"{name}_{at}" for at in PERCENTILES]].to_numpy().T
        years = future["year"].to_numpy(float)
        if len(years) == 1:
            years, percentiles = years + np.array([-0.3, 0.3]), percentiles.repeat(2, axis=1)
        draw_fan(axes, years, percentiles, PALETTE[0])
        axes.plot(past["year"], past[name], color="black", label="Estimate")
        joined = (np.r_[past[key].iloc[-1], central[key]] for key in ("year", name))
        axes.plot(*joined, color="black", ls="--", lw=1.1, label="With mean recruitment")
    for name, colour in LEVEL_COLOURS.items():
        biomass.axhline(result.levels[name], color=colour, lw=1, label=name.capitalize())
    biomass.set(ylabel=BIOMASS_LABEL, ylim=(0, None))
    biomass.legend(ncols=5, loc="lower left", bbox_to_anchor=(0, 1))
    catch.set(ylabel="Catch (t)", ylim=(0, None))
    return figure


def risk_chart(result: Outlook) -> Figure:
    figure, panels = new_figure(1, 2, height=3.2, sharey=True)
    table, decision = result.decision.table, result.decision
    last = table[table["year"] == table["year"].max()]
    for axes, level in zip(panels, LEVEL_COLOURS, strict=True):
        for model, rows in last.groupby("model", sort=False):
            style = {"color": "black", "lw": 2.2} if model == COMBINED else {}
            axes.plot(
                rows["catch"], 100 * rows[f"p_ever_below_{level}"], "o-", label=model, **style
            )
        axes.set(title=f"Below the {level}", xlabel="Yearly catch (t)", ylim=(0, 100))
        axes.locator_params(axis="x", nbins=5)
    panels[0].axhline(100 * decision.risk, color=PALETTE[-1], ls=":")
    panels[0].set_ylabel(f"Chance in any year to {decision.last_year + 1} (%)")
    if len(result.fits) > 1:
        panels[0].legend(panels[0].lines[:-1], list(decision.largest_catches))
    return figure


def equilibrium_chart(result: Outlook, names: dict[str, str]) -> Figure:
    figure, (left, right) = new_figure(1, 2, height=3.2)
    points = result.reference_points
    for axes, column in ((left, "catch"), (right, "total_spawning_biomass")):
        axes.plot(points.curves["fishing_mortality"], points.curves[column], color="black")
        for point, colour, marker in zip(POINTS[1:], PALETTE[1:], "osD", strict=False):
            at = points[point][["fishing_mortality", column]]
            axes.plot(*at, marker, color=colour, ms=6, label=names[point])
        axes.set(xlabel="Apical F (per year)", ylim=(0, None))
    left.set_ylabel("Equilibrium yield (t)")
    right.set_ylabel(BIOMASS_LABEL)
    right.legend()
    return figure


def kobe_plot(result: Outlook, names: dict[str, str]) -> Figure:
    """Against the biomass target, and against MSY if the yield curve has a peak."""
    at_limit = result.reference_points["msy"]["at_f_limit"]
    points = ["biomass_target"] if at_limit else ["msy", "biomass_target"]
    figure, panels = new_figure(1, len(points), height=3.8, squeeze=False)
    for axes, point in zip(panels[0], points, strict=True):
        _draw_kobe(axes, result, point, names[point])
    return figure


def _draw_kobe(axes: Any, result: Outlook, point: str, name: str) -> None:
    points, ensemble = result.reference_points, result.ensembles[result.base]
    series, at = result.fits[result.base].timeseries, POINTS.index(point)
    biomass = (series["spawning_biomass"] / points.table["spawning_biomass"][at]).to_numpy()
    f = (series["reported_f"] / points.table["reported_f"][at]).to_numpy()
    drawn = (
        ensemble.origin.total_spawning_biomass[:, -1]
        / ensemble.points["total_spawning_biomass"][:, at]
    )
    drawn_f = ensemble.origin.last_reported_f / ensemble.points["reported_f"][:, at]
    right = 1.05 * np.nanmax([2, *biomass, np.quantile(drawn, 0.98)])
    top = 1.05 * np.nanmax([1.5, *f, np.quantile(drawn_f, 0.98)])
    for x, colours in (((0, 1), ("#fdf3cf", "#f6d5d5")), ((1, right), ("#d9efdf", "#fde3c8"))):
        for y, colour in zip(((0, 1), (1, top)), colours, strict=True):
            axes.fill_between(x, *y, color=colour, lw=0)
    axes.plot(drawn[:_CLOUD], drawn_f[:_CLOUD], ".", color=PALETTE[0], alpha=0.2, mew=0, ms=6)
    axes.plot(biomass, f, "o-", color="#4b5563", lw=0.9, ms=3)
    for end in (0, -1):
        axes.plot(biomass[end], f[end], "o", color="black", ms=7)
        label = str(series["year"].iloc[end])
        axes.annotate(
            label, (biomass[end], f[end]), (6, 6), textcoords="offset points", weight="bold"
        )
    ratios = (" (SSB/BMSY)", " (F/FMSY)") if point == "msy" else ("", "")
    axes.set(xlim=(0, right), ylim=(0, top), ylabel=f"F over that at {name}{ratios[1]}")
    axes.set_xlabel(f"Spawning biomass over that at {name}{ratios[0]}")
    axes.grid(False)

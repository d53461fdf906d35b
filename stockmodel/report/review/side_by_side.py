"""Results overlaid, with their parameters, reference points and advice."""

from typing import Any

import numpy as np
import pandas as pd

from depm.common.lognormal import interval
from depm.common.page import PALETTE, Block, Chart, Heading, Section, Table, new_figure
from stockmodel.report import drawing
from stockmodel.review.bridge import QUOTAS
from stockmodel.review.entries import Entry
from stockmodel.review.side_by_side import SideBySide

_MOST_BANDS = 3
_MOST_COLUMNS = 6
_POINTS = {
    ("unfished", "total_spawning_biomass"): "Unfished total spawning biomass (B0, t)",
    ("msy", "catch"): "Maximum sustainable yield (MSY, t)",
    ("msy", "total_spawning_biomass"): "Total spawning biomass at MSY (BMSY, t)",
    ("msy", "fishing_mortality"): "Apical F at MSY (FMSY, per year)",
    ("spr_target", "fishing_mortality"): "Apical F at the SPR target (FSPR, per year)",
    ("biomass_target", "total_spawning_biomass"): "Total spawning biomass at its target (t)",
    ("biomass_target", "fishing_mortality"): "Apical F at the biomass target (per year)",
}


def sections(result: SideBySide) -> list[Section]:
    return [
        Section("The stock", [*result.notices(), *_stock_blocks(result)]),
        Section("Advice by year", _advice_blocks(result)),
        Section("Reference points", _reference_blocks(result)),
        Section("Parameters", _parameter_blocks(result)),
    ]


def blocks(result: SideBySide) -> list[Block]:
    """The history in an assessment's report, whose own doubts are already at its head."""
    found = _advice_blocks(result)
    if len(result.entries) > 1:
        found += [Heading("The stock in each assessment"), *_stock_blocks(result)]
        found += [*_reference_blocks(result), *_parameter_blocks(result)]
    return found


def _stock_blocks(result: SideBySide) -> list[Block]:
    table, entries = result.headline, result.entries
    columns = {"result": "Result", "status": "Fit", "last_year": "Last year"}
    amounts = {
        "total_spawning_biomass": "Total SSB (t)",
        "total_spawning_biomass_se": "SE (t)",
    }
    if result.common_year and table["last_year"].nunique() > 1:
        amounts["common_year_total_spawning_biomass"] = f"Total SSB in {result.common_year} (t)"
    amounts["unfished_total_spawning_biomass"] = "Total B0 (t)"
    columns |= amounts | {"depletion": "SSB/B0"}
    caption = (
        "Total spawning biomass (SSB, both sexes) in each result's last year, with its standard "
        "error (SE) and its unfished level (B0)."
    )
    formats = dict.fromkeys(amounts.values(), ",.0f") | {"SSB/B0": ".0%"}
    found: list[Block] = [Table(table[list(columns)].rename(columns=columns), caption, formats)]
    bands = " Shading is the 95% interval." * (len(entries) <= _MOST_BANDS)
    figure, axes = new_figure(height=3.7)
    _overlay(axes, result, "total_spawning_biomass", named=True)
    caption = f"Total spawning biomass in each result. A dot marks its last year.{bands}"
    found.append(Chart("compared_biomass", figure, caption))
    figure, grid = new_figure(2, 2, height=5.2)
    for axes, name in zip(grid.flat, list(drawing.SERIES)[1:], strict=True):
        _overlay(axes, result, name, named=False)
    caption = f"Depletion, recruitment and fishing in each result, in the same colours.{bands}"
    return [*found, Chart("compared_series", figure, caption)]


def _overlay(axes: Any, result: SideBySide, name: str, *, named: bool) -> None:
    (title, scale), lines, estimates = drawing.SERIES[name], [], []
    axes.set_title(title)
    for at, entry in enumerate(result.entries):
        series, style = entry.timeseries, drawing.line_style(at)
        years, values = series["year"], scale * series[name].to_numpy(float)
        if len(result.entries) <= _MOST_BANDS:
            limits = interval(values, scale * series[f"{name}_se"].to_numpy(float))
            axes.fill_between(years, *limits, color=style["color"], alpha=0.12, linewidth=0)
        (line,) = axes.plot(years, values, marker="o", markevery=[-1], **style)
        lines.append((line, entry.name + " (not converged)" * entry.failed))
        estimates.extend(values)
    drawing.from_zero(axes, estimates)
    if named:
        drawing.legend(axes, lines, ncols=1 + len(lines) // 7)


def _advice_blocks(result: SideBySide) -> list[Block]:
    table = result.advice.dropna(axis=1, how="all")
    quotas = {name: label for name, label in QUOTAS.items() if name in table}
    found: list[Block] = []
    if result.tacc is not None or table.get("advice_year", pd.Series()).nunique() > 1:
        found.append(_history_chart(result, table, quotas))
    if len(table) > 1:
        amounts = {
            name: f"{label} (t)" for name, label in (quotas | {"tacc_set": "TACC set"}).items()
        }
        columns = {"result": "Result", "advice_year": "Advice for year", "status": "Status"}
        columns |= amounts | {"risk": "Accepted risk"}
        frame = table[[name for name in columns if name in table]].rename(columns=columns)
        formats = dict.fromkeys(amounts.values(), ",.0f") | {"Accepted risk": ".1%"}
        caption = "The advice from each result. TACC is the total allowable commercial catch."
        if (table["largest_catch_year"] != table["advice_year"]).any():
            frame["Year of the largest catch"] = table["largest_catch_year"]
        found.append(Table(frame, caption, formats))
    return found


def _history_chart(result: SideBySide, table: pd.DataFrame, quotas: dict[str, str]) -> Chart:
    figure, axes = new_figure(height=3.4)
    entries, caption = [], "Points are the advice that each assessment gave."
    if result.tacc is not None:
        bars = axes.bar(result.tacc["year"], result.tacc["tacc"], color=drawing.SHADE)
        entries.append((bars, "TACC set"))
        caption = f"Bars are the TACCs that were set, where they are on record. {caption}"
    latest: Entry = max(result.entries, key=lambda each: each.last_year)
    if "catch" in latest.timeseries:
        series = latest.timeseries
        entries.append(
            (axes.plot(series["year"], series["catch"], color=drawing.OBSERVED)[0], "Catch")
        )
    shown = [name for name in quotas if name != "largest_catch"] or list(quotas)
    for name, marker, colour in zip(shown, "Do^", PALETTE, strict=False):
        years = table["largest_catch_year" if name == "largest_catch" else "advice_year"]
        style = {"color": colour, "markersize": 8 if marker == "D" else 5}
        entries.append((axes.plot(years, table[name], marker, **style)[0], quotas[name]))
    axes.set(title="Catch and quota (t)", ylim=(0, None))
    if entries:
        drawing.legend(axes, entries, loc="upper left")
    return Chart("advice_history", figure, caption)


def _reference_blocks(result: SideBySide) -> list[Block]:
    advised = [each for each in result.entries if each.advice][-_MOST_COLUMNS:]
    if not advised:
        return []
    frame = pd.DataFrame({"Reference point": list(_POINTS.values())})
    for each in advised:
        points = (each.advice or {})["reference_points"]
        rows = [(points.get(point, {}), name) for point, name in _POINTS]
        cells = [_with_error(row.get(name), row.get(f"{name}_se")) for row, name in rows]
        frame.insert(len(frame.columns), each.name, cells, allow_duplicates=True)
    caption = (
        "Reference points, with standard errors in brackets. SPR is the spawning potential ratio: "
    )
    caption += "spawning per recruit, as a share of that without fishing."
    return [Table(frame, caption + _only_last(result, "reference_points.csv"))]


def _parameter_blocks(result: SideBySide) -> list[Block]:
    table = result.parameters
    names = [each.name for each in result.entries][-_MOST_COLUMNS:]
    table = table[
        table["result"].isin(names)
        & ~table["parameter"].str.contains(r"\.values\.|\.log_f\.|\.age_\d+$")
    ]
    values = table.pivot(index="parameter", columns="result", values="value")
    differs = values.nunique(axis=1, dropna=False) > 1
    table = table[
        table["parameter"].isin({*table["parameter"][table["estimated"]], *values.index[differs]})
    ]
    texts = [
        _with_error(row.value, row.se) if row.estimated else f"{row.value:.4g} fixed"
        for row in table.itertuples()
    ]
    wide = table.assign(text=texts).pivot(index="parameter", columns="result", values="text")
    wide = wide.reindex(table["parameter"].unique(), columns=names).rename_axis(columns=None)
    wide.insert(0, "Parameter", wide.index, allow_duplicates=True)
    caption = (
        "Parameters that are estimated or that differ, with standard errors in brackets. "
        "Yearly deviations are in parameters.csv."
    )
    return [Table(wide, caption + _only_last(result, "parameters.csv"))] if len(wide) else []


def _only_last(result: SideBySide, file: str) -> str:
    many = len(result.entries) > _MOST_COLUMNS
    return f" The last {_MOST_COLUMNS} results are shown, and {file} has them all." * many


def _with_error(value: float | None, se: float | None) -> str:
    if value is None or not np.isfinite(value):
        return "–"
    large = abs(value) >= 1000
    text = f"{value:,.0f}" if large else f"{value:.4g}"
    if se is not None and se > 0:
        text += f"\N{NO-BREAK SPACE}({se:,.0f})" if se >= 100 else f"\N{NO-BREAK SPACE}({se:.2g})"
    return text.replace("-", "−")

"""An experiment's tables and overlaid figures."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from depm.common.page import PALETTE, Block, Chart, Notice, Paragraph, Table, new_figure
from depm.common.page.panels import panels
from stockmodel.diagnostics.observations import series_label, series_of
from stockmodel.engine.objective import COMPONENTS
from stockmodel.experiments.comparison import NOT_COMPARABLE, Comparison
from stockmodel.experiments.misfit import index_points
from stockmodel.experiments.tuning import deviation_shares
from stockmodel.fitting.intervals import series_interval
from stockmodel.fitting.result import Fit
from stockmodel.problem.sources import data_sources
from stockmodel.report.drawing import BIOMASS_LABEL, SERIES, legend
from stockmodel.report.tables import headed_table

_MOST_NAMED = 16
_MOST_BANDS = 3
_MOST_PANELS = 12
_OTHER_SERIES = ("recruits", "depletion", "exploitation_rate")


def comparison_blocks(result: Comparison) -> list[Block]:
    fits, table = result.fits, result.table()
    stem = re.sub(r"[^a-z0-9]+", "_", result.name.lower()).strip("_")[:40] or "experiment"
    blocks: list[Block] = [Paragraph(result.description)] if result.description else []
    caption = "Total spawning biomass in each run"
    if result.base.uncertainty:
        whose = "95% intervals" if len(fits) <= _MOST_BANDS else "the base case's 95% interval"
        caption += f", with {whose}"
    blocks += [
        _headline_table(table),
        Chart(f"{stem}_biomass", _biomass_figure(fits), f"{caption}."),
        Chart(f"{stem}_series", _series_figure(fits), "Recruitment, depletion and exploitation."),
    ]
    if not result.comparable:
        blocks.append(Notice(NOT_COMPARABLE, "warning"))
    blocks.append(_objective_table(table))
    if not result.comparable and (figure := _data_figure(fits)):
        caption = "Each run beside the base case's data (points): indices, and the samples' means."
        blocks.append(Chart(f"{stem}_data", figure, caption))
    ramps = {o.name: o.fit for o in result.outcomes if o.fit and "bias_ramp" in o.methods}
    if ramps:
        caption = "The tuned bias adjustment, and 1 − se²/σ² of each deviation (points)."
        blocks.append(Chart(f"{stem}_bias_ramp", _ramp_figure(result.base, ramps), caption))
    return [*blocks, _changes_table(result)]


def _headline_table(table: pd.DataFrame) -> Table:
    years = table["last_year"].dropna().unique()
    columns = {
        "run": "Run",
        "converged": "Converged",
        **({"last_year": "Year"} if len(years) > 1 else {}),
        "total_spawning_biomass": BIOMASS_LABEL,
        "total_spawning_biomass_se": "SE (t)",
        "biomass_change": "Change",
        "depletion": "Of unfished",
        "unfished_total_spawning_biomass": "Unfished total (B0, t)",
        "index_misfit": "Index misfit",
        "age_misfit": "Age misfit",
        **({"length_misfit": "Length misfit"} if "length_misfit" in table else {}),
    }
    when = f"{years[0]:.0f}" if len(years) == 1 else "each run's last year"
    caption = (
        f"The stock in {when}. The index misfit is the root mean square of ln(observed / expected)."
        " A composition's misfit is the share of a sample that the model puts at another age or "
        "length. Neither depends on the weights, so both can be compared between runs."
    )
    formats = {"Change": "+.1%", "Of unfished": ".0%", "Index misfit": ".3f", "Age misfit": ".1%"}
    formats["Length misfit"] = ".1%"
    frame = table[list(columns)].dropna(axis=1, how="all").rename(columns=columns)
    return Table(frame, caption, formats)


def _objective_table(table: pd.DataFrame) -> Table:
    shown = [name for name in COMPONENTS if table[name].abs().max() >= 0.005]
    shown += [name for name in ("laplace", "aic") if name in table]
    names = {"objective_change": "change", "estimated_parameters": "parameters"}
    frame = table[["run", "weights", "objective", *names, *shown]].rename(columns=names)
    caption = "The objective by component. A change is shown only if a run has the base's weights."
    formats = dict.fromkeys(["objective", "change", *shown, "AIC"], ".2f")
    return headed_table(frame.rename(columns={"aic": "AIC"}), caption, formats)


def _changes_table(result: Comparison) -> Table:
    """A parameter that a run frees is shown at its estimate."""
    rows = []
    for outcome in result.outcomes[1:]:
        estimates = outcome.fit.parameters.set_index("parameter") if outcome.fit else pd.DataFrame()
        for key, value in outcome.changes.items():
            name = key.removesuffix(".estimate")
            if name in estimates.index and estimates.at[name, "estimated"]:
                estimate, se, at_bound = estimates.loc[name, ["value", "se", "at_bound"]]
                key, value = name, f"estimated: {estimate:.4g}"
                if at_bound:
                    value += ", at its bound"
                elif np.isfinite(se):
                    value += f" (SE {se:.2g})"
            text = f"{value:.5g}" if isinstance(value, float) else str(value)
            rows.append((outcome.name, key.removesuffix(".value"), text))
        if outcome.history:
            rows.append((outcome.name, "iterations of tuning", str(outcome.history[-1][0])))
    return Table(pd.DataFrame(rows, columns=["Run", "Setting", "Value"]), "What each run changes.")


def _styles(fits: Mapping[str, Fit]) -> list[tuple[Fit, dict[str, Any]]]:
    styles = []
    for position, (name, fit) in enumerate(fits.items()):
        style: dict[str, Any] = {"label": name if fit.converged else f"{name} (not converged)"}
        if position == 0:
            style |= {"color": PALETTE[0], "linewidth": 2.2, "zorder": 3}
        elif len(fits) > _MOST_NAMED:
            style = {"color": PALETTE[-1], "linewidth": 0.7, "alpha": 0.5}
        else:
            turn, colour = divmod(position - 1, len(PALETTE) - 1)
            style |= {"color": PALETTE[1 + colour], "linestyle": ("-", "--", "-.")[turn]}
        styles.append((fit, style if fit.converged else style | {"linestyle": ":"}))
    return styles


def _add_legend(axes: Any, styles: list[tuple[Fit, dict[str, Any]]], **options: Any) -> None:
    labels = [style["label"][:70] for _, style in styles if "label" in style]
    columns = max(1, min(4, 96 // (8 + max(map(len, labels)))))
    legend(axes, zip(axes.lines, labels, strict=False), ncols=columns, **options)


def _biomass_figure(fits: Mapping[str, Fit]) -> Any:
    figure, axes = new_figure(height=4.0 + 0.08 * min(len(fits), _MOST_NAMED))
    styles, tops = _styles(fits), []
    for fit, style in styles:
        years, biomass = fit.problem.years, fit.outputs.series["total_spawning_biomass"]
        axes.plot(years, biomass, **style)
        if fit.uncertainty and (len(fits) <= _MOST_BANDS or fit is styles[0][0]):
            band = {"color": style["color"], "alpha": 0.1, "linewidth": 0}
            axes.fill_between(years, *series_interval(fit, "total_spawning_biomass"), **band)
        tops += [biomass.max()] if fit.converged else []
    axes.set(title=BIOMASS_LABEL, ylim=(0, min(axes.get_ylim()[1], 2 * max(tops, default=np.inf))))
    _add_legend(axes, styles, loc="upper center", bbox_to_anchor=(0.5, -0.08))
    return figure


def _series_figure(fits: Mapping[str, Fit]) -> Any:
    figure, grid = new_figure(len(_OTHER_SERIES), height=6.5, sharex=True)
    styles = _styles(fits)
    for axes, name in zip(grid, _OTHER_SERIES, strict=True):
        title, scale = SERIES[name]
        for fit, style in styles:
            axes.plot(fit.problem.years, scale * fit.outputs.series[name], **style)
        axes.set(title=title, ylim=(0, None))
    _add_legend(grid[-1], styles, loc="upper center", bbox_to_anchor=(0.5, -0.18))
    return figure


def _data_series(fit: Fit) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Years, observed and expected, by the title of their panel."""
    by_age = [source.fleet for source in fit.problem.index_sources if "age" in source.labels]
    series = {
        f"{fleet}: index": (each.years, each.observed, each.expected)
        for fleet, each in index_points(fit).items()
        if fleet not in by_age
    }
    for source in data_sources(fit.problem):
        if source.family == "compositions":
            found = series_of(fit, source)
            years = fit.problem.years[found.year]
            series[series_label(source)] = years, found.observed, found.expected
    return series


def _data_figure(fits: Mapping[str, Fit]) -> Any:
    styles = _styles(fits)
    series = [_data_series(fit) for fit in fits.values()]
    titles = list(series[0])[:_MOST_PANELS]
    if not titles:
        return None
    figure, grid = panels(len(titles), 2, 2.3)
    for axes, title in zip(grid, titles, strict=True):
        for found, (_, style) in zip(series, styles, strict=True):
            if title in found:
                axes.plot(found[title][0], found[title][2], **style)
        axes.plot(*series[0][title][:2], "o", color="black", zorder=4)
        axes.set_title(title)
    return figure


def _ramp_figure(base: Fit, ramps: Mapping[str, Fit]) -> Any:
    figure, axes = new_figure(height=3.4)
    styles = _styles({"Before tuning": base} | dict(ramps))
    shares = [deviation_shares(fit) for fit, _ in styles]
    for (years, _, used), (_, style) in zip(shares, styles, strict=True):
        axes.plot(years, used, **style)
    for (years, implied, _), (_, style) in zip(shares[1:], styles[1:], strict=True):
        axes.plot(years, implied, "o", color=style["color"])
    axes.set_title("Bias adjustment of recruitment")
    _add_legend(axes, styles, loc="upper center", bbox_to_anchor=(0.5, -0.1))
    return figure

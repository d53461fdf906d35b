"""The report's sections on egg production: mortality curves and the comparison of models."""

from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from depm.common.page import PALETTE, Block, Chart, Heading, Notice, Paragraph, Section, Table
from depm.common.page.panels import MOST_PANELS, panels, set_title
from depm.production.estimate import ProductionResult
from depm.production.models import MODELS, STAGE_PRODUCTION

_POINTS_DRAWN = 3_000
_HEADERS = {
    "survey": "Survey",
    "model": "Model",
    "p0": "P0",
    "p0_lower": "P0 lower",
    "p0_upper": "P0 upper",
    "p0_cv": "CV",
    "z": "Z",
    "z_source": "Z from",
    "jackknife_sd": "Jackknife SD",
    "loo_rmse": "Leave-one-out RMSE",
    "failed_resamples": "Failed resamples",
    "note": "Note",
}
_POOLING = {
    "yearly": "Each survey is fitted alone.",
    "pooled": "All surveys are fitted as one.",
    "partial": "Each survey's P0 and Z are pulled towards the mean of all surveys, unless the "
    "surveys clearly differ.",
    "partial-z": "Each survey's Z is pulled towards the mean of all surveys, unless the surveys "
    "clearly differ. Its P0 is then fitted with that Z.",
    "common-z": "Z comes from all surveys together, and P0 from each survey with that Z.",
    "assumed-z": "Z is assumed, and P0 is fitted to each survey.",
}
_WEIGHTS = {
    "none": "Stations count equally.",
    "densities": "Each density is scaled by its station's area.",
    "regression": "Each station counts in proportion to its area.",
}


def sections(result: ProductionResult, used: str | None = None, ageing: str = "") -> list[Section]:
    """`used` is the model that gives a biomass. `ageing` says how the eggs were aged."""
    options = result.options
    pooling = "assumed-z" if used == STAGE_PRODUCTION else options.pooling
    method = (
        "Egg density falls with age as P0·exp(−Z·age), with P0 in eggs per m² per day and Z per "
        f"day. {ageing} {_POOLING[pooling]} {_WEIGHTS[options.area_weights]}"
    )
    if options.by_blocks:
        method += (
            " Errors come from leaving out each block of neighbouring stations in turn, or each "
            "station if their positions are not known."
        )
    elif result.production["resamples"].any():
        method += f" Limits are 95% percentiles from resampling {options.resample}."
    if len(result.surveys) > MOST_PANELS:
        method += f" The figures show the last {MOST_PANELS} surveys."
    described = [MODELS[n].description if n in MODELS else "an additive model" for n in result.runs]
    marked = np.flatnonzero(result.production["model"] == used).tolist()
    table = result.production[list(_HEADERS)].replace("", np.nan).dropna(axis=1, how="all")
    blocks = [
        *result.notices(),
        Paragraph(method),
        *_model_note(used),
        *_mortality_chart(result),
        Heading("Comparison of models"),
        Table(pd.DataFrame({"Model": list(result.runs), "Fit": described}), "The models."),
        _comparison_chart(result),
        Table(
            table.rename(columns=_HEADERS),
            "Each model's estimates and their precision.",
            marked=marked,
        ),
        *_quantile_chart(result),
    ]
    return [Section(result.title, blocks)]


def _model_note(used: str | None) -> list[Block]:
    if used is None:
        return []
    text = f"The results use the {used} model."
    if used in MODELS and MODELS[used].logged:
        text += (
            " A fit to logarithms can be biased either way, most of all where zeros are common. "
            "Compare its P0 with that of a model of the mean, such as quasi-mu or nb2."
        )
    return [Notice(text)]


def _style(position: int) -> dict[str, Any]:
    return {
        "color": PALETTE[position % len(PALETTE)],
        "linestyle": "--" if position >= len(PALETTE) else "-",
    }


def _mortality_chart(result: ProductionResult) -> list[Chart]:
    staged = [name for name, rows in result.surveys.items() if rows["age_days"].notna().any()]
    if not (staged := staged[-MOST_PANELS:]):
        return []
    figure, grid = panels(len(staged), 2 if len(staged) == 4 else 3, 2.4 if len(staged) > 1 else 3)
    lines = {}
    for axes, name in zip(grid, staged, strict=True):
        cohorts = result.surveys[name]
        drawn = cohorts.iloc[:: -(-len(cohorts) // _POINTS_DRAWN)]
        axes.plot(drawn["age_days"], drawn["density"], ".", color="#9ca3af", alpha=0.5)
        for position, (model, run) in enumerate(result.runs.items()):
            if name in run.curves:
                ages = np.linspace(0, cohorts["age_days"].max(), len(run.curves[name]))
                width = 2.4 if position == 0 else 1.1
                (lines[model],) = axes.plot(ages, run.curves[name], lw=width, **_style(position))
            if name in run.curve_errors:
                band = run.curves[name] + np.outer([-1, 1], run.curve_errors[name])
                axes.fill_between(ages, *band, color=lines[model].get_color(), alpha=0.15, lw=0)
        smallest = cohorts["density"][cohorts["density"] > 0].quantile(0.1)
        threshold = 10 ** np.floor(np.log10(smallest))
        axes.set_yscale("symlog", linthresh=threshold, linscale=0.6)
        set_title(axes, name)
        axes.set(xlabel="Age (days)", ylim=(-0.05 * threshold, None), xlim=(0, None))
    figure.supylabel("Density (eggs/m²)")
    if lines:
        figure.legend(lines.values(), lines, loc="upper center", ncols=4, fontsize=8)
        legend_inches = 0.15 + 0.18 * -(-len(lines) // 4)
        figure.get_layout_engine().set(rect=(0, 0, 1, 1 - legend_inches / figure.get_figheight()))
    caption = "Cohort densities and fitted mortality curves, on a log scale that includes zero."
    if any(run.curve_errors for run in result.runs.values()):
        caption += " Shading is one standard error of an additive model."
    return [Chart("depm-mortality", figure, caption)]


def _comparison_chart(result: ProductionResult) -> Chart:
    names = list(result.surveys)[-MOST_PANELS:]
    height = max(1.0, 0.2 * len(result.runs))
    figure, grid = panels(len(names), 4, height, sharey=True)
    for axes, name in zip(grid, names, strict=True):
        rows = result.production[result.production["survey"] == name]
        place = np.arange(len(rows))
        axes.hlines(place - 0.13, rows["p0_lower"], rows["p0_upper"], color=PALETTE[0])
        axes.hlines(
            place + 0.13, rows["jackknife_lower"], rows["jackknife_upper"], color=PALETTE[1]
        )
        axes.plot(rows["p0"], place, "o", color="black")
        axes.set_yticks(place, rows["model"])
        set_title(axes, name)
        axes.set(ylim=(len(rows) - 0.5, -0.5))
        if rows["p0"].max() > 0:
            axes.set_xlim(0, min(axes.get_xlim()[1], 3 * rows["p0"].max()))
    figure.supxlabel("P0 (eggs/m²/day)")
    limits = {"p0_lower": "the bootstrap (blue)", "jackknife_lower": "the jackknife (orange)"}
    if result.options.by_blocks:
        limits["p0_lower"] = "blocks of stations"
    drawn = " and ".join(
        text for name, text in limits.items() if result.production[name].notna().any()
    )
    caption = f"P0 by model, with 95% limits from {drawn}." if drawn else "P0 by model."
    return Chart("depm-models", figure, caption)


def _quantile_chart(result: ProductionResult) -> list[Chart]:
    runs = {model: run for model, run in result.runs.items() if run.residuals}
    if not runs:
        return []
    figure, grid = panels(len(runs), 4, 1.6, sharex=True)
    for axes, (model, run) in zip(grid, runs.items(), strict=True):
        for residuals in run.residuals.values():
            count = len(residuals)
            ranks = np.unique(np.linspace(0, count - 1, min(count, 500)).round().astype(int))
            normal = [NormalDist().inv_cdf((rank + 0.5) / count) for rank in ranks]
            axes.plot(normal, np.sort(residuals)[ranks], ".", markersize=2.5)
        axes.axline((0, 0), slope=1, color="black", linewidth=0.8)
        axes.set_title(model)
    figure.supxlabel("Normal quantile")
    figure.supylabel("Standardised residual")
    caption = (
        "Q-Q plots of deviance residuals, a colour for each survey. A good fit lies on the line."
    )
    return [Chart("depm-quantiles", figure, caption)]

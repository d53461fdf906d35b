"""The posterior's report."""

from typing import Any

import numpy as np

from depm.common.page import PALETTE, Chart, Facts, Notice, Paragraph, Section, Table, new_figure
from depm.common.results import counted
from stockmodel.posterior.convergence import QUANTILES
from stockmodel.posterior.priors import grouped
from stockmodel.posterior.result import UNCONVERGED, Posterior
from stockmodel.report.drawing import (
    BIOMASS_LABEL,
    SERIES,
    differs_from_total,
    mark_charts,
    spawning_label,
    spawning_unit,
)
from stockmodel.report.tables import headed, percentage, rounded
from stockmodel.report.verdicts import verdict_blocks

_HEADERS = {
    "quantity": "Parameter",
    "median": "Median",
    "lower_95": "2.5%",
    "upper_95": "97.5%",
    "r_hat": "R-hat",
    "ess_bulk": "Effective size",
    "ess_tail": "In the tails",
}
_FORMATS = {"R-hat": ".3f", "Effective size": ",.0f", "In the tails": ",.0f"}


def sections(result: Posterior) -> list[Section]:
    options, table, priors = result.options, result.table, grouped(result.priors)
    opening = Paragraph(
        f"{result.fit.model.settings.name}: {counted(options.chains, 'chain')} of "
        f"{options.draws:,} draws by the No-U-Turn sampler, after {options.warmup:,} of warm-up."
    )
    series, trace = _series_chart(result), _trace_chart(result)
    mark_charts([series, trace], result.fit, converged=result.converged)
    facts = [_facts(result)] if result.converged else []
    cautions = [Notice(text, "warning") for text in result.warnings]
    if not result.converged:
        cautions.insert(0, Notice(UNCONVERGED, "failure"))
    scalars = table[table["year"].isna() & table["quantity"].isin(priors["parameter"])]
    meaning = Paragraph(
        "Each prior is a density of the parameter as the model states it, cut off at its bounds. "
        "Where the data say little, the bounds of a uniform prior shape the result. Recruitment "
        "has the full bias adjustment, in place of the fit's ramp."
    )
    return [
        Section("Result", [*cautions, opening, *facts, series]),
        Section("Convergence", [*verdict_blocks(result.verdicts), trace]),
        Section(
            "Parameters",
            [
                Table(
                    scalars[list(_HEADERS)].rename(columns=_HEADERS),
                    "The parameters, other than the yearly deviations.",
                    _FORMATS,
                )
            ],
        ),
        Section("Priors", [meaning, Table(headed(priors), "Priors and penalties.")]),
    ]


def _facts(result: Posterior) -> Facts:
    labels = {"total_spawning_biomass": "Total spawning biomass in {} (SSB, t)"}
    if differs_from_total(result.fit):
        labels["spawning_biomass"] = spawning_label(result.fit) + " in {} ({})"
    labels["depletion"] = "Share of unfished (SSB/B0) in {}"
    items = []
    for name, label in labels.items():
        row, in_words = result.last_year(name), percentage if name == "depletion" else rounded
        lower, median, upper = (in_words(row[column]) for column in QUANTILES)
        heading = label.format(row["year"], spawning_unit(result.fit))
        items.append((heading, median, f"median; 95% interval {lower} to {upper}"))
    return Facts(items)


def _series_chart(result: Posterior) -> Chart:
    figure, grid = new_figure(3, height=6.5, sharex=True)
    fit = result.fit
    for axes, name in zip(
        grid, ("total_spawning_biomass", "recruits", "fishing_mortality"), strict=True
    ):
        rows, years = result.table[result.table["quantity"] == name], fit.problem.years
        title, scale = SERIES[name]
        lower, median, upper = (scale * rows[column] for column in QUANTILES)
        axes.fill_between(years, lower, upper, alpha=0.2, linewidth=0)
        axes.plot(years, median, color=PALETTE[0])
        axes.plot(years, scale * fit.outputs.series[name], "--", color="black", linewidth=1)
        axes.set(title=title, ylim=(0, None))
    caption = "The posterior's median and 95% interval, and the fit (dashed)."
    return Chart("posterior_series", figure, caption)


def _trace_chart(result: Posterior) -> Chart:
    posterior = result.groups["posterior"]
    diverged = result.groups["sample_stats"]["diverging"].values
    last = f"{BIOMASS_LABEL} in {result.fit.problem.years[-1]}"
    shown = {
        "ln R0": posterior["log_r0"].values,
        last: posterior["total_spawning_biomass"].values[..., -1],
    }
    figure, grid = new_figure(2, 2, height=4.4, width_ratios=[2, 1])
    for (trace, density), (title, draws) in zip(grid, shown.items(), strict=True):
        _draw_chains(trace, density, draws, diverged)
        trace.set_title(title)
    grid[1, 0].set_xlabel("Draw")
    caption = "Each chain's draws and their histogram, which should look alike."
    caption += " A cross marks a draw that diverged."
    return Chart("posterior_chains", figure, caption)


def _draw_chains(trace: Any, density: Any, draws: np.ndarray, diverged: np.ndarray) -> None:
    edges = np.histogram_bin_edges(draws, 30)
    for chain in draws:
        trace.plot(chain, linewidth=0.4, alpha=0.7)
        density.stairs(np.histogram(chain, edges)[0], edges, orientation="horizontal")
    trace.plot(np.nonzero(diverged)[1], draws[diverged], "x", color="black")
    density.set(ylim=trace.get_ylim(), yticks=[])

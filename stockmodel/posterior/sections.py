"""The posterior's report."""

from typing import TYPE_CHECKING, Any

import numpy as np

from depm.report import PALETTE, Chart, Facts, Notice, Paragraph, Section, Table, new_figure
from stockmodel.diagnostics.charts import series_title
from stockmodel.diagnostics.verdicts import verdict_blocks
from stockmodel.posterior.priors import grouped

if TYPE_CHECKING:
    from stockmodel.posterior.result import Posterior

_COLUMNS = ["quantity", "median", "lower_95", "upper_95", "r_hat", "ess_bulk", "ess_tail"]
_FORMATS = {"r_hat": ".3f", "ess_bulk": ",.0f", "ess_tail": ",.0f"}


def posterior_sections(result: "Posterior") -> list[Section]:
    options, table = result.options, result.table
    opening = Paragraph(
        f"{result.fit.model.settings.name}: {options.chains} chains of {options.draws:,} draws by "
        f"the No-U-Turn sampler, each after {options.warmup:,} of warm-up."
    )
    cautions = [Notice(text, "warning") for text in result.warnings]
    if not result.converged:
        cautions.insert(0, Notice("The chains did not converge. Do not rely on them.", "failure"))
    scalars = table[table["year"].isna() & (table["quantity"] != "log_r0")]
    scalars = scalars[~scalars["quantity"].str.contains(".values.", regex=False)]
    priors = Paragraph(
        "Each prior is a density of the parameter as the model states it, cut off at its bounds. "
        "Where the data say little, the bounds of a uniform prior shape the result. Recruitment "
        "has the full bias adjustment, in place of the fit's ramp."
    )
    return [
        Section("Result", [*cautions, opening, _facts(result), _series_chart(result)]),
        Section("Convergence", [*verdict_blocks(result.verdicts), _trace_chart(result)]),
        Section(
            "Parameters", [Table(scalars[_COLUMNS], "Without the yearly deviations.", _FORMATS)]
        ),
        Section("Priors", [priors, Table(grouped(result.priors), "Priors and penalties.")]),
    ]


def _facts(result: "Posterior") -> Facts:
    labels = {"total_spawning_biomass": "Spawning biomass of both sexes in {} (t)"}
    if result.fit.model.settings.fraction_female:
        labels["spawning_biomass"] = "Female spawning biomass in {} (t)"
    labels["depletion"] = "Share of unfished in {}"
    items = []
    for name, label in labels.items():
        row, style = result.last_year(name), ".2f" if name == "depletion" else ",.0f"
        note = f"median; 95% interval {row['lower_95']:{style}} to {row['upper_95']:{style}}"
        items.append((label.format(row["year"]), format(row["median"], style), note))
    return Facts(items)


def _series_chart(result: "Posterior") -> Chart:
    figure, grid = new_figure(3, height=6.5, sharex=True)
    fit = result.fit
    for axes, name in zip(grid, ("spawning_biomass", "recruits", "fishing_mortality"), strict=True):
        rows, years = result.table[result.table["quantity"] == name], fit.problem.years
        axes.fill_between(years, rows["lower_95"], rows["upper_95"], alpha=0.2, linewidth=0)
        axes.plot(years, rows["median"], color=PALETTE[0])
        axes.plot(years, fit.outputs.series[name], "--", color="black", linewidth=1)
        axes.set(title=series_title(fit, name), ylim=(0, None))
    caption = "The posterior's median and 95% interval, and the fit (dashed)."
    return Chart("posterior_series", figure, caption)


def _trace_chart(result: "Posterior") -> Chart:
    posterior = result.groups["posterior"]
    diverged = result.groups["sample_stats"]["diverging"].values
    last = f"{series_title(result.fit, 'spawning_biomass')} in {result.fit.problem.years[-1]}"
    shown = {
        "ln R0": posterior["log_r0"].values,
        last: posterior["spawning_biomass"].values[..., -1],
    }
    figure, grid = new_figure(2, 2, height=4.4, width_ratios=[2, 1])
    for (trace, density), (title, draws) in zip(grid, shown.items(), strict=True):
        _draw_chains(trace, density, draws, diverged)
        trace.set_title(title)
    grid[1, 0].set_xlabel("Draw")
    caption = "Each chain's draws and their histogram, which should look alike. Crosses diverged."
    return Chart("posterior_chains", figure, caption)


def _draw_chains(trace: Any, density: Any, draws: np.ndarray, diverged: np.ndarray) -> None:
    edges = np.histogram_bin_edges(draws, 30)
    for chain in draws:
        trace.plot(chain, linewidth=0.4, alpha=0.7)
        density.stairs(np.histogram(chain, edges)[0], edges, orientation="horizontal")
    trace.plot(np.nonzero(diverged)[1], draws[diverged], "x", color="black")
    density.set(ylim=trace.get_ylim(), yticks=[])

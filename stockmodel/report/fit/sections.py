"""The sections of a fit's report, in order."""

from collections.abc import Mapping

import numpy as np

from depm.common.page import Block, Heading, Paragraph, Report, Section
from stockmodel.fitting.result import Fit
from stockmodel.report.drawing import counts_females, mark_charts
from stockmodel.report.fit import biology, status, stock, tables
from stockmodel.report.fit.areas import area_blocks
from stockmodel.report.fit.correlations import correlation_blocks
from stockmodel.report.fit.indices import index_charts
from stockmodel.report.fit.random_effects import random_effect_blocks
from stockmodel.report.fit.samples import sample_blocks
from stockmodel.report.fit.selectivity import selectivity_charts


def report(fit: Fit) -> Report:
    """Convergence first, then the stock, the fit to the data, the biology and the tables."""
    settings, years = fit.model.settings, fit.problem.years
    facts = [status.headline_facts(fit)] if fit.converged else []
    opening = [*status.convergence_notices(fit), *facts, *status.note_blocks(fit)]
    sections = [
        Section("Status", [*opening, status.checks_table(fit)]),
        Section("The stock", stock_blocks(fit)),
        Section("Fit to the data", data_blocks(fit)),
        Section("Biology and selectivity", biology_blocks(fit)),
        Section("Tables", table_blocks(fit)),
    ]
    if effects := random_effect_blocks(fit):
        sections.insert(-1, Section("Random effects", effects))
    for section in sections:
        mark_charts(section.blocks, fit)
    kind = "Model fit" if fit.optimum else "Model evaluated without fitting"
    failed = ": NOT CONVERGED" if fit.optimum and not fit.converged else ""
    subtitle = f"{kind}, {years[0]}–{years[-1]}{failed}"
    return Report(settings.name, sections, subtitle, settings.simulated)


def _drawable(fit: Fit) -> bool:
    return bool(np.isfinite(fit.outputs.series["spawning_biomass"]).all())


def stock_blocks(
    fit: Fit, levels: Mapping[str, float] | None = None, forecast: stock.Forecast | None = None
) -> list[Block]:
    if not _drawable(fit):
        return [Paragraph("The stock cannot be worked out at these parameter values.")]
    words = "This model does not tell the sexes apart, so every biomass is a total of both."
    if counts_females(fit):
        words = (
            "Total spawning biomass is the weight of mature fish of both sexes. Female spawning "
            "biomass is what the stock-recruit curve sees."
        )
    return [
        Paragraph(words),
        stock.biomass_chart(fit, levels, forecast),
        stock.relative_biomass_chart(fit),
        Heading("Fishing"),
        stock.catch_chart(fit),
        stock.exploitation_chart(fit),
        Heading("Recruitment"),
        stock.recruitment_chart(fit, forecast),
        stock.stock_recruit_chart(fit),
        *area_blocks(fit),
    ]


def data_blocks(fit: Fit, *, age_residuals: bool = True) -> list[Block]:
    blocks: list[Block] = [tables.data_block(fit)]
    if not _drawable(fit):
        return blocks
    indices: list[Block] = list(index_charts(fit))
    blocks += [Heading("Indices"), *(indices or [Paragraph("The model has no index.")])]
    return [*blocks, *sample_blocks(fit, residuals=age_residuals)]


def biology_blocks(fit: Fit) -> list[Block]:
    return [biology.growth_chart(fit), biology.maturity_chart(fit), *selectivity_charts(fit)]


def table_blocks(fit: Fit) -> list[Block]:
    return [
        tables.likelihood_block(fit),
        *tables.parameter_blocks(fit),
        *correlation_blocks(fit),
        tables.timeseries_block(fit),
    ]

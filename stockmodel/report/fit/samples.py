"""The part of a fit's report on samples: a heading and figures for each kind that it has."""

from collections.abc import Sequence

from depm.common.page import Block, Heading
from stockmodel.fitting.result import Fit
from stockmodel.problem.sources import DataSource, observation_sets
from stockmodel.report.fit import compositions, growth_data, sample_series


def sample_blocks(fit: Fit, *, residuals: bool = True) -> list[Block]:
    problem = fit.problem
    sets = [source for source in observation_sets(problem) if len(source.rows(problem).rows)]

    def of(*kinds: str, axis: str | None = None) -> list[DataSource]:
        chosen = ((source, source.rows(problem)) for source in sets)
        return [each for each, rows in chosen if rows.kind in kinds and axis in (None, rows.axis)]

    def drawn(sources: list[DataSource], stem: str) -> list[Block]:
        if not sources:
            return []
        groups = compositions.composition_groups(fit, sources, stem)
        blocks: list[Block] = [compositions.pooled_chart(groups)]
        blocks += sample_series.mean_charts(fit, sources, f"mean_{stem}")
        blocks += compositions.yearly_charts(groups)
        bubbles = compositions.residual_chart(groups) if residuals else None
        return [*blocks, bubbles] if bubbles else blocks

    aged = of("ages_at_length")
    parts: dict[str, Sequence[Block]] = {
        "Age compositions": drawn(of("ages"), "age"),
        "Length compositions": drawn(
            of("lengths", "retained_lengths", "discard_lengths"), "length"
        ),
        "Size frequencies": [
            *drawn(of("size_frequencies", axis="length"), "size"),
            *drawn(of("size_frequencies", axis="weight"), "weight"),
        ],
        "Ages at length": [
            *growth_data.aged_fish_charts(fit, aged),
            *sample_series.mean_charts(fit, aged, "mean_age_at_length"),
        ],
        "Size at age": growth_data.size_at_age_charts(fit, of("size_at_age")),
        "Mean size": sample_series.measurement_charts(fit, of("mean_size"), "mean_body_size"),
        "Discards": sample_series.measurement_charts(fit, of("discards"), "discard_fit"),
    }
    return [block for title, own in parts.items() if own for block in (Heading(title), *own)]

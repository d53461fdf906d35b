"""The table and figure of a jitter."""

from typing import Any

import numpy as np

from depm.common.page import PALETTE, Block, Chart, Paragraph, new_figure
from stockmodel.experiments.analysis import SAME_OBJECTIVE
from stockmodel.experiments.jitter_result import Jitter
from stockmodel.report.drawing import BIOMASS_LABEL
from stockmodel.report.tables import headed_table

_OPTIMA_SHOWN = 8


def jitter_blocks(result: Jitter) -> list[Block]:
    optima, failed = result.optima(), int((~result.runs["converged"]).sum())
    method = (
        f"Each estimated parameter starts anywhere within {result.spread:.0%} of its bounds' "
        "range on either side of its stated start, and recruitment deviations are drawn at "
        f"random. A run counts if it converges to within {SAME_OBJECTIVE} of the best "
        f"objective. Runs that did not converge: {failed:,}."
    )
    if result.effort != "local":
        method += (
            " A run that first stops above the base fit searches further, so the share at the "
            "best is not that of single descents; --effort local gives that."
        )
    caption = "The optima, with the last year's biomass and depletion."
    if len(optima) > _OPTIMA_SHOWN:
        caption += f" These are the best {_OPTIMA_SHOWN} of {len(optima):,}."
    shown = optima.head(_OPTIMA_SHOWN).drop(columns="spawning_biomass")
    formats = {"objective": ".3f", "above_best": "z.3f", "share": ".1%", "depletion": ".2f"}
    return [
        Paragraph(method),
        headed_table(
            shown.rename(columns={"total_spawning_biomass": BIOMASS_LABEL}), caption, formats
        ),
        Chart("jitter", _figure(result), "The runs, best first. Crosses did not converge."),
    ]


def _figure(result: Jitter) -> Any:
    figure, (left, right) = new_figure(1, 2, height=3.2)
    ordered = result.table().sort_values("objective").reset_index(drop=True)
    for converged, marker, colour in ((True, "o", PALETTE[0]), (False, "x", PALETTE[3])):
        rows = ordered[ordered["converged"] == converged]
        left.plot(rows.index + 1, rows["above_best"], marker, color=colour)
        right.plot(rows.index + 1, rows["total_spawning_biomass"], marker, color=colour)
    if (highest := ordered["above_best"].max()) > 10:
        left.set_yscale("symlog", linthresh=1)
        left.yaxis.set_major_formatter("{x:,.10g}")
    left.set(title="Objective above the best", xlabel="Rank")
    lowest = np.nanmin([ordered["above_best"].min(), 0])
    left.set_ylim(lowest - 0.1, 1.3 * highest if 1 < highest < np.inf else 1.3)
    right.set(title=BIOMASS_LABEL, xlabel="Rank")
    right.set_ylim(0, 1.1 * right.get_ylim()[1])
    return figure

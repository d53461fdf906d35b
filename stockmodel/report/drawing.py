"""What the figures share: labels, colours, intervals and marks."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from depm.common.page import PALETTE, Block, Chart
from depm.common.page.blocks import MARK
from stockmodel.fitting import spawning_units
from stockmodel.fitting.intervals import series_interval
from stockmodel.fitting.result import Fit

BIOMASS_LABEL = "Total spawning biomass (SSB, t)"
# Each main series has a title, and what multiplies the model's values to give that title's units.
SERIES = {
    "total_spawning_biomass": (BIOMASS_LABEL, 1.0),
    "depletion": ("Spawning biomass over unfished (SSB/B0, %)", 100.0),
    "recruits": ("Recruits (millions)", 1e-3),
    "fishing_mortality": ("Fishing mortality (apical F, per year)", 1.0),
    "exploitation_rate": ("Catch as % of total spawning biomass", 100.0),
}
LEVEL_COLOURS = {"limit": PALETTE[3], "target": PALETTE[2]}
OBSERVED = "#374151"
SHADE = "#d1d5db"
_HEADROOM = 2.5  # An interval may reach this multiple of the largest estimate before it is cut.


def counts_females(fit: Fit) -> bool:
    """Whether `spawning_biomass` is of females only."""
    return fit.model.settings.fraction_female is not None


def differs_from_total(fit: Fit) -> bool:
    """Whether `spawning_biomass` is worth showing beside total spawning biomass."""
    return spawning_label(fit) != "Total spawning biomass"


def spawning_label(fit: Fit) -> str:
    if spawning_unit(fit) != spawning_units.TONNES:
        return "Spawning output"
    return "Female spawning biomass" if counts_females(fit) else "Total spawning biomass"


def spawning_unit(fit: Fit) -> str:
    """Tonnes, unless fecundity makes spawning biomass a measure of egg output."""
    return spawning_units.spawning_unit(fit.outputs.evaluation)


def mean_f_label(fit: Fit) -> str:
    """Empty unless the model reports F as a mean over ages, as ICES does."""
    shape = fit.problem.shape
    ages = "–".join(map(str, dict.fromkeys(shape.f_ages)))
    return f"Mean F, ages {ages} (Fbar, per year)" if shape.f_measure == "mean_of_ages" else ""


def draw_series(axes: Any, fit: Fit, name: str, colour: str, scale: float = 1.0) -> None:
    """A time series with its interval, from zero."""
    years, estimate = fit.problem.years, scale * fit.outputs.series[name]
    lower, upper = series_interval(fit, name)
    axes.fill_between(years, scale * lower, scale * upper, color=colour, alpha=0.16, linewidth=0)
    axes.plot(years, estimate, "o-", color=colour, markersize=2.5)
    from_zero(axes, estimate)


def sample_times(years: Any, months: Any) -> Any:
    """Places on an axis of years, with the earliest month of sampling at the whole year."""
    return years + (months - months.min()) / 12


def from_zero(axes: Any, estimates: Any) -> None:
    finite = np.asarray(estimates)[np.isfinite(estimates)]
    top = axes.get_ylim()[1]
    axes.set_ylim(0, min(top, _HEADROOM * finite.max()) if finite.any() else 1)


def interval_words(fit: Fit) -> str:
    if fit.uncertainty:
        return "Shading is the 95% interval."
    return "There are no standard errors, so no intervals are drawn."


def legend(axes: Any, entries: Iterable[tuple[Any, str]], **options: Any) -> None:
    """Labels are passed outright, or one that begins with an underscore would be dropped."""
    handles, labels = zip(*entries, strict=True)
    axes.legend(handles, labels, **options)


def line_style(position: int) -> dict[str, Any]:
    """For one of several lines: the colours first, and then dashes too."""
    turn, colour = divmod(position, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": ("-", "--", ":")[turn % 3]}


def mark_charts(blocks: Sequence[Block], fit: Fit, *, converged: bool | None = None) -> None:
    """Write on each figure what it must say of itself when it is seen apart from the report.

    `converged` is for figures that rest on something other than the fit, such as chains.
    """
    converged = fit.converged if converged is None else converged
    words = ["Simulated data"] if fit.model.settings.simulated else []
    words += [] if fit.optimum else ["Evaluated, not fitted"]
    for block in blocks:
        if not isinstance(block, Chart):
            continue
        if words:
            block.mark_corner(" · ".join(words))
        if fit.optimum and not converged:
            across: dict[str, Any] = {"ha": "center", "va": "center", "size": 26, "rotation": 12}
            block.figure.text(0.5, 0.5, "NOT CONVERGED", alpha=0.25, **across, **MARK)


def draw_fan(axes: Any, years: np.ndarray, percentiles: np.ndarray, colour: str) -> None:
    """`percentiles` is [5, year]: the 5th, 25th, 50th, 75th and 95th."""
    for low, high in ((0, 4), (1, 3)):
        axes.fill_between(years, percentiles[low], percentiles[high], color=colour, alpha=0.2, lw=0)
    axes.plot(years, percentiles[2], color=colour, label="Median")

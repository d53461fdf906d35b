"""The report of a key estimated from field data."""

import numpy as np
from matplotlib.figure import Figure

from depm.common.page import PALETTE, Block, Chart, Facts, Section, Table, new_figure
from depm.field_ageing.combined import BandKey
from depm.field_ageing.result import KeyResult, clock_text
from depm.field_ageing.spawning_time import BIN_HOURS, SpawningTime

_HEADERS = {
    "stage": "Stage",
    "age_hours": "Age in the key",
    "method": "From",
    "kernel_hours": "Kernel mode",
    "multinomial_hours": "Multinomial mode",
    "sd_hours": "SD",
    "tows": "Tows",
}
_CAPTION = (
    "Above: the kernel density of each stage's age, after whole days are added. Below: the "
    "multinomial probability of each stage, with hatched eggs dashed."
)


def sections(result: KeyResult) -> list[Section]:
    sections = [Section("Spawning time", [*result.notices(), *_spawning_blocks(result)])]
    for number, (band, key, tows) in enumerate(result.bands, start=1):
        table = result.band_ages(band, key, tows)[list(_HEADERS)].rename(columns=_HEADERS)
        blocks: list[Block] = [
            Table(table, "Ages in hours since the spawning peak."),
            Chart(f"ageing-stages-{number}", _stage_figure(key, result.stages), _CAPTION),
        ]
        sections.append(Section(f"Key for {band.label}", blocks))
    return sections


def _spawning_blocks(result: KeyResult) -> list[Block]:
    used, found = ("Spawning time used", clock_text(result.spawning_hour)), result.spawning
    if found is None:
        return [Facts([(*used, "given")])]
    error = f"standard error {60 * found.standard_error_hours:.0f} min"
    facts = [
        used,
        ("Mean of the records", clock_text(found.mean_hour), error),
        ("Fullest half hour", clock_text(found.histogram_hour), "its middle"),
        ("Records", f"{found.records.sum():,}", "young stages in tows"),
    ]
    caption = "The time of each tow less the age of each young stage in it. The line is the mean."
    return [Facts(facts), Chart("ageing-spawning-time", _spawning_figure(found), caption)]


def _spawning_figure(found: SpawningTime) -> Figure:
    figure, axes = new_figure(height=2.8)
    start = round(found.mean_hour) - 12
    middles = (BIN_HOURS * (np.arange(len(found.records)) + 0.5) - start) % 24 + start
    axes.bar(middles, found.records, 0.9 * BIN_HOURS)
    axes.axvline(found.mean_hour, color=PALETTE[1])
    ticks = range(start, start + 25, 3)
    axes.set_xticks(ticks, [clock_text(tick) for tick in ticks])
    axes.set(xlabel="Time of spawning", ylabel="Records")
    return figure


def _stage_figure(key: BandKey, stages: list[str]) -> Figure:
    figure, (kernel, model) = new_figure(2, sharex=True)
    curves = key.model.probabilities(key.curve_hours).T
    for number, (stage, density) in enumerate(zip(stages, key.densities, strict=True)):
        colour = PALETTE[number % len(PALETTE)]
        panels = (
            (kernel, density.age_hours, density.density),
            (model, key.curve_hours, curves[number]),
        )
        for axes, ages, values in panels:
            axes.plot(ages, values, color=colour)
            peak = values.argmax()
            axes.text(ages[peak], values[peak], stage, color=colour, ha="center", va="bottom")
    model.plot(key.curve_hours, curves[-1], "--", color="black", linewidth=1)
    kernel.set(ylabel="Density (per hour)", ylim=(0, 1.08 * kernel.get_ylim()[1]))
    model.set(xlabel="Age (hours)", ylabel="Probability", xlim=(-3, key.curve_hours[-1]))
    model.set_ylim(0, 1.1)
    return figure

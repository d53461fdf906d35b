"""The report of a simulation."""

import pandas as pd

from depm.common.page import Block, Chart, Facts, Notice, Paragraph, Section, Table
from depm.report import simulation_figures as figures
from depm.simulation.result import SimulationResult

_DESIGN_COLUMNS = {
    "design": "Design",
    "true_p0": "True P0",
    "station_cv": "Station CV",
    "clumping": "Clumping",
    "tow": "Tow",
    "stations": "Stations",
    "days": "Days",
    "eggs_caught": "Eggs to stage",
    "positive_share": "With eggs",
    "unevenness": "Unevenness",
    "aliased": "Aliased",
}
_PERFORMANCE_COLUMNS = {
    "design": "Design",
    "estimator": "Estimator",
    "median_p0": "Median P0",
    "median_bias": "Bias of median",
    "bias": "Bias of mean",
    "cv": "CV",
    "interval": "95% interval",
    "robust_cv": "Robust CV",
    "cv_against_first": "CV against first design",
    "stations_for_target_cv": "Stations needed",
    "failed": "Failed",
}
_FORMATS = {"Bias of median": "+,.1%", "Bias of mean": "+,.1%", "CV": ".1%", "Robust CV": ".1%"}


def sections(result: SimulationResult) -> list[Section]:
    return [
        Section("Designs", _designs(result)),
        Section("Bias, precision and cost", _performance(result)),
        Section("Time of day", _time_of_day(result)),
        Section("Catch by egg age", _catch(result)),
    ]


def _designs(result: SimulationResult) -> list[Block]:
    facts = [("Designs", len(result.designs)), ("Surveys of each", f"{result.settings.surveys:,}")]
    table = result.designs[list(_DESIGN_COLUMNS)].rename(columns=_DESIGN_COLUMNS)
    caption = "Means over the simulated surveys. P0 is in eggs per m² per day."
    return [
        *result.notices(),
        Facts([*facts, ("Seed", str(result.settings.seed))]),
        Table(table, caption, {"With eggs": ".0%", "Eggs to stage": ",.0f"}),
    ]


def _performance(result: SimulationResult) -> list[Block]:
    table = _labelled(result.performance)
    table["interval"] = [
        f"{100 * lower:.1f}–{upper:.1%}".replace("inf%", "∞") if lower >= 0 else "–"
        for lower, upper in zip(table.cv_lower, table.cv_upper, strict=True)
    ]
    shown = table[list(_PERFORMANCE_COLUMNS)]
    if len(result.designs) == 1:
        shown = shown.drop(columns=["design", "cv_against_first"])
    caption = (
        "The interval is the modified McKay interval of the CV. The robust CV comes from the "
        f"quartiles. Stations needed is the number for a CV of "
        f"{result.settings.estimation.target_cv:.0%}, if the CV falls as 1/√stations. "
        "More stations do not remove a bias."
    )
    blocks: list[Block] = [
        Chart(
            "simulation-performance",
            figures.performance_figure(table),
            "Left: the median estimate and the middle 95% of surveys, over the true P0. "
            "Right: the CV between surveys, with its 95% interval.",
        ),
        Table(shown.rename(columns=_PERFORMANCE_COLUMNS), caption, _FORMATS),
    ]
    if (table.cv > 1.5 * table.robust_cv).any():
        text = (
            "Where the CV is far above the robust CV, a few extreme surveys set it. Its interval "
            "assumes normal estimates and is then too narrow, and the stations needed are rough."
        )
        blocks.append(Notice(text))
    return blocks


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    binned = table.fitted_to.map({"cohorts": "", "age bins": ", binned"})
    return table.assign(estimator=table.model + binned)


def _time_of_day(result: SimulationResult) -> list[Block]:
    first_of_schedule: dict[object, str] = {}
    for design in result.settings.named_designs():
        first_of_schedule.setdefault(design.schedule, design.name)
    designs = result.designs[result.designs.design.isin(first_of_schedule.values())]
    figure = figures.schedule_figure(
        designs, result.details["time_of_day.csv"], result.details["transits.csv"]
    )
    return [
        Paragraph(
            "The time of a tow sets the ages that it can catch, so tows should cover the day "
            "evenly. Unevenness is the CV of one survey's stations over the 24 hours. A schedule "
            "is aliased when it is more uneven than tows made at random times."
        ),
        Chart(
            "simulation-time-of-day",
            figure,
            "Left: mean stations in each hour, with the middle 90% of surveys. Right: the "
            "unevenness at other transit times; the dot is the design's, and the dashed line is "
            "that of random times. Designs that share a schedule are drawn once.",
        ),
    ]


def _catch(result: SimulationResult) -> list[Block]:
    caption = (
        "Young eggs lie in small, dense patches that most tows miss. Left: the share of cohorts "
        "of which any egg was caught. Right: mean density over all surveys, with the truth dashed."
    )
    figure = figures.catch_figure(result.designs, result.details["catch_by_age.csv"])
    return [Chart("simulation-catch-by-age", figure, caption)]

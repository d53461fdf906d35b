"""The tidy tables of a simulation."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from depm.simulation import schedule
from depm.simulation.performance import compared_with, performance, stations_needed
from depm.simulation.settings import Simulation
from depm.simulation.trial import Trial

_TRANSIT_HOURS = np.arange(1, 24.5, 0.5)


def performance_table(trials: Sequence[Trial], target_cv: float) -> pd.DataFrame:
    """One row for each design and estimator."""
    rows, first = [], {}
    for trial in trials:
        stations = trial.design.schedule.stations
        for (model, fitted_to), (p0, z) in trial.fits.items():
            figures = performance(p0, z, trial.design.spawning.p0)
            if trial is trials[0]:
                first[model, fitted_to] = figures
            against = "" if trial is trials[0] else compared_with(first[model, fitted_to], figures)
            needed = stations_needed(stations, figures["cv"], target_cv)
            names = {"design": trial.design.name, "model": model, "fitted_to": fitted_to}
            cost = {"stations": stations, "stations_for_target_cv": needed}
            rows.append(names | figures | {"cv_against_first": against} | cost)
    return pd.DataFrame(rows)


def design_table(trials: Sequence[Trial]) -> pd.DataFrame:
    """One row for each design: what it is, what it costs and how evenly it samples the day."""
    return pd.DataFrame([_design_row(trial) for trial in trials])


def _design_row(trial: Trial) -> dict[str, object]:
    design = trial.design
    unevenness = schedule.unevenness(trial.hourly_stations)
    chance = schedule.chance_unevenness(design.schedule.stations)
    return {
        "design": design.name,
        "true_p0": design.spawning.p0,
        "true_z": design.spawning.mortality,
        "station_cv": design.spawning.station_cv,
        "clumping": design.spawning.clumping,
        "tow": design.tow.method,
        "volume_m3": design.volume_m3,
        "stations": design.schedule.stations,
        "transit_hours": design.schedule.transit_hours,
        "days": trial.days.mean(),
        "eggs_caught": trial.eggs.mean(),
        "positive_share": trial.positive_share.mean(),
        "unevenness": unevenness,
        "chance_unevenness": chance,
        "aliased": unevenness > chance,
    }


def detail_tables(trials: Sequence[Trial], settings: Simulation) -> dict[str, pd.DataFrame]:
    """The tables with many rows for each design, by file name."""

    def stacked(rows: Callable[[Trial], pd.DataFrame]) -> pd.DataFrame:
        frames = {trial.design.name: rows(trial) for trial in trials}
        return pd.concat(frames, names=["design"]).reset_index(level=0).reset_index(drop=True)

    return {
        "estimates.csv": stacked(_estimates),
        "time_of_day.csv": stacked(_time_of_day),
        "transits.csv": stacked(lambda trial: _transits(trial, settings.seed)),
        "catch_by_age.csv": stacked(lambda trial: _by_age(trial, settings.estimation.bin_hours)),
    }


def _estimates(trial: Trial) -> pd.DataFrame:
    surveys = np.arange(1, len(trial.days) + 1)
    return pd.concat(
        pd.DataFrame(
            {"survey": surveys, "model": model, "fitted_to": fitted_to, "p0": p0, "z": z}
        ).assign(converged=np.isfinite(p0))
        for (model, fitted_to), (p0, z) in trial.fits.items()
    )


def _time_of_day(trial: Trial) -> pd.DataFrame:
    lower, upper = np.quantile(trial.hourly_stations, [0.05, 0.95], axis=0)
    mean = trial.hourly_stations.mean(axis=0)
    return pd.DataFrame({"hour": range(24), "stations": mean, "lower": lower, "upper": upper})


def _transits(trial: Trial, seed: int) -> pd.DataFrame:
    values = schedule.unevenness_by_transit(trial.design.schedule, _TRANSIT_HOURS, seed)
    return pd.DataFrame({"transit_hours": _TRANSIT_HOURS, "unevenness": values})


def _by_age(trial: Trial, bin_hours: float) -> pd.DataFrame:
    sampled = np.flatnonzero(trial.by_age[0])
    cohorts, caught, density = trial.by_age[:, sampled]
    return pd.DataFrame(
        {
            "age_hours": (sampled + 0.5) * bin_hours,
            "cohorts": cohorts.astype(int),
            "share_caught": caught / cohorts,
            "mean_density": density / cohorts,
        }
    )

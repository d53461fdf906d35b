"""The tables of each year's own adult estimates, fecundity lines and weight classes."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
import pandas as pd

from depm.adults import fecundity
from depm.adults.groups import (
    Group,
    fecundity_line,
    has_line,
    line_data,
)
from depm.adults.options import DAYS, AdultOptions, FecundityModel
from depm.adults.power_law import fit_power_law
from depm.adults.weight_classes import class_table
from depm.common.results import POOLED
from depm.series import Series


def estimate_table(groups: Mapping[Any, Group], estimates: Mapping[str, Series]) -> pd.DataFrame:
    rows = []
    for place, (year, group) in enumerate(groups.items()):
        fish = group.fish
        row = {"year": year, "samples": len(group.samples), "fish": len(fish)}
        row |= {"females": fish["female"].sum(), "examined": fish["examined"].sum()}
        row["hydrated"] = fish["batch_fecundity"].count()
        for name in (name for name in estimates if not group.problem(name)):
            row |= {name: estimates[name].value[place], f"{name}_sd": estimates[name].sd[place]}
        examined = fish[fish["examined"] & fish["random"] & ("spawning" not in fish)]
        for day in DAYS:
            row[f"spawning_fraction_{day.replace('-', '_')}"] = examined[day].mean()
        rows.append(row)
    return pd.DataFrame(rows)


def line_table(groups: Mapping[Any, Group], options: AdultOptions) -> pd.DataFrame:
    """Every model's line through each group's own hydrated females."""
    rows: list[tuple[Any, ...]] = []
    for year, group in groups.items():
        if year == POOLED and len(groups) == 2:  # All years are the one year.
            rows += [(POOLED, *row[1:]) for row in rows]
            break
        hydrated = group.fish.dropna(subset="batch_fecundity")
        size, eggs = line_data(hydrated)
        for model in get_args(FecundityModel) if has_line(hydrated) else ():
            line = fecundity.fit_line(model, size, eggs, np.ones((1, len(size))))
            mean = line.at(group.fish["gonad_free_weight"].mean()).item()
            fit = (line.intercept[0], line.slope[0], fecundity.explained(model, line, size, eggs))
            rows.append((year, model, len(size), *fit, mean, bool(np.isfinite(mean))))
        if options.fecundity_model == "power" and has_line(hydrated):
            alpha, beta, _ = fit_power_law(size, eggs)
            mean = alpha * (group.fish["gonad_free_weight"] ** beta).mean()
            r_squared = 1 - np.mean((eggs - alpha * size**beta) ** 2) / eggs.var()
            rows.append(
                (year, "power", len(size), np.nan, np.nan, r_squared, mean, True, alpha, beta)
            )
    names = ["year", "model", "hydrated", "intercept", "slope", "r_squared", "batch_fecundity"]
    names += ["converged", *["alpha", "beta"] * (options.fecundity_model == "power")]
    return pd.DataFrame([dict(zip(names, row, strict=False)) for row in rows], columns=names)


def classes_by_year(
    groups: Mapping[Any, Group], options: AdultOptions, random: np.random.Generator
) -> pd.DataFrame:
    tables = {
        year: class_table(
            group.fish,
            fecundity_line(group, options, 0, random).coefficients,
            group.power_law.beta if group.power_law else 1.0,
        )
        for year, group in groups.items()
        if options.weight_classes is not None
    }
    return pd.concat(tables).reset_index(level=0, names="year") if tables else pd.DataFrame()

"""What is measured in each replicate, and its mean with a Monte Carlo error."""

import numpy as np
import pandas as pd

from stockmodel.advice.projection.plans import Paths

MEASURES = (
    "mean_catch",
    "catch_variability",
    "closed_share",
    "p_closure",
    "mean_depletion",
    "lowest_depletion",
    "final_depletion",
    "p_ever_below_limit",
    "below_limit_share",
    "shortfall_share",
)


def measure(paths: Paths, depletion: np.ndarray, limit: float) -> np.ndarray:
    """[measure, replicate]. `depletion` is [year, replicate], and `limit` a share of unfished.

    Catch variability is Σ|change in catch| / Σ catch, over the years after the first.
    """
    catch, closed, below = paths.outcome.catch, paths.intended_catch == 0, depletion < limit
    change, total = np.abs(np.diff(catch, axis=0)).sum(axis=0), catch[1:].sum(axis=0)
    values = {
        "mean_catch": catch.mean(axis=0),
        "catch_variability": change / np.where(total > 0, total, np.maximum(change, 1)),
        "closed_share": closed.mean(axis=0),
        "p_closure": closed.any(axis=0),
        "mean_depletion": depletion.mean(axis=0),
        "lowest_depletion": depletion.min(axis=0),
        "final_depletion": depletion[-1],
        "p_ever_below_limit": below.any(axis=0),
        "below_limit_share": below.mean(axis=0),
        "shortfall_share": (paths.shortfall > 0).mean(axis=0),
    }
    return np.array([values[name] for name in MEASURES], dtype=float)


def means_with_errors(cases: list[tuple[str, str]], measures: np.ndarray) -> pd.DataFrame:
    """A row for each scenario and procedure, from [case, measure, replicate]."""
    table = pd.DataFrame(cases, columns=["scenario", "procedure"])
    for name, values in zip(MEASURES, measures.swapaxes(0, 1), strict=True):
        table[name] = values.mean(axis=1)
        table[f"{name}_se"] = values.std(axis=1, ddof=1) / np.sqrt(values.shape[1])
    return table


def differences(cases: list[tuple[str, str]], measures: np.ndarray) -> pd.DataFrame:
    """Each procedure less the first of its scenario, replicate by replicate."""
    first = cases[0][1]
    others = [at for at, case in enumerate(cases) if case[1] != first]
    baselines = [cases.index((cases[at][0], first)) for at in others]
    table = means_with_errors([cases[at] for at in others], measures[others] - measures[baselines])
    table.insert(2, "compared_with", first)
    return table

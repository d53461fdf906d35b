"""How far a stored posterior can be trusted, for whatever is built on it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from stockmodel.posterior import convergence
from stockmodel.posterior.netcdf import FILE_NAME
from stockmodel.posterior.priors import prior_warnings
from stockmodel.problem import Problem


class Trust(NamedTuple):
    """`effective_draws` is how many independent draws would tell as much about the last biomass."""

    converged: bool
    effective_draws: float
    doubts: list[str]


def read_trust(path: Path | str, problem: Problem) -> Trust:
    """From the draws themselves, in a file that `read_draws` has accepted."""
    import xarray

    path = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    draws, statistics = (
        xarray.load_dataset(path, group=group, engine="h5netcdf")
        for group in ("posterior", "sample_stats")
    )
    table, diverging = convergence.summary_table(draws), statistics["diverging"].values
    figures = {
        "divergences": int(diverging.sum()),
        "draws_at_maximum_depth": 0,
        "least_energy_fraction": convergence.energy_fractions(statistics["energy"].values).min(),
    }
    mixing = [each for each in convergence.mixing_verdicts(table) if each.outcome == "failed"]
    sampler = convergence.sampler_verdicts(figures, diverging.size)
    doubts = [
        f"The posterior's chains did not converge, so do not rely on the risks. {check}: {text}"
        for check, _, text in mixing
    ]
    doubts += [f"In the posterior: {each.text}" for each in sampler if each.outcome == "failed"]
    last = table[table["quantity"] == "total_spawning_biomass"].iloc[-1]
    effective = np.nanmin([last["ess_bulk"], last["ess_tail"], diverging.size])
    return Trust(not mixing, float(effective), [*doubts, *prior_warnings(problem)])

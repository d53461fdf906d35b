"""How far a stored posterior can be trusted, for whatever is built on it."""

from pathlib import Path
from typing import NamedTuple

from stockmodel.posterior import convergence
from stockmodel.posterior.netcdf import posterior_file
from stockmodel.posterior.priors import prior_warnings
from stockmodel.problem import Problem


class Trust(NamedTuple):
    is_sound: bool
    doubts: tuple[str, ...]


def read_trust(path: Path | str, problem: Problem) -> Trust:
    """From the draws themselves, in a file that `read_draws` has accepted."""
    import xarray

    path = posterior_file(path)
    draws, statistics = (
        xarray.load_dataset(path, group=group, engine="h5netcdf")
        for group in ("posterior", "sample_stats")
    )
    mixing = convergence.mixing_verdicts(convergence.summary_table(draws))
    doubts = [
        f"The posterior's chains did not converge, so do not rely on the risks. {check}: {text}"
        for check, outcome, text in mixing
        if outcome == "failed"
    ]
    sampler = convergence.sampler_verdicts(draws, statistics)
    others = [f"The posterior: {each.text}" for each in sampler if each.outcome == "failed"]
    return Trust(not doubts, (*doubts, *others, *prior_warnings(problem)))

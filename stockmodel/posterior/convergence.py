"""Summaries of the draws, and whether the chains can be trusted."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from stockmodel.fitting.verdicts import Verdict

if TYPE_CHECKING:
    import xarray

LARGEST_R_HAT = 1.01
LEAST_EFFECTIVE_SIZE = 400
_LEAST_ENERGY_FRACTION = 0.3
_GATHERED = 4.0  # Standard errors of the mean rank of the draws that diverged.
QUANTILES = {"lower_95": 0.025, "median": 0.5, "upper_95": 0.975}


def import_arviz() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # Its notice of a coming version.
        import arviz
    return arviz


def summary_table(posterior: "xarray.Dataset") -> pd.DataFrame:
    """By quantity and year, with ArviZ's rank-normalised split R-hat and effective sizes."""
    from xarray import Dataset

    labels: list[tuple] = []
    columns = []
    for name, variable in posterior.data_vars.items():
        if name == "parameters":
            labels += [(str(each), None) for each in variable["parameter"].values]
        else:
            years = variable["year"].values if "year" in variable.dims else [None]
            labels += [(name, year) for year in years]
        columns.append(np.atleast_3d(variable.values))
    draws = np.concatenate(columns, axis=-1)
    pooled = draws.reshape(-1, len(labels))
    table = pd.DataFrame(labels, columns=["quantity", "year"]).astype({"year": "Int64"})
    table["mean"], table["sd"] = pooled.mean(axis=0), pooled.std(axis=0, ddof=1)
    table[list(QUANTILES)] = np.quantile(pooled, list(QUANTILES.values()), axis=0).T
    varies = table["sd"].to_numpy() > 1e-12 * np.abs(table["mean"].to_numpy())
    arviz, varying = import_arviz(), Dataset({"x": (("chain", "draw", "at"), draws[..., varies])})
    table[["r_hat", "ess_bulk", "ess_tail"]] = np.nan
    if len(draws) > 1:
        table.loc[varies, "r_hat"] = arviz.rhat(varying)["x"].values
    table.loc[varies, "ess_bulk"] = arviz.ess(varying, method="bulk")["x"].values
    tail = arviz.ess(varying, method="tail", prob=(0.05, 0.95))
    table.loc[varies, "ess_tail"] = tail["x"].values
    return table


def energy_fractions(energy: np.ndarray) -> np.ndarray:
    """[chain]: the Bayesian fraction of missing information, from [chain, draw]."""
    return np.mean(np.diff(energy) ** 2, axis=1) / np.var(energy, axis=1, ddof=1)


def _named(row: Any) -> str:
    return row["quantity"] if pd.isna(row["year"]) else f"{row['quantity']} in {row['year']}"


def mixing_verdicts(table: pd.DataFrame) -> list[Verdict]:
    """Whether the chains agree, and are long enough, in every quantity."""
    if table["ess_bulk"].isna().all():
        return [Verdict("R-hat", "failed", "The chains never moved.")]
    agreement = Verdict("R-hat", "failed", "It takes two chains or more to show convergence.")
    if table["r_hat"].notna().any():
        worst = table.loc[table["r_hat"].idxmax()]
        text = f"The largest is {worst['r_hat']:.3f}, for {_named(worst)}"
        agreement = Verdict("R-hat", "passed", f"{text}, so the chains agree.")
        if not worst["r_hat"] < LARGEST_R_HAT:
            advice = f"It should be under {LARGEST_R_HAT}: run more warm-up and more draws."
            agreement = Verdict("R-hat", "failed", f"{text}. {advice}")
    bulk, tail = (table.loc[table[name].idxmin()] for name in ("ess_bulk", "ess_tail"))
    text = (
        f"The least is {bulk['ess_bulk']:,.0f}, for {_named(bulk)}; in the tails it is "
        f"{tail['ess_tail']:,.0f}, for {_named(tail)}."
    )
    check, advice = (
        "Effective sample size",
        f"should be over {LEAST_EFFECTIVE_SIZE}: run more draws.",
    )
    if not bulk["ess_bulk"] > LEAST_EFFECTIVE_SIZE:
        return [agreement, Verdict(check, "failed", f"{text} It {advice}")]
    if not tail["ess_tail"] > LEAST_EFFECTIVE_SIZE:
        return [agreement, Verdict(check, "note", f"{text} For steady limits, that too {advice}")]
    return [agreement, Verdict(check, "passed", text)]


def sampler_verdicts(
    posterior: "xarray.Dataset", statistics: "xarray.Dataset", at_greatest_depth: int = 0
) -> list[Verdict]:
    diverging = statistics["diverging"].values.astype(bool).ravel()
    total = len(diverging)
    verdicts = [Verdict("Divergences", "passed", f"None of the {total:,} transitions diverged.")]
    if count := diverging.sum():
        text = (
            f"{count:,} of {total:,} transitions diverged ({count / total:.2%}), so part of the "
            f"posterior may be under-explored. {_remedy(posterior['parameters'], diverging)}"
        )
        verdicts = [Verdict("Divergences", "failed", text)]
    if at_greatest_depth:
        text = f"{at_greatest_depth:,} of {total:,} transitions reached the greatest depth"
        verdicts.append(Verdict("Tree depth", "note", f"{text}, which costs time."))
    if (least := energy_fractions(statistics["energy"].values).min()) < _LEAST_ENERGY_FRACTION:
        text = f"One chain's E-BFMI is {least:.2f}, so it is slow to reach the posterior's tails."
        verdicts.append(Verdict("Energy", "failed", text))
    return verdicts


def _remedy(parameters: "xarray.DataArray", diverging: np.ndarray) -> str:
    """Name the parameter in whose tail the divergences gather, if they do."""
    values = parameters.values.reshape(len(diverging), -1)
    ranks = (values.argsort(axis=0).argsort(axis=0) + 0.5) / len(values)
    surprise = (ranks[diverging].mean(axis=0) - 0.5) * np.sqrt(12 * diverging.sum())
    at = int(np.abs(surprise).argmax())
    if abs(surprise[at]) < _GATHERED:
        return "A higher target acceptance, or priors on poorly known parameters, may remove them."
    is_high = surprise[at] > 0
    edge = np.median(values[diverging, at])
    beyond = np.mean(values[:, at] > edge if is_high else values[:, at] < edge)
    return (
        f"Half of them have {parameters['parameter'].values[at]} "
        f"{'above' if is_high else 'below'} {edge:.3g}, against {beyond:.0%} of all draws. If such "
        "values are not credible, narrow its bounds or give it a prior."
    )

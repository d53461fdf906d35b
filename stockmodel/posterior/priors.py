"""Every prior and penalty that shapes the posterior, in words."""

import numpy as np
import pandas as pd

from depm.common.results import listed
from stockmodel.problem import Problem

_WORDS = {
    "lognormal": "lognormal: its logarithm has mean {mean:g} and sd {sd:g}",
    "lognormal_mean": "lognormal with mean exp({mean:g}); its logarithm has sd {sd:g}",
    "symmetric_beta": "symmetric beta, strength {sd:g}",
}


def prior_table(problem: Problem) -> pd.DataFrame:
    """A row for each estimated parameter, and then one for each penalty."""
    rows = [
        (problem.names[slot], _prior(problem, slot), problem.lower[slot], problem.upper[slot])
        for slot in np.flatnonzero(problem.estimated).tolist()
    ]
    rows += [(name, text, np.nan, np.nan) for name, text in _penalties(problem)]
    table = pd.DataFrame(rows, columns=["parameter", "prior", "lower", "upper"])
    return table.replace([np.inf, -np.inf], np.nan)


def grouped(priors: pd.DataFrame) -> pd.DataFrame:
    """With one row for the yearly deviations that share a prior."""
    stem = priors["parameter"].str.replace(r"(?<=\.deviations)\.(values\.|\d).*", "", regex=True)
    return priors.assign(parameter=stem).drop_duplicates()


def prior_warnings(problem: Problem) -> list[str]:
    flat = problem.estimated & ~problem.is_deviation
    flat &= ~np.isfinite(problem.upper - problem.lower) & ~_has_prior(problem)
    if not flat.any():
        return []
    names = listed(np.array(problem.names)[flat])
    return [f"These have no prior and no bounds, so the posterior may be improper: {names}."]


def _has_prior(problem: Problem) -> np.ndarray:
    return problem.data.priors.present.any(axis=0) & (problem.data.weights.priors > 0)


def _prior(problem: Problem, slot: int) -> str:
    priors, weights = problem.data.priors, problem.data.weights
    if problem.roles[slot] == "recruitment_deviation":
        return _recruitment_prior(problem, slot)
    if problem.roles[slot] == "deviation":
        return _weighted("normal about 0, with the sd of its deviations", weights.deviations)
    if _has_prior(problem)[slot]:
        form = problem.shape.prior_forms[int(np.argmax(priors.present[:, slot]))]
        words = _WORDS.get(form, form + ", mean {mean:g} and sd {sd:g}")
        return _weighted(words.format(mean=priors.mean[slot], sd=priors.sd[slot]), weights.priors)
    if np.isfinite(problem.upper[slot] - problem.lower[slot]):
        return "uniform between its bounds"
    return "flat, without bounds"


def _recruitment_prior(problem: Problem, slot: int) -> str:
    shape, data, weights = problem.shape.recruitment, problem.data.recruitment, problem.data.weights
    at, sigma = slot - shape.first_deviation_slot, shape.sigma_slot
    text = "normal, mean 0 and sd "
    text += "recruitment.sigma" if problem.estimated[sigma] else f"{problem.values[sigma]:g}"
    text += ", autocorrelated" * (shape.autocorrelation_slot is not None)
    text += ", summing to zero" * bool(data.centred[at])
    if data.random is not None:
        return text
    return _weighted(text, weights.late_recruitment if data.late[at] else weights.recruitment)


def _weighted(text: str, weight: float) -> str:
    return text if weight == 1 else f"{text}; to the power {weight:g}"


def _penalties(problem: Problem) -> list[tuple[str, str]]:
    data, weights = problem.data, problem.data.weights
    rows = [
        (
            f"F in {problem.years[at]}",
            _weighted(f"ln F near ln {weights.ballpark_f:g}, with sd 1", weights.ballpark[at]),
        )
        for at in np.flatnonzero(weights.ballpark)
    ]
    if np.any(data.priors.softly_bounded * data.estimated):
        rows.append(("soft bounds", "a faint pull of selectivity away from its bounds"))
    regime = np.char.startswith(np.array(problem.names), "recruitment.regime") & problem.estimated
    if weights.initial_regime and regime.any():
        text = "normal about 0, with the sd of the mean of the stock's year classes"
        rows.append(("initial regime", _weighted(text, weights.initial_regime)))
    rows.append(("catches", "a stock too small to supply them is penalised"))
    return rows

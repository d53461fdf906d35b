"""How the errors of the estimated parameters go together."""

import numpy as np
import pandas as pd

from stockmodel.fitting.uncertainty import Uncertainty
from stockmodel.problem import Problem


def covariance_table(problem: Problem, uncertainty: Uncertainty | None) -> pd.DataFrame:
    """A row and a column for each estimated parameter, or none without standard errors."""
    if uncertainty is None:
        return pd.DataFrame(index=pd.Index([], name="parameter"))
    free = problem.estimated
    loadings = uncertainty.loadings(lambda values: values[free])
    names = np.array(problem.names)[free].tolist()
    return pd.DataFrame(loadings @ loadings.T, pd.Index(names, name="parameter"), names)


def correlation_table(covariance: pd.DataFrame, at_bounds: list[str]) -> pd.DataFrame:
    """A parameter at a bound counts as fixed, so it has no correlations."""
    errors = np.sqrt(np.diag(covariance))
    errors = np.where((errors > 0) & ~covariance.index.isin(at_bounds), errors, np.nan)
    return (covariance / np.outer(errors, errors)).clip(-1, 1)


def strongest_pairs(correlations: pd.DataFrame, count: int) -> pd.DataFrame:
    """The `count` pairs of parameters whose correlation is furthest from zero."""
    first, second = np.triu_indices(len(correlations), 1)
    values = correlations.to_numpy(float)[first, second]
    order = np.argsort(-np.abs(values), kind="stable")[:count]
    names = correlations.index.to_numpy()
    pairs = {"first": names[first[order]], "second": names[second[order]]}
    return pd.DataFrame(pairs | {"correlation": values[order]}).dropna()

"""The Bayesian posterior of a model."""

from stockmodel.diagnostics.simulation import fully_adjusted
from stockmodel.posterior.netcdf import read_draws
from stockmodel.posterior.result import Posterior, sample

__all__ = ["Posterior", "fully_adjusted", "read_draws", "sample"]

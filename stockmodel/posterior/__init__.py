"""The Bayesian posterior of a model."""

from stockmodel.posterior.netcdf import read_draws
from stockmodel.posterior.result import Posterior, sample
from stockmodel.posterior.trust import read_trust
from stockmodel.problem.simulation import fully_adjusted

__all__ = ["Posterior", "fully_adjusted", "read_draws", "read_trust", "sample"]

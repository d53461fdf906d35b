"""Harvest strategies held as data. Every biomass here is of both sexes, in tonnes."""

from stockmodel.advice.strategies.loading import load_strategy
from stockmodel.advice.strategies.recommendation import Advice, advise
from stockmodel.advice.strategies.strategy import Strategy

__all__ = ["Advice", "Strategy", "advise", "load_strategy"]

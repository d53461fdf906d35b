"""Harvest strategies held as data. Biomass is in tonnes, by default of all spawning fish."""

from stockmodel.advice.strategies.loading import load_strategy
from stockmodel.advice.strategies.own_rule import Situation
from stockmodel.advice.strategies.recommendation import Advice, advise
from stockmodel.advice.strategies.strategy import Strategy

__all__ = ["Advice", "Situation", "Strategy", "advise", "load_strategy"]

"""A model turned into what the engine takes: a shape, data arrays and a parameter vector."""

from stockmodel.problem.building import build_problem
from stockmodel.problem.problem import Problem

__all__ = ["Problem", "build_problem"]

"""The stock's future under a plan of fishing."""

from stockmodel.advice.projection.plans import Plan

__all__ = ["Plan"]

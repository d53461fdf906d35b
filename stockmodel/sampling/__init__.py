"""From logbooks, landings and fish samples to the inputs of a model."""

from stockmodel.sampling.preparation import Prepared, prepare

__all__ = ["Prepared", "prepare"]

"""From logbooks, landings and fish samples to the inputs of a model."""

from stockmodel.records.preparation import Prepared, prepare

__all__ = ["Prepared", "prepare"]

"""One runner for every batch of independent tasks, on this machine or on a Dask cluster."""

from stockmodel.batch.options import DEFAULT_OPTIONS, BatchOptions
from stockmodel.batch.results import BatchResult
from stockmodel.batch.runner import Runner

__all__ = ["DEFAULT_OPTIONS", "BatchOptions", "BatchResult", "Runner"]

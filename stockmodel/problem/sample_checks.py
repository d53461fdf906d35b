"""What a model must have before it can expect a kind of sample."""

import pandas as pd

from depm.common.files.tables import row_error
from stockmodel.problem.layers import Layout
from stockmodel.problem.registry import Registry


def length_edges(registry: Registry, key: str) -> tuple[float, ...]:
    """The lower edges of the population's length bins, in cm."""
    growth = registry.settings.growth
    if growth is None:
        raise registry.error(key, "needs [growth], which gives the lengths of each age")
    return tuple(growth.length_bins)


def discards_fish(registry: Registry, fleet: str) -> bool:
    return getattr(registry.settings.fleets[fleet], "retention", None) is not None


def check_partitions(registry: Registry, table: pd.DataFrame, layout: Layout) -> None:
    source = layout.source
    if discards_fish(registry, source.fleet):
        return
    for row, layer, used in zip(source.rows, source.layer, layout.used[source.at], strict=True):
        if used and layout.layers[layer].partition == "discarded":
            cause = f"is a sample of discards, but fleets.{source.fleet} has no retention"
            raise row_error(table, table.index[row], cause)

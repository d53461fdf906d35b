"""Females in classes of weight, each at its class's midpoint."""

import numpy as np
import pandas as pd

from depm.common.files.tables import row_error


def class_midpoints(fish: pd.DataFrame, classes: float | tuple[float, ...]) -> pd.Series:
    """`classes` is their width, or their edges (g). A class holds its upper edge."""
    weight = fish["weight"]
    if not isinstance(classes, tuple):
        return (np.ceil(weight / classes) - 0.5) * classes
    edges = np.array(classes)
    for row in fish.index[fish["female"] & ((weight <= edges[0]) | (weight > edges[-1]))]:
        cause = f"a female of {weight[row]:g} g is outside adults.weight_classes"
        raise row_error(fish, row, f"{cause}, which run from {edges[0]:g} to {edges[-1]:g} g")
    upper = np.searchsorted(edges, weight).clip(1, len(edges) - 1)
    return pd.Series((edges[upper - 1] + edges[upper]) / 2, fish.index)


def class_table(fish: pd.DataFrame, line: np.ndarray, exponent: float) -> pd.DataFrame:
    """Each class's share of the females, and its fecundity by a line in weight^`exponent`."""
    counts = fish["class_weight"][fish["female"] & fish["random"]].value_counts().sort_index()
    weight = counts.index.to_numpy()
    return pd.DataFrame(
        {
            "weight": weight,
            "sampled": counts.to_numpy(),
            "share": counts.to_numpy() / counts.sum(),
            "batch_fecundity": line[0] + line[1] * weight**exponent,
        }
    )

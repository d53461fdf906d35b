"""What a batch returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from depm.common.errors import InputError
from stockmodel.batch.items import Row

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class BatchResult:
    """One row and one error text for each item, in the items' order.

    An item that failed has an empty row, and one that did not has an empty error.
    `resumed` counts the items that were read from a checkpoint.
    """

    rows: list[Row]
    errors: list[str]
    resumed: int = 0

    @property
    def failed(self) -> np.ndarray:
        """Whether each item failed, [item]."""
        return np.array([bool(error) for error in self.errors], dtype=bool)

    def table(self) -> pd.DataFrame:
        """The scalar results, then `failed` and `error`, indexed by position.

        A flag, such as `converged`, is false where an item lacks it.
        """
        import pandas as pd

        scalars = [
            {name: value for name, value in row.items() if not isinstance(value, np.ndarray)}
            for row in self.rows
        ]
        table = pd.DataFrame(scalars, index=pd.RangeIndex(len(scalars)))
        for name in table.columns[table.isna().any()]:
            if pd.api.types.infer_dtype(table[name]) == "boolean":
                table[name] = table[name].eq(True)
        return table.assign(failed=self.failed, error=self.errors)

    def stack(self, name: str, fill: float = np.nan) -> np.ndarray:
        """One numeric result of every item, [item, ...], with `fill` where an item lacks it."""
        example = next((row[name] for row in self.rows if name in row), None)
        if example is None:
            if self.errors and all(self.errors):
                raise InputError(f"every run of the batch failed, the first with {self.errors[0]}")
            raise KeyError(f"no item returned {name!r}")
        missing = np.full(np.shape(example), fill)
        return np.stack([row.get(name, missing) for row in self.rows])

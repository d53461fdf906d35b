"""Figures with a panel for each survey or model."""

from typing import Any

from depm.report.figures import new_figure

MOST_PANELS = 24


def panels(count: int, columns: int, row_height: float, **options: Any) -> tuple[Any, list[Any]]:
    """A figure with `count` panels."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure, grid = new_figure(rows, columns, height=1 + row_height * rows, squeeze=False, **options)
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, list(grid.flat[:count])

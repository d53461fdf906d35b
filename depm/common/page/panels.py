"""Figures with a panel for each survey or model."""

import textwrap
from typing import Any

from depm.common.page.figures import new_figure

MOST_PANELS = 24
_LETTERS_ACROSS = 80


def panels(count: int, columns: int, row_height: float, **options: Any) -> tuple[Any, list[Any]]:
    """A figure with `count` panels."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure, grid = new_figure(rows, columns, height=1 + row_height * rows, squeeze=False, **options)
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, list(grid.flat[:count])


def set_title(axes: Any, name: str) -> None:
    """Title a panel with a user's name, on at most two lines of the panel's width."""
    letters = _LETTERS_ACROSS // axes.get_subplotspec().get_gridspec().ncols
    axes.set_title(textwrap.fill(name, letters, max_lines=2, placeholder="…"))

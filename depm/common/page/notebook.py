"""How models, results and figures show themselves in a notebook."""

from collections.abc import Iterable
from typing import Any

from depm.common.page.blocks import Block, Chart, Table
from depm.common.page.cells import table_cells
from depm.common.page.html import block_view, template

_ROWS = 60


def notebook_html(title: str, blocks: Iterable[Block], open_tables: int = 1) -> str:
    """The first `open_tables` tables are shown, and the others unfold when clicked."""
    views = []
    for block in blocks:
        if isinstance(block, Table):
            view = table_cells(block, _ROWS)._asdict() | {"open": open_tables > 0}
            views.append(view | {"kind": "Table", "caption": block.caption})
            open_tables -= 1
        else:
            views.append(block_view(block))
    return template("notebook.html").render(title=title, blocks=views)


class Figures(dict[str, Any]):
    """Matplotlib figures by name. A notebook shows them all, each above its name."""

    def _repr_html_(self) -> str:
        return notebook_html("", [Chart(name, figure, name) for name, figure in self.items()])

"""Figures in the house style, in which text is never read as mathematics.

Matplotlib makes ticks and legends late and reads its settings as it does, so the style is applied
for the whole process by the first call of `new_figure`.
"""

import functools
import io
import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Distinct under the common kinds of colour blindness.
PALETTE = ("#1f5f8b", "#d9730d", "#2a9d8f", "#b23a48", "#7b5ea7", "#c9a227", "#56b4e9", "#6b7280")

_WIDTH_INCHES = 8.0
_DOTS_PER_INCH = 130
_POINTS_FOR_A_LONG_TICK = 46
_HARMLESS = "Glyph .* missing|Tight layout not applied"
_STYLE: dict[Any, Any] = {
    "pdf.fonttype": 42,  # Journals refuse Matplotlib's usual Type 3 fonts.
    "svg.fonttype": "none",  # Text stays text, which a drawing program can edit.
    "svg.hashsalt": "figure",
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # A fixed place spares measuring every tick label again.
    "axes.edgecolor": "#6b7280",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "grid.color": "#e5e7eb",
    "figure.labelsize": 9.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    "lines.markersize": 4,
    "xtick.color": "#4b5563",
    "ytick.color": "#4b5563",
}


@functools.cache
def _apply_style() -> None:
    import matplotlib
    from matplotlib.rcsetup import cycler

    matplotlib.rcParams.update(_STYLE | {"axes.prop_cycle": cycler(color=PALETTE)})


def new_figure(
    rows: int = 1, columns: int = 1, *, height: float | None = None, **subplot_options: Any
) -> tuple["Figure", Any]:
    """A page-wide figure and its axes, as `Figure.subplots` gives them. `height` is in inches."""
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import TightLayoutEngine

    _apply_style()
    size = (_WIDTH_INCHES, height or min(1.2 + 2.2 * rows, 10.0))
    # Given any rectangle, even the whole figure, the layout measures every label twice.
    layout = TightLayoutEngine(rect=None)  # type: ignore[arg-type]
    figure = Figure(figsize=size, dpi=_DOTS_PER_INCH, layout=layout)
    # A notebook shows a plain figure as text until pyplot has been set up.
    vars(figure)["_repr_png_"] = functools.partial(render_png, figure)
    return figure, figure.subplots(rows, columns, **subplot_options)


def render_png(figure: "Figure") -> bytes:
    """The figure as PNG. It is drawn once, where `savefig` would draw it twice."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    _apply_style()
    _plain_ticks(figure)
    canvas = FigureCanvasAgg(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _HARMLESS)
        canvas.draw()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    stream = io.BytesIO()
    image.convert("RGB").save(stream, "png", compress_level=3)
    return stream.getvalue()


def render(figure: "Figure", kind: str, dpi: int | None = None) -> bytes:
    """The figure as "png", "svg" or "pdf". The same figure always gives the same bytes."""
    _apply_style()
    _plain_ticks(figure)
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    stream = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", _HARMLESS)
        figure.savefig(stream, format=kind, dpi=dpi or _DOTS_PER_INCH, metadata=undated)
    return stream.getvalue()


def _plain_ticks(figure: "Figure") -> None:
    """Replace default ticks: whole years, separated thousands and logarithms without mathtext."""
    from matplotlib import ticker

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            formatter, locator = axis.get_major_formatter(), axis.get_major_locator()
            if isinstance(formatter, ticker.LogFormatter):
                axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
                axis.set_minor_formatter(ticker.NullFormatter())
                if axis.get_scale() == "log" and high < 100 * low:
                    steps: Any = (1, 2, 5) if high > 4 * low else "all"
                    axis.set_major_locator(ticker.LogLocator(subs=steps))
            elif type(formatter) is ticker.ScalarFormatter and type(locator) is ticker.AutoLocator:
                if low > 1800 and high < 2300:
                    locator.set_params(integer=True, steps=[1, 2, 5, 10])
                    if axis is axes.xaxis and high - low > 150 and 0 <= axes.dataLim.width < 1:
                        # Matplotlib gives a lone year an axis of two centuries.
                        axes.set_xlim(axes.dataLim.x0 - 2.5, axes.dataLim.x1 + 2.5)
                elif 1e4 <= max(high, -low) < 1e8:
                    if axis is axes.xaxis:  # Matplotlib leaves room for only three digits.
                        points = 72 * figure.get_figwidth() * axes.get_position().width
                        bins = max(2, int(points / _POINTS_FOR_A_LONG_TICK))
                        locator.set_params(nbins=bins, steps=[1, 2, 3, 4, 5, 10])
                    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))

import sys

import pytest

from depm.common.page import Chart, new_figure
from depm.common.page.figures import render_png
from stockmodel.report.assessment import parallel_rendering as renderer
from stockmodel.report.assessment.parallel_rendering import Renderer


def chart(slope, formatter=None):
    figure, axes = new_figure(height=1.5)
    axes.plot([2000, 2010], [0, 1e5 * slope])
    axes.set_title("$5 a tonne")
    if formatter:
        axes.yaxis.set_major_formatter(formatter)
    return Chart(f"slope_{slope}", figure)


def painted(charts):
    with Renderer() as each:
        each.start(charts)
        each.wait()
        return [each.finish(block) for block in charts]


def test_the_helper_draws_the_same_image(monkeypatch):
    expected, block = render_png(chart(1).figure), chart(1)
    monkeypatch.setattr(renderer, "render_png", None)
    with Renderer() as each:
        each.start([block])
        each._waiting.put(None)
        each._thread.join(120)
        assert each.finish(block).png == expected


@pytest.mark.parametrize("program", [sys.executable, "no such program", None])
def test_figures_are_drawn_with_or_without_a_helper(monkeypatch, program):
    monkeypatch.setattr(sys, "executable", program)
    good, unpicklable, broken = painted(
        [chart(1), chart(2, lambda value, _: "x"), chart(3, lambda value, _: 1 / 0)]
    )
    assert good.png.startswith(b"\x89PNG")
    assert unpicklable.png.startswith(b"\x89PNG")
    assert (broken.level, "slope_3" in broken.text) == ("failure", True)

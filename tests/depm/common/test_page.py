from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

from depm.common.files.output import output_folder
from depm.common.numbers import format_column, format_number
from depm.common.page import (
    Chart,
    Facts,
    Heading,
    Notice,
    Paragraph,
    Report,
    Section,
    Table,
    new_figure,
    write_report,
)
from depm.common.page.figures import render_png

NAME = '../"><script>alert(1)</script> $\\frac{$ {{ 7*7 }}'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_names_stay_text_and_the_page_is_self_contained(tmp_path):
    figure, axes = new_figure()
    axes.plot([1, 2], label=NAME)
    axes.set(title=NAME, yscale="log")
    axes.legend()
    blocks = [Heading(NAME), Paragraph(NAME), Notice(NAME), Facts([(NAME, NAME, NAME)])]
    blocks += [Table(pd.DataFrame({NAME: [NAME]}), NAME), *[Chart(NAME, figure, NAME)] * 2]
    sections = [Section(NAME, blocks), Section("Other", [Paragraph("x")])]
    with output_folder(tmp_path) as out:
        write_report(out, Report(NAME, sections, NAME, simulated=True))
    page = Page(tmp_path / "report.html")
    assert "script" not in page.tags
    assert page.texts.count(NAME) == 16
    assert "Simulated data." in page.texts
    assert all(link.startswith(("#", "data:image/png")) for link in page.links)
    assert len(list((tmp_path / "figures").glob("*.png"))) == 2


def test_a_long_table_says_what_it_omits(tmp_path):
    with output_folder(tmp_path) as out:
        write_report(out, Report("T", [Section("S", [Table(pd.DataFrame({"x": range(1600)}))])]))
    assert "1,100 more rows are not shown." in Page(tmp_path / "report.html").texts


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (236012.4, "236,012"),
        (-9.554, "−9.55"),
        (2017, "2017"),
        (3e-7, "3.00e-07"),
        (np.nan, "–"),
        (np.True_, "yes"),
    ],
)
def test_numbers(value, text):
    assert format_number(value) == text


def test_a_column_shares_its_decimals():
    assert format_column(pd.Series([0.5, 0.125, np.nan])) == ["0.500", "0.125", "–"]
    assert format_column(pd.Series([0.5]), ".0%") == ["50%"]


def test_every_figure_of_simulated_data_says_so_once():
    plain, marked = (Chart(name, new_figure()[0]) for name in "ab")
    marked.mark_corner("Evaluated")
    for _ in range(2):
        Report("Title", [Section("Section", [plain, marked])], simulated=True)
    texts = [[text.get_text() for text in each.figure.texts] for each in (plain, marked)]
    assert texts == [["Simulated data"], ["Simulated data · Evaluated"]]


def test_long_tick_labels_do_not_run_together():
    figure, grid = new_figure(1, 4)
    grid[1].plot([15_000, 83_000], [0, 1])
    render_png(figure)
    boxes = [label.get_window_extent() for label in grid[1].get_xticklabels()]
    assert len(boxes) > 1 and not any(box.count_overlaps(boxes) > 1 for box in boxes)


def test_a_lone_year_has_an_axis_of_a_few_years():
    figure, (lone, long) = new_figure(1, 2)
    lone.plot([1995], [1], "o")
    long.plot([1850, 2020], [1, 2])
    render_png(figure)
    assert lone.get_xlim() == (1992.5, 1997.5) and long.get_xlim()[0] < 1850

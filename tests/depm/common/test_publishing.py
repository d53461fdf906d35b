import csv
import io

import docx
import pandas as pd
import pytest
from PIL import Image

import depm.commands
from depm.common.files.output import output_folder
from depm.common.files.tables import Column, read_table
from depm.common.page import Chart, Facts, Notice, Report, Section, Table, new_figure, write_report
from depm.common.report_options import ReportOptions

NAME = "Baía <b>&amp; São $x$"


def published(folder, **options):
    figure, axes = new_figure(height=2)
    axes.plot([2000, 2001], [1, 2])
    axes.set_title(NAME)
    table = Table(pd.DataFrame({"fleet": [NAME, "bell\x07"], "catch": [1234.0, 5.0]}), "Catches.")
    blocks = [Notice("Take care.", "warning"), Facts([("SSB", 236000)]), table]
    sections = [Section("Stock", [*blocks, Chart("catch", figure, NAME)])]
    with output_folder(folder) as out:
        write_report(out, Report("Title", sections, simulated=True), ReportOptions(**options))
    return folder


def test_figures_come_in_the_formats_and_resolution_asked_for(tmp_path):
    figures = published(tmp_path, figure_format="svg, PDF,png", dpi=300) / "figures"
    assert Image.open(figures / "catch.png").size == (2400, 600)
    assert (figures / "catch.pdf").read_bytes().startswith(b"%PDF")
    assert "Baía &lt;b&gt;&amp;amp; São $x$" in (figures / "catch.svg").read_text("utf-8")


def test_the_word_document_has_real_tables_headings_and_pictures(tmp_path):
    document = docx.Document(published(tmp_path, word=True) / "report.docx")
    facts, table = ([[c.text for c in row.cells] for row in t.rows] for t in document.tables)
    assert facts == [["SSB", "236,000"]]
    assert table == [["fleet", "catch"], [NAME, "1,234"], ["bell\ufffd", "5"]]
    styles = {each.text: each.style.name for each in document.paragraphs}
    assert styles["Stock"] == "Heading 1"
    assert {"Warning. Take care."} < set(styles)
    assert any("Simulated data" in text for text in styles)
    assert len(document.inline_shapes) == 1


@pytest.mark.parametrize(
    ("options", "status", "files"),
    [
        ([], 0, {"report.html"}),
        (["--word"], 0, {"report.html", "report.docx"}),
        (["--no-report"], 0, set()),
        (["--figure-format", "jpg"], 2, set()),
        (["--dpi", "100000"], 2, set()),
        (["--no-report", "--word"], 2, set()),
    ],
)
def test_commands_take_the_options(root, tmp_path, options, status, files):
    table = root / "inputs" / "depm_parameters_yearly.csv"
    assert depm.commands.main(["biomass", table, "--out", tmp_path, *options]) == status
    assert {path.name for path in tmp_path.glob("report.*")} == files


def test_csv_marks_its_accents_for_excel_and_is_otherwise_plain(tmp_path):
    with output_folder(tmp_path) as out:
        out.write_table("accents.csv", pd.DataFrame({"fleet": ["Baía"]}))
        out.write_table("plain.csv", pd.DataFrame({"fleet": ["Bay"]}))
    accents = tmp_path / "accents.csv"
    assert accents.read_bytes().startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(accents)["fleet"].tolist() == ["Baía"]
    assert read_table(accents, [Column("fleet", "text")])["fleet"].tolist() == ["Baía"]
    plain = io.StringIO((tmp_path / "plain.csv").read_text("ascii"))
    assert list(csv.DictReader(plain)) == [{"fleet": "Bay"}]

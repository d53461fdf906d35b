"""Spellings of numbers, dates, times and positions."""

import pandas as pd
import pytest

from depm.common.errors import InputError
from depm.common.files.tables import Column, TableSource, read_table


@pytest.fixture
def read(tmp_path):
    def read_cells(kind, cells, delimiter=";", header="x", **settings):
        quoted = ['"' + cell.replace('"', '""') + '"' for cell in cells]
        lines = [f"id{delimiter}{header}", *(f"a{delimiter}{cell}" for cell in quoted)]
        (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
        source = TableSource(file=tmp_path / "t.csv", **settings)
        return read_table(source, [Column("id", "text"), Column("x", kind)]).x.tolist()

    return read_cells


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1,234", "0,5"], ";", [1.234, 0.5]),
        (["1,234", "0.5"], ";", [1234, 0.5]),
        (["1.234", "0,5"], ";", [1234, 0.5]),
        (["1.234", "1.234.567"], ";", [1234, 1234567]),
        (["0,234", "1234,567"], ";", [0.234, 1234.567]),
        (["1,234"], ",", [1234]),
        (["1.234"], ",", [1.234]),
        (["1,5", "1,234"], ",", [1.5, 1.234]),
        (["−1,5E-03", "+2", ",5"], ";", [-0.0015, 2, 0.5]),
        (["1'234.5", "12,34,567", "1\u00a0000"], "\t", [1234.5, 1234567, 1000]),
    ],
)
def test_numbers(read, cells, delimiter, expected):
    assert read("number", cells, delimiter) == expected


@pytest.mark.parametrize(
    ("cell", "delimiter", "point", "comma"),
    [("1,234", ";", 1234, 1.234), ("1.234", ";", 1.234, 1234), ("1,234", "\t", 1234, 1.234)],
)
def test_an_ambiguous_number_names_its_setting(read, cell, delimiter, point, comma):
    with pytest.raises(InputError, match=r"row 3: .*could be 1234 or 1\.234; set decimal"):
        read("number", ["7", cell], delimiter)
    assert read("number", [cell], delimiter, decimal=".") == [point]
    assert read("number", [cell], delimiter, decimal=",") == [comma]


def test_a_stray_comma_does_not_turn_decimals_into_thousands(read):
    with pytest.raises(InputError, match="decimal"):
        read("number", ["1.234", "2.345", "0,5"], ",")


def test_other_columns_settle_the_decimal_mark(tmp_path):
    (tmp_path / "t.csv").write_text("a;b\n1,234;0,5\n")
    assert read_table(tmp_path / "t.csv", [Column("a"), Column("b")]).a[2] == 1.234
    (tmp_path / "t.csv").write_text("a;b\n1,234;0.5\n")
    with pytest.raises(InputError, match="set decimal"):
        read_table(tmp_path / "t.csv", [Column("a"), Column("b")])


@pytest.mark.parametrize("cell", ["1,2,3", "12 34", "1_000", "0x10", "1-2", "inf", "1e", "(5)"])
def test_what_is_not_a_number(read, cell):
    with pytest.raises(InputError, match=r"row 2: .* not a number"):
        read("number", [cell])


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-04-23", "2020/4/23", "20200423", "23/04/2020", "4/23/2020", "23.04.20", "43944"),
        *("23-Apr-20", "23APR2020", "April 23, 2020", "Thursday, 23rd April 2020", "23042020"),
        *("23 de abril de 2020", "2020-04-23T21:30:00", "4/23/2020 9:30 PM"),
    ],
)
def test_dates(read, cell):
    assert read("date", [cell]) == [pd.Timestamp("2020-04-23")]


def test_the_order_of_a_date(read):
    april, march = pd.Timestamp("2020-04-03"), pd.Timestamp("2020-03-04")
    with pytest.raises(InputError, match=r"row 3: .*3 April 2020 or 4 March 2020; set date_order"):
        read("date", ["01/01/2020", "03/04/2020"])
    assert read("date", ["03/04/2020"], date_order="mdy") == [march]
    assert read("date", ["20-04-03"], date_order="ymd") == [april]
    assert read("date", ["03/04/2020", "13/04/2020"])[0] == april
    with pytest.raises(InputError, match=r"row 3: .*another order than '13/04/2020'"):
        read("date", ["13/04/2020", "04/13/2020"])


@pytest.mark.parametrize("cell", ["31/02/2020", "2020", "April 2020", "2020-04-23 25:00", "soon"])
def test_what_is_not_a_date(read, cell):
    with pytest.raises(InputError, match="row 2"):
        read("date", [cell])


@pytest.mark.parametrize(
    "cell", ["2020-04-23 21:30", "23/4/20 9:30 pm", "43944.8958333", "2020-04-23T21:30:00+09:30"]
)
def test_datetimes(read, cell):
    assert read("datetime", [cell]) == [pd.Timestamp("2020-04-23 21:30")]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["21:30", "9:30:00 PM", "21h30", "9.30pm", "1899-12-30 21:30:00"], [21.5] * 5),
        (["12:15 am", "12 pm", "24:00"], [0.25, 12, 24]),
        (["2130", "0015", "30"], [21.5, 0.25, 0.5]),
        (["21.5", "3,75", "2"], [21.5, 3.75, 2]),
    ],
)
def test_times(read, cells, expected):
    assert read("time", cells) == expected


@pytest.mark.parametrize(
    ("cells", "form", "first"),
    [(["21.30", "3.15"], "hh.mm", 21.5), (["0.875", "0.1", "0.5"], "days", 21)],
)
def test_an_ambiguous_time_names_its_setting(read, cells, form, first):
    with pytest.raises(InputError, match=f'time_format = "hours" or "{form}"'):
        read("time", cells)
    assert read("time", cells, time_format=form)[0] == first


@pytest.mark.parametrize("cell", ["25:00", "12:60", "1275", "13:00 pm", "-1", "dusk"])
def test_what_is_not_a_time(read, cell):
    with pytest.raises(InputError, match="not a time"):
        read("time", [cell])


@pytest.mark.parametrize(
    "cell",
    [
        *("-35.51", "−35,51", "35.51S", "S 35.51", "35.51° S", "35°30.6'S", "-35 30.6"),
        *("35°30′36″S", "35 30 36 s", "35:30:36S", "35d30m36sS", "3530.6S", "35º 30,6' South"),
    ],
)
def test_latitudes(read, cell):
    assert read("latitude", [cell]) == [pytest.approx(-35.51, abs=1e-12)]


def test_sides(read, tmp_path):
    assert read("longitude", ["4°30'W", "-0 30", "135 30 E"]) == [-4.5, -0.5, 135.5]
    assert read("latitude", ["35.5"], header="x (°S)") == [-35.5]
    (tmp_path / "t.csv").write_text("Lat deg,Lat min,NS,Long W\n35,30,S,4.5\n")
    wanted = [Column("latitude", "latitude"), Column("longitude", "longitude")]
    assert read_table(tmp_path / "t.csv", wanted).loc[2].tolist() == [-35.5, -4.5]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("135.2", "swapped"), ("35E", "swapped"), ("35 61", "below 60"), ("-35N", "keep one")],
)
def test_what_is_not_a_latitude(read, cell, message):
    with pytest.raises(InputError, match=message):
        read("latitude", [cell])


def test_months_may_be_named(tmp_path):
    path, columns = tmp_path / "months.csv", [Column("year"), Column("month", "integer")]
    path.write_text("year,month\n2020,Jan\n2020,FÉV.\n2020,3\n2020,September\n", encoding="utf-8")
    assert read_table(path, columns)["month"].tolist() == [1, 2, 3, 9]
    path.write_text("year,month\n2020,Jan\n2020,jui\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"row 3.*jui"):
        read_table(path, columns)

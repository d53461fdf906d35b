"""Layouts, headers and checks of the table reader."""

import datetime
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from depm.common.errors import InputError, InputWarning
from depm.common.files.tables import Column, TableSource, read_table, read_wide_or_long
from depm.common.limits import LIMITS

COLUMNS = [
    Column("year", "integer"),
    Column("zone", "text"),
    Column("catch", minimum=0, unit="t"),
    Column("sex_ratio", fraction=True, allow_blank=True),
]
CLEAN = "year,zone,catch,sex_ratio\n2019,Gulf,1234.5,0.55\n2020,Outside,42750,\n"
EXPECTED = {
    "year": [2019, 2020],
    "zone": ["Gulf", "Outside"],
    "catch": [1234.5, 42750.0],
    "sex_ratio": [0.55, np.nan],
}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip("\n"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "declared": "sep=;\n" + SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": " year  zone catch sex_ratio\n2019 Gulf   1234.5 0.55 \n\n2020\tOutside 42750 NA\n",
    "padded": CLEAN.replace(",", " , "),
    "title": "Catch by year, zone\nyear,2020\n\n" + CLEAN,
    "comments": '# year, zone, catch, sex_ratio\n# a, "b\n' + CLEAN + "#2021,Gulf,1,0.5\n# end\n",
    "commented header": "# " + CLEAN,
    "blank rows": "\n,,,\n" + CLEAN.replace("\n", "\n , ,,\n\n"),
    "blank columns": "".join(f",{line.replace(',', ',,')},\n" for line in CLEAN.splitlines()),
    "spelling": CLEAN.replace("year,zone,catch,sex_ratio", 'YEAR, Zone ,Catch,"Sex\nratio"'),
    "order": "zone,note,sex.ratio,catch,year\nGulf,a,0.55,1234.5,2019\nOutside,,,42750,2020\n",
    "units": "year,zone,Catch (kg),Sex ratio (%)\n2019,Gulf,1234500,55\n2020,Outside,42750000,\n",
    "megagrams": "year,zone,Catch (Mg),Sex ratio (%)\n2019,Gulf,1234.5,55\n2020,Outside,42750,\n",
    "suffixes": "year,zone,catch_kg,sex_ratio_pct\n2019,Gulf,1234500,55\n2020,Outside,4.275E7,\n",
    "thousands": "year,zone,catch ('000 t),sex_ratio\n2019,Gulf,1.2345,55%\n2020,Outside,42.75,\n",
    "units row": "year,zone,catch,sex_ratio\n,,kg,%\n2019,Gulf,1234500,55\n2020,Outside,42750000,",
    "separators": CLEAN.replace("1234.5", '"1,234.5"').replace("42750", '"42,750"'),
    "points": SEMICOLONS.replace("1234", "1.234").replace("42750", "42.750"),
    "thin spaces": SEMICOLONS.replace("1234", "1\u202f234").replace("42750", "42 750"),
    "footnotes": CLEAN + "\nSource: logbooks, as of May\n* provisional\n",
    "repeated header": CLEAN.replace("\n2020", "\nyear,zone,catch,sex_ratio\n2020"),
    "unit twice": CLEAN.replace("catch,sex_ratio", "catch_t,sex_ratio\n,,tonnes,"),
    "units in cells": CLEAN.replace("1234.5", "1234.5 t").replace("42750", '"42,750t"'),
    "fence": f"```csv\n{CLEAN}```\n",
    "dashes for units": CLEAN.replace("\n2019", "\n,,-,-\n2019"),
    "symbols": CLEAN.replace("catch,sex_ratio", "catch (W),sex ratio (S)"),
    "full width": CLEAN.replace("Gulf", "Ｇｕｌｆ").replace("42750", "４２７５０\u200b"),
    "R write.csv": '"",' + CLEAN.replace("\n2019", '\n"1",2019').replace("\n2020", '\n"2",2020'),
    "R write.table": '"year" "zone" "catch" "sex_ratio"\n"1" 2019 "Gulf" 1234.5 0.55\n'
    '"2" 2020 "Outside" 42750 NA\n',
    **{f"missing {m}": CLEAN[:-1] + m for m in ("NA", "n/a", "#N/A", "-", ".", "NULL", "-999")},
}


@pytest.fixture
def save(tmp_path):
    def write(text, encoding="utf-8", **settings):
        path = tmp_path / "catch ñ.csv"
        path.write_bytes(text.encode(encoding))
        return TableSource(file=path, **settings)

    return write


def assert_clean(table):
    pd.testing.assert_frame_equal(table.reset_index(drop=True), pd.DataFrame(EXPECTED))


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(save, form):
    assert_clean(read_table(save(FORMS[form]), COLUMNS))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode(save, encoding):
    assert read_table(save(CLEAN.replace("Gulf", "Cádiz"), encoding), COLUMNS).zone[2] == "Cádiz"


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Cádiz"), ("cp1251", "Чёрное море у берегов Крыма")]
)
def test_a_guessed_code_page_is_announced(save, encoding, name):
    with pytest.warns(InputWarning, match="encoding"):
        assert read_table(save(CLEAN.replace("Gulf", name), encoding), COLUMNS).zone[2] == name


def test_a_stray_byte_does_not_garble_the_rest(save):
    source = save(CLEAN.replace("Gulf", "Cádiz"))
    source.file.write_bytes(source.file.read_bytes().replace(b"Outside", b"C\xe1diz"))
    with pytest.warns(InputWarning, match="mixed"):
        assert set(read_table(source, COLUMNS).zone) == {"Cádiz"}


def test_a_short_row_is_pointed_out(save):
    with pytest.warns(InputWarning, match="row 3: has 3 of 4 values"):
        assert_clean(read_table(save(CLEAN.replace("42750,", "42750")), COLUMNS))


def test_labels_that_are_numbers_agree_however_saved(save):
    assert read_table(save("zone\n1.0\n1\n1.10\n"), COLUMNS[1:2]).zone.tolist() == [
        "1",
        "1",
        "1.10",
    ]


def test_a_named_code_page(save):
    source = save(CLEAN.replace("Gulf", "Łeba"), "cp1250").model_copy(update={"encoding": "cp1250"})
    assert read_table(source, COLUMNS).zone[2] == "Łeba"


def test_rows_keep_their_numbers_in_the_file(save):
    table = read_table(save("Title\n\n" + CLEAN.replace("\n2020", "\n\n# note\n2020")), COLUMNS)
    assert table.index.tolist() == [4, 7]


def test_a_frame_is_checked_like_a_file():
    assert_clean(read_table(pd.DataFrame(EXPECTED), COLUMNS))
    with pytest.raises(InputError, match=r"row 2: catch '-1' must be at least 0"):
        read_table(pd.DataFrame(EXPECTED | {"catch": [1, -1]}), COLUMNS)


def test_own_names_and_units(save):
    text = "Año,Zona,Captura,catch,R\n2019,Gulf,1234500,x,55\n2020,Outside,42750000,x,sd\n"
    columns = {"year": "ano", "zone": "Zona", "catch": "Captura", "sex_ratio": "R"}
    units = {"catch": "kg", "sex_ratio": "%"}
    assert_clean(read_table(save(text, columns=columns, units=units, missing=["sd"]), COLUMNS))


def test_an_alias_or_a_name_with_another_unit_is_converted(save):
    wanted = [Column("length", unit="mm", aliases=["tl"]), Column("age_days", unit="days")]
    table = read_table(save("tl.cm,Age (hours)\n14.5,36\n"), wanted)
    assert table.loc[2].tolist() == [145, 1.5]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("42750", "", r"row 3: catch is blank.*blank_as_zero"),
        ("42750", "NA", r"row 3: catch 'NA' marks a missing value"),
        ("42750", "-999", r"row 3: catch '-999' marks a missing value"),
        ("42750", "-1", r"row 3: catch '-1' must be at least 0 t"),
        ("42750", "4275O", r"row 3: catch '4275O' is not a number"),
        ("42750", "1e999", r"row 3: .* not a finite number"),
        ("42750", "<5", r"row 3: .* not a number"),
        ("42750", "5%", r"row 3: .* is a percentage"),
        ("42750", '"4,5"', r"row 3: .* another decimal mark"),
        ("1234.5", "1234,5", r"row 2: has more values than the header"),
        ("42750,\n", "42750,\n2021,Gulf,42,1,\n", r"row 4: has more commas than the header"),
        ("0.55", "55", r"row 2: sex_ratio '55' .* looks like a percentage.*units"),
        ("2020", "2020.5", r"row 3: year '2020.5' is not a whole number"),
        ("2020", "2019", r"row 3: repeats year 2019, which row 2 has"),
        ("2020", "#N/A", r"row 3: year '#N/A' marks a missing"),
        ("catch", "cach", r"row 1: missing column 'catch'.*catch = \"cach\""),
        ("catch", "catch (boxes)", r"row 1: .*'boxes' cannot be converted to t"),
        ("catch", "catch_kg (t)", r"cannot be converted to t"),
        ("42750", "42750 kt", r"row 3: .* not a number"),
        ("catch", "catch (km)", r"cannot be converted to t"),
        ("catch", "catch (100 kg)", r"cannot be converted to t"),
        ("year", "year (x1000)", r"scales the values"),
        ("sex_ratio", "sex_ratio,Catch", r"could both be catch"),
        ("Outside", '"Outside', r"row 3: a quotation mark"),
        ("Gulf,1234.5,0.55\n2020,Outside", '"Gulf,1,0.5\n2020,Out"', r"row 2: a quotation mark"),
        (CLEAN, "", "is empty"),
        (CLEAN, "year,zone,catch,sex_ratio", "no rows"),
        ("Gulf", "\0", "not a text file"),
    ],
)
def test_faults_name_the_file_row_and_cause(save, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        read_table(save(CLEAN.replace(old, new)), COLUMNS, unique=["year"])
    assert "catch ñ.csv" in str(caught.value)


def test_blanks_are_zero_only_when_asked(save):
    source = save(CLEAN.replace("42750", ""), blank_as_zero=["catch"])
    assert read_table(source, COLUMNS).catch.tolist() == [1234.5, 0]


def test_totals_are_never_counted(save):
    with pytest.warns(InputWarning, match="row 4.*left out"):
        assert_clean(read_table(save(CLEAN + "Total,,43984.5,\n"), COLUMNS))
    with pytest.raises(InputError, match=r"row 4.*looks like a sum"):
        read_table(save("zone,catch\nA,1\nB,2\nTotal,3\n"), COLUMNS[1:3])


def test_labels_that_look_like_comments_or_notes_are_not_dropped(save):
    assert read_table(save("zone,catch\n#1,5\n# 2,6\n"), COLUMNS[1:3]).catch.tolist() == [5, 6]
    with pytest.warns(InputWarning, match="row 3: a row that starts with #"):
        assert len(read_table(save("zone,catch\n1,5\n#2,6\n3,7\n"), COLUMNS[1:3])) == 2
    with pytest.raises(InputError, match="row 3: catch is blank"):
        read_table(save("zone,catch\nA,1\nGulf St Vincent,\n"), COLUMNS[1:3])


def test_a_misspelt_optional_column_is_pointed_out(save):
    with pytest.warns(InputWarning, match="'catch_se' is not used"):
        read_table(save("catch,catch_se\n1,2\n"), [COLUMNS[2], Column("catch_sd", required=False)])


def test_an_optional_column_with_an_unknown_unit_is_pointed_out(save):
    with pytest.warns(InputWarning, match="'depth_fm' is not used"):
        read_table(
            save("catch,depth_fm\n1,2\n"), [COLUMNS[2], Column("depth", required=False, unit="m")]
        )


def test_a_reversed_mapping_is_pointed_out(save):
    with pytest.warns(InputWarning, match='catch_sd = "error"'):
        source = save("catch,error\n1,2\n", columns={"error": "catch_sd"})
        read_table(source, [COLUMNS[2], Column("catch_sd", required=False)])


def test_compound_units_must_agree(save):
    wanted = [Column("density", unit="eggs/m2")]
    assert read_table(save("Density (eggs m⁻²)\n5\n"), wanted).density[2] == 5
    for unit in ("eggs/m3", "eggs/km2", "eggs/0.05 m2"):
        with pytest.raises(InputError, match="cannot be converted"):
            read_table(save(f"Density ({unit})\n5\n"), wanted)


def test_choices_and_booleans(save):
    wanted = [Column("sex", "text", choices=["female", "male"]), Column("ripe", "boolean")]
    table = read_table(save("sex,ripe\nFemale,Y\n MALE ,false\n"), wanted)
    assert table.to_dict("list") == {"sex": ["female", "male"], "ripe": [True, False]}
    with pytest.raises(InputError, match=r"row 2: .*did you mean 'female'"):
        read_table(save("sex,ripe\nfemal,1\n"), wanted)
    with pytest.raises(InputError, match="row 2: ripe 'maybe'"):
        read_table(save("sex,ripe\nmale,maybe\n"), wanted)


def test_workbook(tmp_path):
    rows = [["Catches"], [], [None, "Year", "Zone", "Catch (t)", "Sex ratio"]]
    rows += [[None, 2019, "Gulf", 1234.5, 0.55], [], [None, "2020", "Outside ", 42750]]
    table = read_table(workbook(tmp_path / "a.xlsx", notes=[["Read me"]], data=rows), COLUMNS)
    assert_clean(table)
    assert table.index.tolist() == [4, 6]
    both = workbook(tmp_path / "b.xlsx", old=rows[:4], new=rows)
    with pytest.raises(InputError, match='sheet = "old" or "new"'):
        read_table(both, COLUMNS)
    assert_clean(read_table(TableSource(file=both, sheet="New"), COLUMNS))


def test_workbook_dates_times_and_labels(tmp_path):
    rows = [["id", "day", "at"], [12, datetime.date(2020, 4, 3), datetime.time(21, 30)]]
    wanted = [Column("id", "text"), Column("day", "date"), Column("at", "time")]
    table = read_table(workbook(tmp_path / "a.xlsx", data=rows), wanted)
    assert table.loc[2].tolist() == ["12", pd.Timestamp("2020-04-03"), 21.5]


def test_workbook_faults(tmp_path):
    shown_as_percent = workbook(tmp_path / "a.xlsx", data=[["sex ratio (%)"], [0.55]])
    with pytest.raises(InputError, match="no value is above 1"):
        read_table(shown_as_percent, COLUMNS[3:])
    shown_as_percent.write_bytes(shown_as_percent.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        read_table(shown_as_percent, COLUMNS)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "year"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="too large"):
        read_table(tmp_path / "far.xlsx", COLUMNS)


def read_ages(source):
    keys = [Column("year", "integer")]
    return read_wide_or_long(source, keys, across="age", value=Column("count", minimum=0))


@pytest.mark.parametrize(
    "text",
    [
        "year,age,count\n2019,1,5\n2019,2+,6\n2020,1,7\n2020,2+,0\n",
        *(
            f"{header}\n2019,5,6\n2020,7,0\n"
            for header in ("year,age_1,age_2", "Year,Age 1,Age 2+", "year,1,2", "year,X1,X2")
        ),
        "Numbers at age\n,Age,\nyear,a2,a1,count\n2019,6,5,11\n2020,0,7,7\n",
        "year;age I;age II\n2019;5;6\n2020;7;0\n",
    ],
)
def test_ages_in_rows_or_columns(save, text):
    expected = {"year": [2019, 2019, 2020, 2020], "age": [1, 2, 1, 2], "count": [5, 6, 7, 0]}
    assert read_ages(save(text)).to_dict("list") == expected


def test_ages_down_the_side_and_years_on_top(save):
    table = read_ages(save("Age,2019,2020\n1,5,7\n2+,6,0\n"))
    assert table.to_numpy().tolist() == [[2019, 1, 5], [2020, 1, 7], [2019, 2, 6], [2020, 2, 0]]
    assert table.attrs["file"].endswith("ñ.csv")


def test_wide_settings_and_faults(save):
    text = "year,Recruits,Edad 1\n2019,5,\n"
    columns = {"age_0": "Recruits", "age": "Edad"}
    table = read_ages(save(text, columns=columns, blank_as_zero=["count"]))
    assert table.to_dict("list") == {"year": [2019, 2019], "age": [0, 1], "count": [5, 0]}
    for header, message in [("age_1,age 2-3", "not one whole age"), ("a,b", "needs either")]:
        with pytest.raises(InputError, match=message):
            read_ages(save(f"year,{header}\n2019,5,6\n"))
    with pytest.raises(InputError, match="row 2: age_2 is blank"):
        read_ages(save("year,age_1,age_2\n2019,5,\n"))


@pytest.mark.parametrize("limit", ["rows", "columns", "cells", "bytes in a table"])
def test_limits(save, monkeypatch, limit):
    monkeypatch.setitem(LIMITS, limit, 1)
    with pytest.raises(InputError, match=f"too many {limit}"):
        read_table(save(CLEAN), COLUMNS)


def test_a_clean_file_needs_no_heavy_library(save):
    code = (
        "import sys; from depm.common.files.tables import Column, read_table;"
        "read_table(sys.argv[1], [Column('year')]);"
        "assert not {'python_calamine', 'charset_normalizer', 'scipy', 'rich'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, save(CLEAN).file], check=True)

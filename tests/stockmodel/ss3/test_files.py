"""Files as users save them, files with faults, and features that are not supported."""

import random
import re

import pandas as pd
import pytest

from depm.common.errors import InputError
from stockmodel.commands import main
from stockmodel.ss3 import read_ss3
from tests.stockmodel.ss3.forecasts.variations import factors
from tests.stockmodel.ss3.forecasts.writing import Case, write_case
from tests.stockmodel.ss3.invented import P, Stock
from tests.stockmodel.ss3.parts import selecting, varying
from tests.stockmodel.ss3.variations import BOTH_LAYOUTS
from tests.stockmodel.ss3.writing import write_stock
from tests.stockmodel.ss3.writing_old import write_old_stock

LENGTHS = "1\n-1 1e-4 0 0 0 0 1\n-1 1e-4 0 0 0 0 1\n2\n6 12\n{}\n-9999 0 0 0 0 0 0 0"


@pytest.fixture
def folder(tmp_path):
    return write_stock(Stock(empirical=True), tmp_path / "model")


def lines_of(path):
    return path.read_text().splitlines()


def edit(path, old, new):
    """Replaces the first line that starts with `old`, and gives its number."""
    lines = lines_of(path)
    at = next(at for at, line in enumerate(lines) if line.startswith(old))
    lines[at] = new
    path.write_text("\n".join(lines) + "\n")
    return at + 1


def failure(folder, par=None):
    with pytest.raises(InputError) as caught:
        read_ss3(folder, par)
    return str(caught.value)


def assert_same(first, second):
    assert first.settings == second.settings
    assert first.tables.keys() == second.tables.keys()
    for key, table in first.tables.items():
        pd.testing.assert_frame_equal(table, second.tables[key].set_axis(table.index))


@pytest.mark.parametrize("encoding", ["cp1252", "cp932", "utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(folder, encoding):
    plain = read_ss3(folder)
    comment = "イワシ　年齢" if encoding == "cp932" else "sardinha ibérica… 3 años"
    for path in list(folder.iterdir()):
        lines = [line.replace(" ", "\t") + f"#{comment} 7" for line in lines_of(path)[3:]]
        text = "\r\n\r\n".join([f"# {comment}", *lines_of(path)[:3], *lines])
        text = text.replace("Seine#", "Seine #").replace("Acoustic#", "Acoustic #")
        path.unlink()
        (folder / path.name.upper()).write_bytes(text.encode(encoding))
    assert_same(read_ss3(folder), plain)


@pytest.mark.parametrize("separator", ["\n", " ", " # comment\n"])
def test_values_may_be_laid_out_in_any_lines(folder, separator):
    plain = read_ss3(folder)
    for path in folder.glob("*.ss"):
        path.write_text(separator.join(re.sub("#.*", "", path.read_text()).split()))
    assert_same(read_ss3(folder), plain)


@pytest.mark.parametrize("ending", ["0\n0\n3.30", "0\n0\n-1\n3.3", "999"])
def test_starter_files_of_older_versions(folder, ending):
    plain, starter = read_ss3(folder), folder / "starter.ss"
    starter.write_text("\n".join([*lines_of(starter)[:-5], ending]))
    assert_same(read_ss3(folder), plain)


def test_weights_in_any_order(folder):
    path = folder / "wtatage.ss"
    comment, ages, *rows, closing = lines_of(path)
    rows = [row.lstrip("-") for row in rows if not row.startswith("-1990")]
    rows += [f"{year}{row[4:]}" for year in (2001, 2002, 2003) for row in rows[:5]]
    path.write_text("\n".join([comment, ages, *rows, closing]))
    ordered = read_ss3(folder)
    random.Random(1).shuffle(rows)
    path.write_text("\n".join([comment, ages, *rows, closing]))
    assert_same(read_ss3(folder), ordered)


def test_a_filling_row_that_hides_others_is_followed_with_a_warning(folder):
    edit(folder / "wtatage.ss", "-9999", "-2001 1 1 1 1 1 1 1 1 1 1 1 1\n-9999")
    with pytest.warns(UserWarning, match="replaces the weights for 2004"):
        table = read_ss3(folder).tables["weight_at_age"]
    assert set(table.loc[table["fleet"] == "Seine", "age_3"]) == {1}


def test_a_missing_weight_is_named(folder):
    edit(folder / "wtatage.ss", "-1990 1 1 1 1 1 ", "")
    assert "year 2001, season 1, sex 1 and fleet 1" in failure(folder)


@pytest.mark.parametrize("write", [write_old_stock, lambda path: write_stock(BOTH_LAYOUTS, path)])
@pytest.mark.parametrize("name", ["data.ss", "control.ss"])
def test_a_value_missing_from_a_row_is_traced_to_its_line(tmp_path, write, name):
    path = write(tmp_path) / name
    lines = lines_of(path)
    by_kind = {
        (len(line.split()), line[:2]): at for at, line in enumerate(lines) if "#" not in line
    }
    rows = [at for (count, _), at in by_kind.items() if count > 3]
    assert len(rows) >= 5
    for at in rows:
        path.write_text("\n".join([*lines[:at], lines[at].rsplit(maxsplit=1)[0], *lines[at + 1 :]]))
        assert failure(tmp_path).startswith(f"{path}, line {at + 1}: expected "), lines[at]


def test_a_missing_line_is_never_passed_over(folder):
    for name in ("starter.ss", "forecast.ss", "control.ss"):
        path, lines = folder / name, lines_of(folder / name)
        # Without the last lines of a starter file it is that of an older version.
        last = len(lines) - 1 if name != "starter.ss" else 3
        for at in range(1, last):
            if not lines[at].startswith("2 1 0 0 0"):
                path.write_text("\n".join(lines[:at] + lines[at + 1 :]))
                assert re.search(r", line \d+: ", failure(folder)), (name, at)
        path.write_text("\n".join(lines))


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("data.ss", "1 # sexes", "3", "expected the number of sexes (-1, 1 or 2), but found 3"),
        (
            "data.ss",
            "2003 1 1",
            "2003 1 7 900 0.1",
            "a fleet's number (a whole number from 1 to 2)",
        ),
        ("data.ss", "2003 1 1", "2003 1 1 x9 0.1", "but found x9"),
        ("data.ss", "2003 4 2", "2003 4 2 0 0.2", "lognormal error (a number above 0)"),
        ("data.ss", "2003 4 2", "2003 14 2 9 0.2", "expected a month"),
        ("data.ss", "2003 7 1", "2003 7 1 0 0 2 -1 -1 9 1 1 1 1 1 1", "an ageing error"),
        ("data.ss", "2003 7 1", "2003 7 1 0 0 1 -1 -1 9 0 0 0 0 0 0", "all are 0"),
        ("control.ss", "10 20 15.6", "10 20 25 0 1 6 1 0 0 0 0 0 0 0", "log R0 within its bounds"),
        ("control.ss", "10 20 15.6", "10 20 15 0 1 0 1 0 0 0 0 0 9 0", "a block design"),
        ("control.ss", "10 20 15.6", "10 20 15 0 0 6 1 0 0 0 0 0 0 0", "a prior sd above 0"),
        ("control.ss", "999", "NA", "but found NA"),
        ("starter.ss", "data.ss", "other.dat", "other.dat, which is not in the folder"),
        ("wtatage.ss", "2005 1 1 1 1 1", "2005 1 1 1 1 1 -1 0 0 0 0 0 0", "expected a weight"),
    ],
)
def test_a_value_out_of_range_is_named_with_its_line(folder, name, old, new, expected):
    line = edit(folder / name, old, new)
    message = failure(folder)
    assert message.startswith(f"{folder / name}, line {line}: ")
    assert expected in message


@pytest.mark.parametrize(
    ("name", "old", "plain", "odd", "read"),
    [
        ("data.ss", "2003 1 1", "2003 1 1 154 0.1", "2003 1 1 154,56 0.1", "154,56 is read as 154"),
        ("data.ss", "2003 1 1", "2003 1 1 9 0.05", "2003 1 1 9 0.05_#TAC", "_#TAC is read as 0.05"),
        ("data.ss", "2003 1 1", "2003 1 1 9 0.07", "2003 1 1 9 0.07'5", "0.07'5 is read as 0.07"),
        ("data.ss", "1 # sexes", "1", "1.6", "1.6 is read as 1,"),
    ],
)
def test_a_word_is_read_as_its_leading_number_with_a_warning(folder, name, old, plain, odd, read):
    original = (folder / name).read_text()
    edit(folder / name, old, plain)
    expected = read_ss3(folder)
    (folder / name).write_text(original)
    line = edit(folder / name, old, odd)
    with pytest.warns(UserWarning, match=f"line {line}: as in SS3, .*{read}"):
        assert_same(read_ss3(folder), expected)


def test_deviations_on_a_refused_feature_are_not_said_to_be_unused(tmp_path):
    moving = P(1.0, 0.1, 5, deviations=(2, 2003, 2008, 0.1, 0))
    message = failure(write_stock(selecting(13, moving, *[1.0] * 7), tmp_path))
    assert "pattern 13" in message and "deviations in" not in message


def test_a_start_outside_its_bounds_moves_to_the_nearer_with_a_warning(folder):
    line = edit(folder / "control.ss", "10 20 15.6", "10 20 25 0 1 0 1 0 0 0 0 0 0 0")
    with pytest.warns(UserWarning, match=f"line {line}: log R0 is 25, outside its bounds"):
        assert read_ss3(folder).settings.recruitment.log_r0.value == 20


def test_a_catch_after_the_last_year_is_left_out_with_a_warning(folder):
    plain = read_ss3(folder)
    line = edit(folder / "data.ss", "-9999", "2030 1 1 500 0.05\n2031 1 1 9 0.05\n-9999 0 0 0 0")
    with pytest.warns(UserWarning, match=f"line {line}: .*catches of 2030.*2031") as caught:
        assert_same(read_ss3(folder), plain)
    assert len(caught) == 1


def test_an_average_that_ss3_does_not_take_gives_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="does not average factor 2"):
        read_ss3(write_case(Case(averaged=factors((2, 1, 2005, 0))), tmp_path))


def test_a_settlement_that_ss3_starts_wrongly_gives_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="fish that have not settled"):
        read_ss3(write_stock(Stock(months=(6, 6), settlement=(7, 1), sexes=2), tmp_path))


@pytest.mark.parametrize(
    ("stock", "expected"),
    [
        (selecting(27, 1, 0, 0, 1, 2, 4, 0, 0, 0, special=3), "a spline whose knots SS3 places"),
        (varying(link=(204, 0.1)), "the data file to give environmental variable 4"),
        (varying(link=(501, 0.1)), "expected an environmental link"),
        (Stock(f_method=(2, 3, 3.5, 1, 0)), "the F of Seine in 2001 from 0 to 3"),
    ],
)
def test_settings_that_cannot_be_followed(tmp_path, stock, expected):
    assert re.search(rf"control.ss, line \d+: .*{expected}", failure(write_stock(stock, tmp_path)))


def test_a_file_cut_short(folder):
    path = folder / "control.ss"
    path.write_text("\n".join(lines_of(path)[:35]))
    assert re.match(r".*control.ss, line 35: expected .* but the file ends", failure(folder))


def test_one_message_lists_every_unsupported_feature(folder, tmp_path, capsys):
    data, control = folder / "data.ss", folder / "control.ss"
    places = {
        "data.ss, line {}: seasons treated as years": edit(data, "12", "3"),
        "data.ss, line {}: tag data": edit(data, "0 # tags", "1 1 0 1 5 1 1 2003 1 999 0 1 50"),
        "control.ss, line {}: density dependence in log R0": edit(
            control, "10 20 15.6", "10 20 15 0 1 0 1 -101 0 0 0 0 0 0"
        ),
        "control.ss, line {}: size selectivity pattern 4 for Seine": edit(
            control, "0 0 0 0 # size", "4 0 0 0"
        ),
    }
    lines = lines_of(control)
    at = next(at for at, line in enumerate(lines) if line.startswith("10 20 15")) + 4
    lines[at] += " -1 1 0 0 1 0 -1 # the link's own line"
    control.write_text("\n".join(lines))

    assert main(["convert", str(folder), "--out", str(tmp_path / "out")]) == 2
    message = " ".join(capsys.readouterr().err.split())
    for feature, line in places.items():
        assert feature.format(line) in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("fleet", "weight"), [(-1, 1), (1, 0)])
def test_length_data_that_cannot_change_the_answer_are_passed_over(tmp_path, fleet, weight):
    folder = write_stock(Stock(lambdas=[(4, 1, 1, weight)]), tmp_path)
    edit(folder / "data.ss", "0 # lengths", LENGTHS.format(f"2005 7 {fleet} 0 0 20 3 4"))
    assert read_ss3(folder).settings.notes == [
        "SS3 gives the length composition data no weight, so they are left out."
    ]


def test_starter_file_can_ask_for_the_par_file(folder):
    given = read_ss3(folder, folder / "given.par")
    assert given.settings.recruitment.deviations.values
    edit(folder / "starter.ss", "0 # start from .par", "1")
    assert "ss3.par or ss.par" in failure(folder)
    (folder / "given.par").rename(folder / "SS.PAR")
    assert_same(read_ss3(folder), given)


def test_par_file_of_another_model(folder, tmp_path):
    other = write_stock(Stock(sexes=2), tmp_path / "other") / "given.par"
    assert failure(folder, other) == (
        f"{other}, line 4: expected 14 values of MGparm, as the control file has, but found 22"
    )

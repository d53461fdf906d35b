"""Lowestoft files that have been through a spreadsheet."""

import numpy as np
import pytest

from depm.common.errors import InputError, InputWarning
from stockmodel.ices import read_ices
from stockmodel.ices.lowestoft import read_by_age, read_surveys
from tests.stockmodel.ices.simulated_stock import YEARS, table, write_stock

TABLE = "Title|1 2|2019 2020|1 3|"
SURVEY = "Title|101|Acoustic|2019 2020|1 1 0 1|1 2|"


@pytest.fixture
def file(tmp_path):
    def written(text):
        (tmp_path / "file.dat").write_text(text.replace("|", "\n"))
        return tmp_path / "file.dat"

    return written


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1|2019 5 6 7|2020 8 9 10", [[5, 6, 7], [8, 9, 10]]),
        ("5|2019,0.2|2020,0.3", [[0.2] * 3, [0.3] * 3]),
        ("1|2019 6 7|2020 9 10", [[2019, 6, 7], [2020, 9, 10]]),
    ],
)
def test_a_column_of_years_is_not_taken_for_the_first_age(file, rows, expected):
    assert read_by_age(file(TABLE + rows)).to_numpy().tolist() == expected


def test_a_surveys_years_are_not_taken_for_its_effort(file):
    (labelled,) = read_surveys(file(SURVEY + "2019 2 6 8|2020 1 5 7"))
    with pytest.warns(InputWarning, match="years in place of effort"):
        (bare,) = read_surveys(file(SURVEY + "2019 3 4|2020 5 7"))
    for survey in (labelled, bare):
        assert survey.values.to_numpy().tolist() == [[3, 4], [5, 7]]


@pytest.mark.parametrize("rows", ["3|0,25", "5|0,2|0,3", "1|1,234.5 30 20|900 30 20"])
def test_a_comma_does_not_split_a_number(file, rows):
    with pytest.raises(InputError, match="row 6: has a comma within a number"):
        read_by_age(file(TABLE + rows))


def test_weights_in_grams_beside_weights_in_kg_are_refused(tmp_path):
    write_stock(tmp_path)
    scale(tmp_path, 1000, "sw")
    with pytest.raises(InputError, match=r"sw.dat: weighs the oldest fish .* should be in kg"):
        read_ices(tmp_path)


def scale(folder, factor, *names):
    for path in (folder / f"{name}.dat" for name in names):
        header = "\n".join(path.read_text().splitlines()[:5])
        np.savetxt(path, factor * np.loadtxt(path, skiprows=5), header=header, comments="")


def write_landings(folder):
    numbers, weights = (np.loadtxt(folder / f"{name}.dat", skiprows=5) for name in ("cn", "cw"))
    tonnes = (numbers * weights).sum(axis=1, keepdims=True)
    (folder / "caton.txt").write_text(table(tonnes, (1, 5), YEARS[:-1], layout=5))


@pytest.mark.parametrize(
    ("has_landings", "cause"),
    [(True, "1,000 times the landings in caton.txt"), (False, "age 4 weighs about 282 kg")],
)
def test_both_weights_in_grams_are_warned_of_and_noted(tmp_path, has_landings, cause):
    write_stock(tmp_path)
    if has_landings:
        write_landings(tmp_path)
    assert "cw.dat" not in " ".join(read_ices(tmp_path).settings.notes)
    scale(tmp_path, 1000, "cw", "sw")
    with pytest.warns(InputWarning, match=f"cw.dat: .*{cause}"):
        assert cause in " ".join(read_ices(tmp_path).settings.notes)


def test_landings_confirm_the_weights_of_a_giant(tmp_path):
    write_stock(tmp_path)
    scale(tmp_path, 1000, "cw", "sw")
    write_landings(tmp_path)
    assert "cw.dat" not in " ".join(read_ices(tmp_path).settings.notes)


@pytest.mark.parametrize("stock", ["north-sea-cod", "north-sea-herring"])
def test_real_weights_in_kg_raise_no_doubt(shared, stock):
    assert "biomass is" not in " ".join(read_ices(shared / "ices" / stock).settings.notes)

"""Lowestoft files that have been through a spreadsheet."""

import numpy as np
import pytest

from depm.common.errors import InputError, InputWarning
from stockmodel.ices import read_ices
from stockmodel.ices.lowestoft import read_by_age, read_surveys
from tests.stockmodel.ices.simulated_stock import write_stock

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
    path = tmp_path / "sw.dat"
    header = "\n".join(path.read_text().splitlines()[:5])
    np.savetxt(path, 1000 * np.loadtxt(path, skiprows=5), header=header, comments="")
    with pytest.raises(InputError, match=r"sw.dat: weighs the oldest fish .* should be in kg"):
        read_ices(tmp_path)

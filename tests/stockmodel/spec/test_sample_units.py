"""Tables of samples in the units and layouts that people keep them in."""

import pytest

from depm.common.errors import InputError, InputWarning
from depm.common.files.tables import TableSource
from stockmodel.spec.age_tables import read_by_age, read_numbers_at_age
from stockmodel.spec.sample_tables import read_samples
from stockmodel.spec.samples import Discards, Lengths, MeanSize, SizeAtAge, SizeFrequencies

NUMBERS, SHARE = Discards(measures="numbers"), Discards(measures="biomass_fraction")
BY_WEIGHT = SizeFrequencies(by="weight")


@pytest.fixture
def table(tmp_path):
    def written(text, **settings):
        (tmp_path / "table.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return TableSource(file=tmp_path / "table.csv", **settings)

    return written


@pytest.mark.parametrize(
    ("section", "text", "settings", "expected"),
    [
        (MeanSize(), "year,value,se|2019,310,20", {"units": {"value": "g"}}, (0.31, 0.02)),
        (MeanSize(), "year,value (kg),se (g)|2019,0.31,20", {}, (0.31, 0.02)),
        (MeanSize(), "year,measures,value (mm),se|2019,length,310,20", {}, (31, 2)),
        (MeanSize(error="lognormal"), "year,value (g),se|2019,310,0.2", {}, (0.31, 0.2)),
        (SHARE, "year,value (%),se|2019,31,2", {}, (0.31, 0.02)),
        (NUMBERS, "year,value (thousands),se|2019,31,2", {}, (31, 2)),
        (NUMBERS, "year,value (millions),se|2019,31,2", {}, (31_000, 2_000)),
    ],
)
def test_a_value_and_its_error_are_converted(table, section, text, settings, expected):
    row = read_samples(table(text, **settings), section).iloc[0]
    assert (row["value"], row["se"]) == pytest.approx(expected)


def test_size_at_age_takes_the_unit_in_a_header_of_ones_own(table):
    source = table("year,age,length_mm,n|2019,1,310,20", columns={"value": "length_mm"})
    assert read_samples(source, SizeAtAge())["value"].tolist() == [31]


@pytest.mark.parametrize(
    ("section", "text", "cause"),
    [
        (MeanSize(), "year,value (cm),cv|2019,31,0.1", "in cm, but is taken for a weight"),
        (SizeAtAge(), "year,age,value (kg),n|2019,1,3,9", "in kg, but is taken for a length"),
        (MeanSize(), "year,measures,value (g),cv|1,length,3,1|1,weight,3,1", "lengths and weights"),
        (NUMBERS, "year,value (t),cv|2019,31,0.1", "'t' cannot be converted to thousands"),
        (Lengths(), "year,n,length_100 (mm),length_105 (mm)|2019,3,1,2", "unit of the bins"),
        (BY_WEIGHT, "year,n,weight_1 (t),weight_2 (t)|2019,3,1,2", "unit of the bins"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(table, section, text, cause):
    with pytest.raises(InputError, match=cause):
        read_samples(table(text), section)


@pytest.mark.parametrize(
    "text",
    [
        "year,n,length_100,length_105|2019,3,1,2",
        "year,n,100 (mm),105 (mm)|2019,3,1,2",
        "year,n,length,count|2019,3,100,1|2019,3,105,2",
    ],
)
def test_bins_in_millimetres(table, text):
    read = read_samples(table(text, units={"length": "mm"}), Lengths())
    assert read.filter(like="length").to_dict("list") == {"length_10": [1], "length_10.5": [2]}


def test_the_males_bins_are_converted_too(table):
    text = "year,sex,n,length_100,length_105,male_length_100,male_length_105|2019,both,3,1,2,3,4"
    read = read_samples(table(text, units={"length": "mm"}), Lengths())
    assert read["male_length_10.5"].tolist() == [4]


@pytest.mark.parametrize(
    "text",
    [
        "year,n,length_10,length_11,male_length_10,male_length_11|2019,3,1,2,3,4",
        "year,sex,n,length_10,male_length_10|2019,both,3,1,2|2020,combined,3,1,2",
    ],
)
def test_males_are_not_dropped_unseen(table, text):
    with pytest.warns(InputWarning, match="male_length_… are not used"):
        read_samples(table(text), Lengths())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,1,2,+gp|2019,3,5,6", r"'\+gp' is not used; if it is age_3"),
        ("year,age_1,age_2,Plus group|2019,3,5,6", "'Plus group' is not used"),
        ("year,effort,age_1,age_2|2019,3,5,6", "the effort is not used"),
    ],
)
def test_numbers_at_age_say_what_they_pass_over(table, text, cause):
    with pytest.warns(InputWarning, match=cause):
        read_numbers_at_age(table(text))


@pytest.mark.parametrize(
    "text", ["year,age_1,age_2|2019,10%,100%|2020,20%,90%", "age,2019,2020|1,0.1,0.2|2,1,0.9"]
)
def test_maturity_in_percent_or_with_years_on_top(table, text):
    read = read_by_age(table(text), is_share=True)
    assert read.to_dict("list") == {"year": [2019, 2020], "age_1": [0.1, 0.2], "age_2": [1, 0.9]}

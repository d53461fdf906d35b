import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest

from depm.common.errors import InputError

# Ward, Smart and Ivey (2017), SARDI Research Report 971, Table 2-1: year, females, males, ratio.
TABLE_2_1 = """
1995 1248 728 .63  1996 1501 1049 .59  1997 317 251 .56  1998 1088 928 .54  1999 1117 779 .59
2000 358 398 .47  2001 1461 929 .61  2002 1662 1412 .54  2003 2020 1715 .54  2004 1827 1477 .55
2005 1601 959 .63  2006 608 585 .51  2008 1168 797 .59  2009 3088 2317 .57  2010 4078 4152 .50
2011 923 929 .50  2012 1003 1063 .49  2013 682 760 .47  2014 828 843 .50  2015 1445 1540 .48
2016 1793 1515 .54
"""


def test_published_sex_ratios_and_their_exact_tests(run):
    values = np.array(TABLE_2_1.split(), float).reshape(-1, 4)
    counts = pd.DataFrame(values[:, :3].astype(int), columns=["year", "F", "M"])
    result = run(samples=counts.melt("year", var_name="sex", value_name="count"))
    table = result.tables["sex_ratio"]
    assert table["sex_ratio"].round(2).tolist() == values[:, 3].tolist()
    assert round(result.summary["fraction_female"], 2) == 0.54
    for row in table.itertuples():
        exact = binomtest(row.females, row.females + row.males)
        assert row.p_value == pytest.approx(exact.pvalue, rel=1e-8)
        assert (row.lower, row.upper) == pytest.approx(tuple(exact.proportion_ci()))


def test_one_sex_has_an_exact_test_but_gives_the_model_no_ratio(run):
    result = run("minimum_fish = 5", samples="year,sex\n" + "2020,F\n" * 6 + "2020,U\n")
    row = result.tables["sex_ratio"].iloc[0]
    assert (row["p_value"], row["upper"]) == (pytest.approx(2 / 64), 1)
    assert "one sex" in result.summary["not_fitted"]["fraction female"]
    assert result.tables["left_out"]["row"].tolist() == [8]


def test_lengths_come_from_the_catch_alone(run):
    samples = """year,zone,sample,source,length_cm
2020,Gulfs,a,commercial,13.9
2020,Gulfs,a,commercial,14.0
2020,gulfs,b,Commercial,14.9
2020,Gulfs,b,commercial,15.2
2020,Gulfs,c,survey,9.0
"""
    result = run(samples=samples)
    classes = result.tables["length_frequencies"]
    assert classes[["length_mm", "fish"]].to_numpy().tolist() == [[130, 1], [140, 2], [150, 1]]
    row = result.tables["mean_length"].iloc[0]
    assert row["se_mm"] == pytest.approx(np.std([139, 140, 149, 152], ddof=1) / 2)
    assert row["se_between_samples_mm"] == pytest.approx(5.5)
    assert result.summary["latest_mean_length"]["Gulfs"]["mean_length_mm"] == 145


def test_files_in_different_units_are_joined_correctly(run):
    settings = (
        'samples = ["old.csv", { file = "new.csv", columns.length = "L", units.length = "mm" }]'
    )
    result = run(settings, old="year,Length (cm)\n2020,14\n", new="year,L\n2020,150\n")
    assert result.tables["mean_length"]["mean_length_mm"][0] == 145


@pytest.mark.parametrize(
    ("options", "samples", "message"),
    [
        ("", "year,length\n2020,14\n", "length has no unit"),
        ("units.length = 'mm'", "year,length_cm\n2020,14\n", "in cm by its header but in mm"),
        ("units.length = 'kg'", "year,length\n2020,14\n", "cannot be converted"),
        ("", "year,length_mm,weight_g\n2020,14,30\n", "check the units"),
        ("", "year,length_mm,weight_g\n2020,140,0.03\n", "check the units"),
        ("", "year,length_mm\n2020,140\n2020,long\n", "row 3"),
        ("", "year,zone\n2020,A\n", "needs a column length"),
        ("", "date,zone_count\n2020-05-01,2\n", "ageing.birth_date"),
    ],
)
def test_bad_samples_are_refused(run, options, samples, message):
    with pytest.raises(InputError, match=message):
        run(f'[samples]\nfile = "samples.csv"\n{options}', samples=samples)


def test_single_values_in_the_wrong_unit_are_left_out(run):
    samples = "year,length_mm,weight_g\n" + "2020,140,30\n" * 5 + "2020,14,\n2020,150,0.035\n"
    result = run(samples=samples)
    assert set(result.tables["left_out"].query("kind == 'fault'")["row"]) == {7, 8}
    assert result.tables["mean_length"]["mean_length_mm"][0] == 140


def test_a_year_entered_wholly_in_the_wrong_unit_is_left_out(run):
    result = run(samples="year,length_mm\n" + "2019,140\n" * 9 + "2020,14\n2020,15\n2020,22\n")
    assert result.tables["mean_length"]["year"].tolist() == [2019]
    assert result.summary["rows_with_faults"] == 3


def test_a_file_listed_twice_is_refused(run):
    with pytest.raises(InputError, match="listed twice"):
        run('samples = ["samples.csv", "./samples.csv"]', samples="year,length_mm\n2020,140\n")


def test_the_columns_that_were_recognised_are_listed(run):
    result = run(samples="year,Fishing ground,FL (cm),wt\n2020,North,14,30\n")
    assert result.summary["columns_read"] == {"samples.csv": ["year", "length_mm"]}

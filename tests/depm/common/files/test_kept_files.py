"""Tables as their owners keep them: chosen rows, codes, made columns and R's files."""

import numpy as np
import pandas as pd
import pytest
import rdata

from depm.common.errors import InputError, InputWarning
from depm.common.files.options import TableOptions
from depm.common.files.reading.choosing import left_out_rows
from depm.common.files.tables import Column, TableSource, read_table

TEXT = """Ship,Haul,Year,Month,Day,Hour,Minutes,Zone,Sex,Mat,T20,T(5m),Wt (kg),Wt2 (g)
A,1,2019,2,11,7,5,W,1,1,10,11,0.2,
A,2,2019,3,1,23,40,W,2,4,,12,,300

B,1,1900,12,31,0,0,S,-9,2,,,0.5,1
"""
STATION = Column("station", "text")


@pytest.fixture
def read(tmp_path):
    def read(columns_wanted, text=TEXT, **settings):
        (tmp_path / "t.csv").write_text(text)
        return read_table(TableSource(file=tmp_path / "t.csv", **settings), columns_wanted)

    return read


@pytest.mark.parametrize(
    ("settings", "rows"),
    [
        ({"where": {"Zone": "w"}}, [2, 3]),
        ({"where": {"zone": ["W", "S"], "Mat": ">= 2"}}, [3, 5]),
        ({"where": {"T20": ""}, "exclude": {"year": 1900.0}}, [3]),
        ({"exclude": {"Ship": "B", "Haul": 2}}, [2]),
    ],
)
def test_rows_are_chosen_by_their_values(read, settings, rows):
    assert read([Column("year", "integer")], **settings).index.tolist() == rows


def test_a_choice_that_fits_nothing_is_pointed_out(read):
    with pytest.warns(InputWarning, match="no row has Zone 'N'.*'W', 'S'"):
        assert len(read([Column("year")], where={"Zone": ["W", "N"]})) == 2
    with pytest.raises(InputError, match="no column 'Region', which `where` names"):
        read([Column("year")], where={"Region": "W"})
    with pytest.raises(InputError, match="no row is left"):
        read([Column("year")], exclude={"Zone": "*"})


def test_codes_are_recoded_and_one_header_can_serve_two_columns(read):
    wanted = [Column("sex", "text", allow_blank=True), Column("mature", "boolean")]
    table = read(
        [*wanted, Column("ripe", "boolean")],
        columns={"mature": "Mat", "ripe": "Mat"},
        recode={
            "Sex": {"1": "M", "2": "F", "-9": ""},
            "mature": {">= 2": True, "1": False},
            "ripe": {"*": "no", "4": "yes"},
        },
    )
    assert table["sex"].fillna("?").tolist() == ["M", "F", "?"]
    assert table[["mature", "ripe"]].T.to_numpy().tolist() == [[0, 1, 1], [0, 1, 0]]


def test_columns_are_made_from_parts_the_row_or_a_value(read):
    kinds = {"tow": "text", "date": "date", "time": "time", "year": "integer", "depth": "number"}
    parts = {"date": ["Year", "Month", "Day"], "time": ["Hour", "Minutes"]}
    table = read(
        [STATION, *(Column(*pair) for pair in kinds.items())],
        columns={"station": ["Ship", "Haul"], "tow": "#row", **parts},
        values={"depth": 70.125},
    )
    assert table["station"].tolist() == ["A-1", "A-2", "B-1"]
    assert table["tow"].tolist() == ["2", "3", "5"]
    assert table["date"][3] == pd.Timestamp("2019-03-01")
    assert table.loc[2, ["time", "year", "depth"]].tolist() == [7 + 5 / 60, 2019, 70.125]


def test_numbers_fall_back_on_the_next_column_in_its_own_unit(read):
    lists = {"weight": ["Wt (kg)", "Wt2 (g)"], "temperature": ["T20", "T(5m)"]}
    wanted = [Column("weight", unit="g"), Column("temperature", unit="degC")]
    with pytest.raises(InputError, match=r"row 5: temperature .* is blank"):
        read(wanted, columns=lists)
    with left_out_rows() as listing, pytest.warns(InputWarning, match="is blank: row 5"):
        table = read(wanted, columns=lists, incomplete="leave-out")
    assert table.to_numpy().tolist() == [[200, 10], [300, 12]]
    assert [entry[1:] for entry in listing] == [(5, "temperature is blank")]


def test_the_options_give_the_same_settings():
    options = TableOptions(
        column=("station=Ship", "station=Haul"), where=("Mat=>=2",), recode=("sex:-9=", "sex:1=M")
    )
    source = options.source("t.csv")
    assert source.columns == {"station": ("Ship", "Haul")}
    assert (source.where, source.recode) == ({"Mat": (">=2",)}, {"sex": {"-9": "", "1": "M"}})


@pytest.mark.parametrize("rows", ["-9,W\n-8,\n2,E", "9,W\n-8,\n2,E", "9,W\n8,West\n2,e"])
def test_a_sign_and_a_hemisphere_that_agree_are_one_position(read, rows):
    table = read([Column("longitude", "longitude")], f"lon,E/W\n{rows}\n")
    assert table["longitude"].tolist() == [-9, -8, 2]


def test_a_sign_and_a_hemisphere_that_disagree_are_quoted_as_written(read):
    wanted = [Column("longitude", "longitude")]
    with pytest.raises(InputError, match="row 3: longitude is '-2', but the column 'E/W' is 'E'"):
        read(wanted, "lon,E/W\n9,W\n-2,E\n")
    with pytest.raises(InputError, match="row 3: longitude is '2', but the column 'E/W' is blank"):
        read(wanted, "lon,E/W\n9,W\n2,\n")
    with pytest.warns(InputWarning, match="row 4.*the sign is used"):
        assert read(wanted, "lon,E/W\n-9,W\n-8,W\n1,W\n")["longitude"].tolist() == [-9, -8, 1]


def write_r_column(path, values, attributes):
    """A data frame whose column x has R attributes, such as a class."""
    convert = rdata.conversion.convert_python_to_r_data
    data = convert(pd.DataFrame({"x": np.zeros(2)}))
    column = data.object.value[0] = convert(values).object
    pairs = {
        name: value if isinstance(value, dict) else np.atleast_1d(value)
        for name, value in attributes.items()
    }
    pairs |= {"names": np.array(list(values))} if isinstance(values, dict) else {}
    column.attributes, column.info.attributes = convert(pairs, file_type="rda").object, True
    column.info.object = True
    rdata.unparser.unparse_file(path, data)
    return path


CLOCK = {"sec": 0.0, "min": 30, "hour": 21, "mday": 23, "mon": 3, "year": 120}


@pytest.mark.parametrize(
    ("values", "attributes", "expected"),
    [
        (np.array([7, 3 * 10**9]).view(float), {"class": "integer64"}, ["7", "3000000000"]),
        (np.array([1.5, 2]), {"class": "ts", "tsp": [2019.0, 2020, 1]}, ["1.5", "2"]),
        (np.array([2130.0, 77400]), {"class": ["hms", "difftime"]}, ["00:35:30", "21:30:00"]),
        (
            {name: np.full(2, value) for name, value in CLOCK.items()},
            {"class": ["POSIXlt", "POSIXt"]},
            ["2020-04-23 21:30:00"] * 2,
        ),
    ],
)
def test_rs_classes_of_column(tmp_path, values, attributes, expected):
    file = write_r_column(tmp_path / "t.rds", values, attributes)
    assert read_table(file, [Column("x", "text")])["x"].tolist() == expected


def r_units(above, below=()):
    symbols = {"numerator": np.array(above, str), "denominator": np.array(below, str)}
    return {"class": "units", "units": symbols}


@pytest.mark.parametrize(
    ("attributes", "unit", "expected"),
    [
        (r_units(["kg"]), "t", [0.5, 2]),
        (r_units(["Mg"]), "t", [500, 2000]),
        (r_units(["cm", "cm"]), "m2", [0.05, 0.2]),
        (r_units([]), "t", [500, 2000]),
        ({"class": "difftime", "units": "secs"}, "min", [500 / 60, 2000 / 60]),
    ],
)
def test_the_unit_of_an_r_column_is_converted(tmp_path, attributes, unit, expected):
    file = write_r_column(tmp_path / "t.rds", np.array([500.0, 2000]), attributes)
    assert read_table(file, [Column("x", unit=unit)])["x"].tolist() == pytest.approx(expected)
    for name in ("x", ["x"]):
        table = read_table(TableSource(file=file, columns={"y": name}), [Column("y", unit=unit)])
        assert table["y"].tolist() == pytest.approx(expected)


def test_the_unit_of_an_r_column_is_refused_if_it_cannot_be_converted(tmp_path):
    file = write_r_column(tmp_path / "t.rds", np.ones(2), r_units(["kg"], ["km", "km"]))
    with pytest.raises(InputError, match="the unit 'kg/km2' cannot be converted to t"):
        read_table(file, [Column("x", unit="t")])


def test_a_name_that_comes_twice_in_an_r_data_frame_is_refused_if_it_is_wanted(tmp_path):
    frame = pd.DataFrame({"catch": [1.0], "CATCH": [2.0], "year": [2019.0]})
    file = tmp_path / "t.rds"
    rdata.write_rds(file, frame, compression=None)
    file.write_bytes(file.read_bytes().replace(b"CATCH", b"catch"))
    with pytest.raises(InputError, match="'catch' and 'catch' could both be catch"):
        read_table(file, [Column("catch")])
    assert read_table(file, [Column("year")])["year"].tolist() == [2019]


def test_r_files(tmp_path):
    frame = pd.DataFrame({"station": pd.Categorical(["a", "b"]), "depth": [70.5, np.nan]})
    wanted = [STATION, Column("depth", allow_blank=True)]
    rdata.write_rds(tmp_path / "t.rds", frame)
    rdata.write_rda(tmp_path / "t.RData", {"fish": pd.DataFrame({"x": [1.0]}), "tows": frame})
    rdata.write_rda(tmp_path / "two.rda", {"old": frame[:1], "new": frame})
    sources = [tmp_path / "t.rds", tmp_path / "t.RData"]
    for source in [*sources, TableSource(file=tmp_path / "two.rda", sheet="new")]:
        assert read_table(source, wanted).fillna(0).to_numpy().tolist() == [["a", 70.5], ["b", 0]]
    with pytest.raises(InputError, match='sheet = "old" or "new"'):
        read_table(tmp_path / "two.rda", wanted)
    (tmp_path / "t.rds").write_bytes((tmp_path / "t.rds").read_bytes()[:40])
    with pytest.raises(InputError, match="is not an R file"):
        read_table(tmp_path / "t.rds", wanted)

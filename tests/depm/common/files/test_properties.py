"""However a table is saved, it is read right or refused as ambiguous, and never misread."""

import csv
import datetime
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from depm.common.errors import InputError
from depm.common.files.tables import Column, TableSource, read_table

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
COLUMNS = [
    Column("name", "text"),
    Column("value"),
    Column("day", "date"),
    Column("latitude", "latitude"),
]
RECORD = st.tuples(
    st.from_regex(r"[A-Zé][a-z,;\"' ]{0,6}[0-9]", fullmatch=True),
    st.integers(-(10**9), 10**9) | st.integers(0, 10**4),
    st.dates(datetime.date(1950, 1, 1), datetime.date(2049, 12, 31)),
    st.integers(-5399, 5399),
)
DATES = {"%Y-%m-%d": "ymd", "%d/%m/%Y": "dmy", "%m/%d/%y": "mdy", "%d %b %Y": "dmy"}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "table.csv"


@seeded
@given(
    records=st.lists(RECORD, min_size=1, max_size=5),
    notation=st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]),
    places=st.integers(0, 4),
    grouped=st.booleans(),
    date_format=st.sampled_from(list(DATES)),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    title=st.sampled_from(["", "Survey, day 3\n\n", "# name; value\n"]),
)
def test_right_or_ambiguous(path, records, notation, places, grouped, date_format, encoding, title):
    delimiter, decimal = notation
    marks = str.maketrans(".,", ",." if decimal == "," else ".,")
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter)
    writer.writerow(["Name", "VALUE", "Day", "Lat"])
    for name, digits, day, minutes in records:
        value = f"{digits / 10**places:{',' * grouped}.{places}f}".translate(marks)
        position = "{}°{}'{}".format(*divmod(abs(minutes), 60), "NS"[minutes < 0])
        writer.writerow([name, value, day.strftime(date_format), position])
    path.write_bytes((title + stream.getvalue()).encode(encoding))
    try:
        table = read_table(path, COLUMNS)
    except InputError as error:
        assert "could be" in error.cause or "marks a missing value" in error.cause
        if "could be" not in error.cause:
            return
        settled = TableSource(file=path, decimal=decimal, date_order=DATES[date_format])
        table = read_table(settled, COLUMNS)
    names, digits, days, minutes = zip(*records, strict=True)
    assert table.name.tolist() == list(names)
    assert table.value.tolist() == [each / 10**places for each in digits]
    assert table.day.dt.date.tolist() == list(days)
    assert table.latitude.tolist() == pytest.approx([each / 60 for each in minutes])


@seeded
@given(st.lists(st.floats(0, allow_infinity=False), min_size=1, max_size=5))
def test_floats_keep_every_digit(path, values):
    path.write_text("name,value\n" + "".join(f"a,{value!r}\n" for value in values))
    assert read_table(path, [Column("value")]).value.tolist() == values


@pytest.mark.filterwarnings("ignore::depm.common.errors.InputWarning")
@seeded
@given(st.text(alphabet="0123456789,.;:/\"'#%-eNS° \t\n", max_size=40))
def test_any_body_is_read_or_refused_with_its_file(path, body):
    path.write_text("name,value,day,latitude\n" + body, encoding="utf-8")
    try:
        assert read_table(path, COLUMNS).notna().all(axis=None)
    except InputError as error:
        assert error.file == str(path)

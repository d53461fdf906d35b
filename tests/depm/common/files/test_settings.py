from pathlib import Path

import pydantic
import pytest

from depm.common.errors import InputError
from depm.common.files.overrides import parse_overrides
from depm.common.files.settings import Settings, load_settings, validate_settings
from depm.common.files.tables import TableSource


class Fleet(Settings):
    name: str
    catch: TableSource
    weight: float = pydantic.Field(1.0, gt=0)


class Example(Settings):
    fleets: list[Fleet]


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8", overrides=()):
        path = tmp_path / "évaluation 1.toml"
        path.write_bytes(f'[[fleets]]\r\nname = "Cádiz"\r\n{text}\r\n'.encode(encoding))
        return load_settings(Example, path, parse_overrides(overrides)).fleets[0]

    return load_text


@pytest.mark.filterwarnings("ignore:.*is read as cp1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings_and_paths_from_the_files_own_folder(load, tmp_path, encoding):
    fleet = load('catch\u00a0= "my data/año.csv"', encoding)
    assert (fleet.name, fleet.catch.file) == ("Cádiz", tmp_path / "my data/año.csv")


@pytest.mark.parametrize(
    "written",
    [
        r'"data\new\tows.csv"',
        r'"data\\new\\tows.csv"',
        r"'data\new\tows.csv'",
        r'{ file = ".\data\new\tows.csv", decimal = "," } # note',
    ],
)
def test_windows_paths(load, tmp_path, written):
    assert load(f"catch = {written}").catch.file == tmp_path / "data/new/tows.csv"


def test_a_name_saved_on_windows_or_a_mac_is_found(load, tmp_path):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "An\u0303o.CSV").write_text("found")
    assert load('catch = "data/año.csv"').catch.file.read_text() == "found"


def test_overrides(load):
    fleet = load('catch = "a.csv"', overrides=["fleets.Cádiz.weight=2", r"fleets.0.catch=b\c.csv"])
    assert (fleet.weight, fleet.catch.file.parts[-2:]) == (2, Path("b/c.csv").parts)
    for override, message in [("weight", "KEY=VALUE"), ("fleets.x.weight=1", "no entry 'x'")]:
        with pytest.raises(InputError, match=message):
            load('catch = "a.csv"', overrides=[override])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('catch = "a"\nwieght = 1', r"fleets.0.wieght \(line 4\).*did you mean 'weight'"),
        ('catch = "a"\nweight = -1', r"weight \(line 4\).*greater than 0, not -1"),
        ('catch = "a"\nweight = nan', "finite"),
        ('catch = "a"\nweight = 0,5', r"line 4.*decimal point"),
        ("catch = “a”", r"line 3.*straight quotes"),
        ("", "catch: is required"),
        ('catch = ""', "not a path"),
        ("catch = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_name_the_file_key_and_cause(load, text, message):
    with pytest.raises(InputError, match=f"évaluation 1.toml: .*{message}"):
        load(text)


def test_a_sheet_or_missing_mark_may_be_a_bare_number():
    document = {"file": "a.xlsx", "sheet": 2020, "missing": [-1]}
    source = validate_settings(TableSource, document, file=None)
    assert (source.sheet, source.missing) == ("2020", ("-1",))


def test_a_list_is_asked_for_in_plain_words():
    with pytest.raises(InputError, match="missing: should be a list in square brackets"):
        validate_settings(TableSource, {"file": "a.csv", "missing": "lost"}, file=None)

from pathlib import Path

import pytest

from depm.common.errors import InputWarning, warn


def test_a_warning_names_its_file_without_the_authors_folders(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    with pytest.warns(InputWarning) as caught:
        warn("odd: very", file=Path.cwd() / "inputs" / "catch.csv", row=3)
        warn(f"{tmp_path / 'hake' / 'data.ss'}, line 7: odd")
        warn("odd", file=Path("..", "a", "b", "c.csv"))
    assert [str(each.message).replace("\\", "/") for each in caught] == [
        "inputs/catch.csv, row 3: odd: very",
        "…/hake/data.ss, line 7: odd",
        "../a/b/c.csv: odd",
    ]

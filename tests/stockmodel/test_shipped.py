from stockmodel.commands import main
from stockmodel.shipped import example_folder


def test_example_copies_the_shipped_files_and_keeps_edits(tmp_path, capsys):
    folder = tmp_path / "my stock é"
    assert main(["example", folder]) == 0
    assert {path.name for path in folder.iterdir()} == {"inputs", "runs"}
    edited, removed, *others = sorted(folder.rglob("*.csv"))
    edited.write_text("mine")
    removed.unlink()
    assert main(["example", folder]) == 0
    assert edited.read_text() == "mine"
    assert f"Kept your {edited}" in capsys.readouterr().out
    for path in (removed, *others):
        assert path.read_bytes() == (example_folder() / path.relative_to(folder)).read_bytes()


def test_example_refuses_a_file_for_a_folder(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert main(["example", tmp_path / "taken"]) == 2
    assert "cannot be written" in capsys.readouterr().err

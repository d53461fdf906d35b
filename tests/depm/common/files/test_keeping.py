"""An output folder that another command has used, or that cannot be locked."""

import errno
import json

import pytest

from depm.common.errors import InputError
from depm.common.files.output import output_folder


def publish(folder, kind, *names):
    with output_folder(folder) as out:
        out.declare_kind(kind)
        for name in (*names, "summary.json"):
            out.write_text(name, kind)


def files(folder):
    found = (path for path in folder.rglob("*") if path.is_file() and ".results" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in found}


@pytest.mark.parametrize("names_its_kind", [True, False])
def test_another_commands_results_are_set_aside_whole(tmp_path, capsys, names_its_kind):
    publish(tmp_path, "assess", "timeseries.csv", "advice/tacc.csv")
    before, manifest = files(tmp_path), tmp_path / ".results/manifest.json"
    if not names_its_kind:
        manifest.write_text(json.dumps({"files": json.loads(manifest.read_text())["files"]}))
    for _ in range(2):
        publish(tmp_path, "project", "tacc.csv")
    kept = {f"earlier-1/{name}": text for name, text in before.items()}
    assert files(tmp_path) == kept | {"tacc.csv": "project", "summary.json": "project"}
    assert capsys.readouterr().err.count("earlier-1") == 1
    publish(tmp_path, "assess")
    assert files(tmp_path).keys() >= {*kept, "earlier-2/tacc.csv"}


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP])
def test_a_share_without_locks_still_keeps_two_runs_apart(tmp_path, monkeypatch, number):
    def refuse(*arguments):
        raise OSError(number, "no locks here")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with output_folder(tmp_path) as out:
        out.write_text("summary.json", "first")
        with pytest.raises(InputError, match="another run"):
            publish(tmp_path, "second")
    assert files(tmp_path) == {"summary.json": "first"}
    publish(tmp_path, "files")
    assert files(tmp_path) == {"summary.json": "files"}

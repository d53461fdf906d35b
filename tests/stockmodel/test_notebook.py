"""The package as it is met in a notebook."""

import inspect
import os

import nbclient
import nbformat
import pytest

import depm
import stockmodel
from stockmodel.commands import COMMANDS

CELLS = {
    "import stockmodel\nmodel = stockmodel.load('runs/base.toml')\nmodel": "<table",
    "fit = stockmodel.fit(model)\nfit": "<table",
    "figures = fit.figures()\nfigures['spawning_biomass']": "image/png",
    "stockmodel.outlook(fit, tier=2, replicates=100)": "42,750",
    "stockmodel.advise(biomass=236000, tier=3)": "38,000",
    "import depm\ndepm.estimate_biomass('inputs/depm_parameters_yearly.csv').figures()": "<img",
}


def test_a_notebook_shows_tables_and_pictures(root, sardine_fit, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(root), os.environ.get("PYTHONPATH", "")]))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in CELLS])
    nbclient.execute(notebook, cwd=str(root), timeout=600)
    for cell, expected in zip(notebook.cells, CELLS.values(), strict=True):
        shown = cell.outputs[-1]["data"]
        assert expected in shown or expected in shown["text/html"], cell.source


def test_every_command_has_a_call_of_its_name():
    assert set(COMMANDS) <= set(stockmodel.__all__)


@pytest.mark.parametrize("package", [depm, stockmodel], ids=lambda package: package.__name__)
def test_help_explains_every_public_object(package):
    objects = {name: getattr(package, name) for name in package.__all__}
    for name, value in dict(objects).items():
        members = inspect.getmembers(value) if inspect.isclass(value) else []
        objects |= {
            f"{name}.{key}": member
            for key, member in members
            if not key.startswith("_")
            and not hasattr(Exception, key)
            and (
                inspect.isfunction(member)
                or inspect.isdatadescriptor(member)
                or hasattr(member, "func")
            )
        }
    assert [name for name, value in objects.items() if not inspect.getdoc(value)] == []


def test_a_result_gives_every_figure_of_its_report(sardine_fit, tmp_path):
    result = stockmodel.outlook(sardine_fit, tier=2, replicates=100)
    result.save(tmp_path)
    assert set(result.figures()) == {path.stem for path in (tmp_path / "figures").iterdir()}

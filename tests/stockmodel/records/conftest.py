import runpy

import pandas as pd
import pytest

from stockmodel.records import prepare


@pytest.fixture
def settings_file(tmp_path):
    """Write tables (text or frames) and settings that name them."""

    def write(settings="", **tables):
        lines = []
        for name, table in tables.items():
            text = table.to_csv(index=False) if isinstance(table, pd.DataFrame) else table
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
            if f"{name}.csv" not in settings:
                lines.append(f'{name} = "{name}.csv"')
        path = tmp_path / "prepare.toml"
        path.write_text("\n".join([*lines, settings]), encoding="utf-8")
        return path

    return write


@pytest.fixture
def run(settings_file):
    return lambda settings="", **tables: prepare(settings_file(settings, **tables))


@pytest.fixture(scope="session")
def generator(root):
    return runpy.run_path(str(root / "inputs/simulated/generate.py"))


@pytest.fixture(scope="session")
def example(root):
    return prepare(root / "runs/prepare.toml", {"growth.bootstrap": 200})

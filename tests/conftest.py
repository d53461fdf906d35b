import os
from pathlib import Path

import pytest

from stockmodel.engine.runtime import configure_process

ROOT = Path(__file__).resolve().parents[1]

os.environ.setdefault("STOCKMODEL_CACHE", str(ROOT / ".pytest_cache" / "compiled"))
os.environ.setdefault("STOCKMODEL_OPTIMISE", "1")  # So that no model is compiled twice.
configure_process()


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("other people's reference files (../shared) are absent")
    return folder


@pytest.fixture(scope="session")
def sardine():
    """The base case."""
    import stockmodel

    return stockmodel.load(ROOT / "runs" / "base.toml")


@pytest.fixture(scope="session")
def sardine_fit(sardine):
    import stockmodel

    return stockmodel.fit(sardine)


@pytest.fixture
def example(tmp_path):
    """An editable copy of inputs/ and runs/."""
    from stockmodel.shipped import copy_example

    copy_example(tmp_path / "example")
    return tmp_path / "example"

import json

import pytest

import stockmodel


@pytest.fixture(scope="session")
def sardine(root):
    return stockmodel.fit(stockmodel.load(root / "runs" / "base.toml"))


@pytest.fixture(scope="session")
def iberian(shared):
    return stockmodel.fit(stockmodel.load(shared / "ss3" / "iberian-sardine-2025"))


@pytest.fixture(scope="session")
def ss3_figures(shared):
    return lambda name: json.loads((shared / "ss3" / name / "reference/expected.json").read_text())

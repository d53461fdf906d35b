import pytest

import stockmodel
from tests.stockmodel.diagnostics.small_stock import write_stock


@pytest.fixture(scope="session")
def small_path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stock")
    write_stock(folder)
    return folder / "model.toml"


@pytest.fixture(scope="session")
def small(small_path):
    return stockmodel.fit(stockmodel.load(small_path))

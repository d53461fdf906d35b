import numpy as np
import pandas as pd
import pytest

import stockmodel

SEASONAL = """
name = "Simulated seasonal stock"
simulated = true
first_year = 2001
plus_age = 4
calendar = { season_months = [4, 8], spawning_month = 7, settlement_month = 1, settlement_age = 1 }
weight_at_age.table = "weights.csv"
natural_mortality.rate = { value = 0.4, blocks = [{ years = 2008, value = 0.4 }] }
recruitment = { log_r0 = 9, steepness = 0.7, sigma = 0.5 }

[fleets.nets]
catch.table = "nets.csv"
selectivity = { form = "logistic", inflection = 1.5, width = 1 }

[fleets.lines]
catch = { table = "lines.csv", units = "numbers" }
selectivity = { form = "logistic", inflection = 2.5, width = 1 }
"""


@pytest.fixture(scope="session")
def sardine(root):
    return stockmodel.fit(stockmodel.load(root / "runs" / "base.toml"))


@pytest.fixture(scope="session")
def seasonal_file(tmp_path_factory):
    """Two seasons, two fleets (one counted in fish), mid-year spawning and growing weights."""
    folder = tmp_path_factory.mktemp("seasonal")
    years = np.arange(2001, 2009)
    for name, catches in (("nets", (200, 500)), ("lines", (300, 100))):
        rows = [(year, season + 1, catches[season]) for year in years for season in (0, 1)]
        table = pd.DataFrame(rows, columns=["year", "season", "catch"])
        table.to_csv(folder / f"{name}.csv", index=False)
    by_kind = {
        "start": [0.05, 0.2, 0.5, 0.8, 1.0],
        "middle": [0.1, 0.3, 0.6, 0.9, 1.1],
        "spawning": [0, 0.05, 0.4, 0.8, 1.0],
    }
    rows = [
        (year, kind, *(np.array(weights) * (1 + 0.02 * (year - 2001))))
        for year in years
        for kind, weights in by_kind.items()
    ]
    columns = ["year", "kind", *(f"age_{age}" for age in range(5))]
    pd.DataFrame(rows, columns=columns).to_csv(folder / "weights.csv", index=False)
    (folder / "model.toml").write_text(SEASONAL)
    return folder / "model.toml"


@pytest.fixture(scope="session")
def seasonal(seasonal_file):
    return stockmodel.evaluate(stockmodel.load(seasonal_file))
